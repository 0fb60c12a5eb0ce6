import { isActive, type MediaDescription } from '../../media/description.js';
import { diff, type FormatMatch } from '../../media/diff.js';
import { isCodec } from '../../media/match.js';
import type { MediaStep, Signal } from '../leg.js';
import { across, type Side } from '../side.js';
import type { AnchorHost, Answered, Exchange, MediaAnchor } from './anchor.js';

const hasSameName: FormatMatch = (listed, wanted) => listed.name.toLowerCase() === wanted.name.toLowerCase();

/** Whether a party that gave `reply` to `lastAdvertised` needs no new offer, now that the other has said `latest`. */
function isUpToDate(lastAdvertised: MediaDescription, reply: MediaDescription, latest: MediaDescription): boolean {
  return reply.streams.every((replied, index) => {
    const [before, now] = [lastAdvertised.streams[index], latest.streams[index]];
    if (!before || !now || !isActive(replied) || !isActive(now)) return !isActive(replied);
    const changes = diff(before, now);
    const isRenumbered = replied.formats.some((format) => {
      const each = changes.format(format, hasSameName);
      // Events or comfort noise that the other party has dropped do no harm.
      return each.hasNewPayloadType && (isCodec(format) || each.now !== undefined);
    });
    // SRTP's keys are in the native part.
    return !((now.foreign && changes.hasNewNative) || changes.hasMoved || changes.hasNewDirection || isRenumbered);
  });
}

/**
 * An answer shows only the directions that the offer left open (RFC 3264, 6.1). Offered on as it is, it would keep a
 * party on hold that has resumed meanwhile.
 */
function asOffer(answer: MediaDescription, offer: MediaDescription): MediaDescription {
  const streams = answer.streams.map((stream, index) =>
    offer.streams[index]?.receives === false && isActive(stream) && !stream.content
      ? { ...stream, sends: true }
      : stream,
  );
  return { ...answer, streams };
}

/**
 * Direct media: each party is told the other's description as it is. A correction is due only in a transfer, where an
 * answer has no offerer to go back to. It is then offered to the other party, until neither has moved (RFC 3725, 4).
 */
export class DirectMedia implements MediaAnchor {
  /** The side whose last answer went to nobody. */
  private unforwarded: Side | undefined;

  constructor(private readonly host: AnchorHost) {}

  open(media: MediaDescription | undefined, then: (sent: MediaDescription | undefined) => void): void {
    then(media);
  }

  offer(_from: Side, media: MediaDescription, _mustPass: boolean, then: (step: MediaStep) => void): void {
    then({ type: 'offer', media });
  }

  answer({ to, sent, forwards }: Exchange, media: MediaDescription, then: (answered?: Answered) => void): void {
    this.unforwarded = forwards ? undefined : to;
    then(sent && { accepted: sent, reply: media });
  }

  revise(media: MediaDescription, then: (answered: Answered) => void): void {
    const [caller, { lastAdvertised }] = this.host.sides;
    if (lastAdvertised) then({ accepted: lastAdvertised, reply: caller.lastAdvertised && media });
  }

  correction(): Exchange | undefined {
    if (this.unforwarded === undefined) return undefined;
    const to = across(this.unforwarded);
    const [{ given, lastAdvertised }, other] = [this.host.sides[to], this.host.sides[this.unforwarded]];
    if (!other.given || !other.lastAdvertised) return undefined;
    const sent = asOffer(other.given.media, other.lastAdvertised);
    const knows = (latest: MediaDescription): unknown =>
      given && lastAdvertised && isUpToDate(lastAdvertised, given.media, latest);
    if (knows(other.given.media) || knows(sent)) this.unforwarded = undefined;
    return this.unforwarded === undefined ? undefined : { to, sent };
  }

  /** A transferor that will make no offer for its returning transferee has given a description before. */
  refused({ to, sent, forwards }: Exchange, isFinal: boolean): boolean {
    if (!sent && !forwards) this.unforwarded = to;
    return !(isFinal && sent && !forwards);
  }

  send(from: Side, signal: Signal): void {
    this.host.send(across(from), signal);
  }
}
