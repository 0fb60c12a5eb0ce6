import { trimmed } from '../../../base/memory.js';
import type { Format, Stream } from '../../../media/description.js';
import { diff, type FormatMatch } from '../../../media/diff.js';
import { carries, codecsOf, freeType, isTelephoneEvent, sendsRefusedSilence } from '../../../media/match.js';
import type { Channel } from '../../h245/channel.js';
import { kindOf, sameFormat, type Coding } from '../../h245/coding.js';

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

/** Nobody rewrites packets, so a codec under another payload type is as good as another codec. */
const isSameAudio: FormatMatch = (listed, wanted) => {
  const [codec] = codecsOf(wanted);
  return codec !== undefined && carries(listed, codec) && listed.payloadType === wanted.payloadType;
};

/**
 * How much the far party needs a new offer, now that the peer's stream is `actual`, which has one codec. While one is
 * `essential`, the party's audio does not reach the peer.
 */
export function reofferNeed(lastAdvertised: Stream, actual: Stream, far: Stream): 'none' | 'minor' | 'essential' {
  const [format] = actual.formats;
  const changes = diff(lastAdvertised, actual);
  const codec = format && changes.format(format, isSameAudio);
  if (!format || !codec?.before || changes.hasMoved || changes.receiving !== 'none')
    return actual.receives ? 'essential' : 'minor';

  const listed = [codec.before, ...far.formats];
  const silenceWouldFlow = codecsOf(format).some(
    (form) =>
      sendsRefusedSilence(format, form) &&
      !listed.some((other) => carries(other, form) && sendsRefusedSilence(other, form)),
  );
  const isShared = (each: Format): boolean =>
    codecsOf(each).some((form) => far.formats.some((other) => carries(other, form)));
  const events = far.formats.find(isTelephoneEvent);
  const minor =
    // With a choice left, a SIP party may switch codecs without telling anyone.
    lastAdvertised.formats.filter(isShared).length > 1 ||
    silenceWouldFlow ||
    codec.hasOutgrown(far.packetTime) ||
    (events !== undefined && changes.format(events, isTelephoneEvent).hasNewPayloadType);
  return minor ? 'minor' : 'none';
}
