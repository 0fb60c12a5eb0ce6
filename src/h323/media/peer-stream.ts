import { trimmed } from '../../base/memory.js';
import type { Format, Stream } from '../../media/description.js';
import { carries, codecsOf, freeType, isCodec, isTelephoneEvent, sendsRefusedSilence } from '../../media/match.js';
import { sameAddress } from '../../net/address.js';
import type { Channel } from '../h245/channel.js';
import { kindOf, sameFormat, type Coding } from '../h245/coding.js';

/** ooh323c and others list 240 frames to say "no limit". */
const NO_LIMIT_MS = 200;

/** The peer as the far leg sees it. `codings` are of one kind; forms of one format become one entry. */
export function peerStream(
  codings: readonly Coding[],
  events: Format | undefined,
  at: Channel | undefined,
  receives: boolean,
): Stream {
  const formats: Format[] = [];
  const taken = (type: number): boolean => formats.some(({ payloadType }) => payloadType === type);
  for (const coding of codings) {
    if (formats.some((format) => carries(format, coding.codec))) continue;
    const { codec, format } = codings.find((other) => sameFormat(other, coding) && other.codec.silence?.[1]) ?? coding;
    const limit = format.maxPacketTime;
    formats.push({
      ...format,
      payloadType: taken(format.payloadType) ? codec.payloadType : format.payloadType,
      maxPacketTime: limit !== undefined && limit < NO_LIMIT_MS ? limit : undefined,
    });
  }
  const [first] = codings;
  const kind = first ? kindOf(first) : 'audio';
  const eventType = events && kind === 'audio' ? freeType(formats, events.payloadType) : undefined;
  if (events && eventType)
    formats.push(eventType === events.payloadType ? events : { ...events, payloadType: eventType });
  const packetTime =
    first && kind === 'audio'
      ? Math.max(first.codec.frameTime, Math.min(20, first.format.maxPacketTime ?? 20))
      : undefined;
  return { kind, formats: trimmed(formats), address: at?.address, rtcp: at?.rtcp, sends: true, receives, packetTime };
}

/** What is left of our offer once the far party has answered it. */
export function narrowed(offer: Stream, answer: Stream): Stream {
  const kept = (format: Format): boolean =>
    !isCodec(format) || codecsOf(format).some((codec) => answer.formats.some((other) => carries(other, codec)));
  return { ...offer, formats: trimmed(offer.formats.filter(kept)) };
}

/**
 * How the far party's description of the peer (`lastAdvertised`) differs from the truth (`actual`, which has one codec).
 * While a difference is `essential`, the party's audio does not reach the peer.
 */
export function difference(lastAdvertised: Stream, actual: Stream, far: Stream): 'none' | 'minor' | 'essential' {
  const [format] = actual.formats;
  const [codec] = format ? codecsOf(format) : [];
  const codecs = lastAdvertised.formats.filter(isCodec);
  const same = codecs.find((other) => codec && carries(other, codec) && other.payloadType === format?.payloadType);
  if (!format || !same || !sameAddress(lastAdvertised.address, actual.address))
    return actual.receives ? 'essential' : 'minor';
  if (actual.receives !== lastAdvertised.receives) return actual.receives ? 'essential' : 'minor';

  const eventType = (stream: Stream): number | undefined => stream.formats.find(isTelephoneEvent)?.payloadType;
  const silenceWouldFlow = codecsOf(format).some(
    (form) =>
      sendsRefusedSilence(format, form) &&
      ![same, ...far.formats].some((other) => carries(other, form) && sendsRefusedSilence(other, form)),
  );
  const minor =
    // With a choice left, a SIP party may switch codecs without telling anyone.
    codecs.length > 1 ||
    silenceWouldFlow ||
    (format.maxPacketTime ?? Infinity) < Math.min(same.maxPacketTime ?? Infinity, far.packetTime ?? 20) ||
    (eventType(far) !== undefined && eventType(lastAdvertised) !== eventType(actual));
  return minor ? 'minor' : 'none';
}
