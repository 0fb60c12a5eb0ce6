import { trimmed } from '../../../base/memory.js';
import { USUAL_EVENT_TYPE } from '../../../media/codecs.js';
import type { Format, Stream } from '../../../media/description.js';
import { carries, freeType, sameCodec } from '../../../media/match.js';
import { eventFormat } from '../../h245/capability-set.js';
import type { Channel } from '../../h245/channel.js';
import { kindOf, sameFormat, withFormat, type Coding } from '../../h245/coding.js';
import type { H245Session } from '../../h245/session.js';
import type { H323Peer } from '../../settings.js';
import type { AudioStream } from './audio.js';
import { allowedAudio, eventsOf, presumedCodings, sendsUnwantedSilence, withFaxBuffers } from './audio-selection.js';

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

/** The peer's audio or fax, as a stream for our offers and answers. */
export class PeerAudio {
  constructor(
    private readonly peer: H323Peer,
    private readonly session: H245Session,
    private readonly stream: AudioStream,
  ) {}

  /** As it is: one codec, and the address that it gave last. */
  actual(): Stream | undefined {
    const { stream, session } = this;
    const { far } = stream;
    const chosen = stream.chosen();
    if (!chosen || !far) return undefined;
    const fromPeer = session.audio.incoming.channel?.coding;
    const { codec } = chosen;
    const [unwanted] = codec.silence && sendsUnwantedSilence(far, chosen) ? codec.silence : [];
    const parameters = unwanted ? { ...chosen.format.parameters, [unwanted]: 'no' } : chosen.format.parameters;
    const own = stream.receivable().findLast((each) => sameCodec(each.codec, codec))?.format;
    const coding = withFormat(chosen, {
      maxPacketTime: own?.maxPacketTime,
      native: (fromPeer && sameCodec(fromPeer.codec, codec) ? fromPeer.format : own)?.native,
      sendType: fromPeer && sameFormat(fromPeer, chosen) ? fromPeer.format.payloadType : undefined,
      parameters: kindOf(chosen) === 'image' ? withFaxBuffers(parameters, own?.parameters ?? {}) : parameters,
    });
    return peerStream([coding], this.events(codec.clockRate), session.audio.outgoing.last, stream.peerReceives);
  }

  /** All that it could receive of the kind in use, the present codec first. */
  everything(withAddress: boolean): Stream {
    const { stream, session, peer } = this;
    const known = stream.receivable();
    const chosen = stream.chosen();
    const audio = allowedAudio(known, peer, (coding) => coding);
    const fax = known.filter((coding) => kindOf(coding) === 'image');
    let codings: Coding[] = audio.length === 0 || (chosen && kindOf(chosen) === 'image') ? fax : audio;
    if (chosen) codings = [chosen, ...codings];
    if (codings.length === 0 && !session.capabilities.remote) codings = presumedCodings(peer);
    const at = withAddress ? session.audio.outgoing.last : undefined;
    return peerStream(codings, this.events(), at, stream.peerReceives);
  }

  proposing(proposals: readonly Channel[]): Stream {
    const codings = proposals.map(({ coding }) => coding);
    return peerStream(codings, this.events(), proposals[0], true);
  }

  inMode(requestedMode: Coding): Stream {
    return peerStream([requestedMode], this.events(), this.session.audio.outgoing.last, this.stream.peerReceives);
  }

  /** Fast start does not say whether the peer has RFC 4733. Most have, so we assume it until its capabilities come. */
  private events(clockRate?: number): Format | undefined {
    const { remote } = this.session.capabilities;
    const far = eventsOf(this.stream.far, clockRate);
    if (remote) return remote.events && { ...remote.events, clockRate: far?.clockRate ?? remote.events.clockRate };
    return { presumed: true, ...eventFormat(far?.payloadType ?? USUAL_EVENT_TYPE, '0-15', far?.clockRate) };
  }
}
