import type { MediaFigures } from '../../call/facts.js';
import { across, SIDES, type Both } from '../../call/side.js';
import { dictionaryIn, listIn, numberIn, type Dictionary } from './bencode.js';

/** What rtpengine calls the two sides. */
export const TAGS = ['caller', 'callee'] as const;

/** RTP and RTCP from both parties, in the reply to a `query`. */
export function packetsIn(reply: Dictionary): number {
  const totals = Object.values(dictionaryIn(reply.totals));
  return totals.reduce<number>((sum, total) => sum + (numberIn(dictionaryIn(total).packets) ?? 0), 0);
}

/**
 * From the reply to a `query`; `kinds` are those of the session's m= lines. rtpengine measures neither loss nor jitter
 * itself: it files each RTCP receiver report under the SSRC of its sender, so they are found on the other side.
 */
export function figuresIn(reply: Dictionary, peers: Both<string>, kinds: readonly string[]): MediaFigures[] {
  const rtpOf = (tag: string, index: number): Dictionary => {
    const medias = listIn(dictionaryIn(dictionaryIn(reply.tags)[tag]).medias);
    return dictionaryIn(listIn(dictionaryIn(medias[index]).streams)[0]);
  };
  return kinds.flatMap((kind, index) =>
    SIDES.flatMap((side) => {
      const packets = numberIn(dictionaryIn(rtpOf(TAGS[side], index).stats).packets);
      if (!packets) return [];
      const reporter = numberIn(rtpOf(TAGS[across(side)], index).SSRC);
      const reports = dictionaryIn(dictionaryIn(reply.SSRC)[String(reporter)]);
      const average = dictionaryIn(reports['average MOS']);
      const [lossPercent, jitterMs] = [numberIn(average['packet loss']), numberIn(average.jitter)];
      return [{ peer: peers[side], kind, packets, lossPercent, jitterMs }];
    }),
  );
}
