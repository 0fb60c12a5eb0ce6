import type { Format, Stream } from '../../../media/description.js';
import { diff, type FormatMatch } from '../../../media/diff.js';
import { carries, codecsOf, isTelephoneEvent, sendsRefusedSilence } from '../../../media/match.js';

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
  const refused = codecsOf(format).filter((form) => sendsRefusedSilence(format, form));
  const silenceWouldFlow = refused.some(
    (form) => !listed.some((by) => carries(by, form) && sendsRefusedSilence(by, form)),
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
