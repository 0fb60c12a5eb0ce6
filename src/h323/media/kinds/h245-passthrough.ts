import { isDeepStrictEqual as same } from 'node:util';
import type { Stream } from '../../../media/description.js';
import { diff } from '../../../media/diff.js';
import { sameVideo } from '../../../media/video.js';
import type { ChannelPair } from '../../h245/channel-pairs.js';
import type { StreamCoding } from '../../h245/stream-coding.js';
import { PeerChannels, type Counterpart, type Gap, type Proposed } from './counterpart.js';

const NOTHING = { sending: undefined, accepted: undefined, refused: undefined, limit: undefined };

export const channelsOf = (stream: Stream | undefined): PeerChannels | undefined =>
  stream?.native instanceof PeerChannels ? stream.native : undefined;

export const alike = ({ format: a }: StreamCoding, { format: b }: StreamCoding): boolean =>
  sameVideo(a, b) || a.name === b.name;

/** Toward another H.323 peer: each channel of one peer becomes the same channel to the other, whatever it carries. */
export class H245Passthrough implements Counterpart {
  private readonly state: PeerChannels['state'];
  private readonly proposed: Proposed | undefined;

  constructor(
    private readonly pair: ChannelPair,
    far: Stream | undefined,
  ) {
    const channels = channelsOf(far);
    this.state = channels?.state ?? NOTHING;
    this.proposed = channels?.proposed;
  }

  /** A channel that fast start opened stays while the caller's leg has yet to reply. */
  toPeer(): StreamCoding | undefined {
    return this.state.sending ?? (this.proposed && this.pair.outgoing.channel?.coding);
  }

  fits(present: StreamCoding, wanted: StreamCoding): boolean {
    return same(present, wanted);
  }

  takes(coding: StreamCoding): boolean | undefined {
    return same(this.state.accepted, coding) || (same(this.state.refused, coding) ? false : undefined);
  }

  limit(): number | undefined {
    return this.state.limit;
  }

  proposals(): Proposed {
    return { toPeer: this.proposed?.fromPeer ?? [], fromPeer: this.proposed?.toPeer ?? [] };
  }

  select({ toPeer, fromPeer }: Proposed): ReturnType<Counterpart['select']> {
    const among = (all: readonly StreamCoding[], coding?: StreamCoding): [number, StreamCoding] | undefined => {
      if (!coding) return undefined;
      const exact = all.findIndex((each) => same(each.dataType, coding.dataType));
      const index = exact >= 0 ? exact : all.findIndex((each) => alike(each, coding));
      return index >= 0 ? [index, coding] : undefined;
    };
    return { toPeer: among(toPeer, this.state.sending), fromPeer: among(fromPeer, this.state.accepted) };
  }

  gap(lastAdvertised: Stream | undefined, actual: Stream): Gap {
    const [before, now] = [channelsOf(lastAdvertised), channelsOf(actual)];
    const [was = NOTHING, is = NOTHING] = [before?.state, now?.state];
    if (was.sending && !is.sending) return 'loss';
    const moved = is.accepted !== undefined && diff(lastAdvertised, actual).hasMoved;
    // That we have closed our channel is no news: the far leg asked for it.
    const accepted = is.accepted ?? (this.state.sending ? undefined : was.accepted);
    const withdrawn = before?.proposed !== undefined && now?.proposed === undefined;
    return moved || withdrawn || !same(was, { ...is, accepted }) ? 'change' : 'none';
  }
}
