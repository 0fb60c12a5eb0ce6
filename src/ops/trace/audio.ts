// What a call's signalling says about its audio, read off its messages when someone asks.
import type { Channel, Entry, H245 } from '../../capture/entry.js';
import { mediaAddressOf } from '../../capture/summary/h245.js';
import { sdpStreams } from '../../capture/summary/sip.js';
import { indicatesAudio } from '../../h323/q931/elements.js';
import { formatAddress, isUnspecified, type Address } from '../../net/address.js';
import { hostList } from '../../net/host-list.js';
import { findBody, SDP } from '../../sip/message/body.js';
import type { CallRecord, LegRecord } from '../calls/record.js';
import type { Message } from './trace.js';

/** RFC 1918, 6598, 3927 and 4193. */
const isPrivate = hostList([
  '10.0.0.0/8',
  '172.16.0.0/12',
  '192.168.0.0/16',
  '100.64.0.0/10',
  '169.254.0.0/16',
  'fc00::/7',
]);

/** What one party has said, and been told, up to the latest message. */
class Party {
  address: Address | undefined;
  /** The host that its signalling comes from. */
  source: string | undefined;
  /** Why it hears nothing, though it may have an address. */
  deaf: string | undefined;
  /** It was told to play early media in place of a ringing tone of its own. */
  listens = false;
  /** The audio channels that the node has opened to it. */
  private readonly channels = new Set<number>();

  take({ entry, outgoing }: Message): void {
    if (entry.protocol === 'RAS') return;
    if (!outgoing) this.source = entry.from.host;
    if (entry.protocol === 'SIP') this.takeSip(entry, outgoing);
    else if (entry.protocol === 'H.245') this.takeH245(entry.h245, outgoing);
    else {
      if (outgoing && entry.q931 && indicatesAudio(entry.q931)) this.listens = true;
      if (!outgoing) this.takeFastStart(entry.fastStart, entry.header?.fromDestination ?? false);
      for (const pdu of entry.h245) this.takeH245(pdu, outgoing);
    }
  }

  private takeSip({ sip }: Entry & { protocol: 'SIP' }, outgoing: boolean): void {
    const sdp = sip && findBody(sip, SDP);
    const status = sip?.kind === 'response' ? sip.status : undefined;
    if (!sdp || (status ?? 0) >= 300) return;
    if (outgoing) {
      this.listens ||= status !== undefined && status < 200;
      return;
    }
    const audio = sdpStreams(sdp.toString()).find(({ kind }) => kind === 'audio');
    if (!audio) return;
    const { address, direction } = audio;
    const isDeaf = direction === 'sendonly' || direction === 'inactive';
    this.address = address;
    this.deaf = undefined;
    if (address.port === 0) this.deaf = 'has turned its audio stream off';
    else if (isDeaf || isUnspecified(address.host)) this.deaf = `is on hold (${isDeaf ? direction : address.host})`;
  }

  /** H.323, 8.1.7.1: the reverse parameters describe media toward the caller. */
  private takeFastStart(channels: readonly Channel[], isCallee: boolean): void {
    for (const { forwardLogicalChannelParameters: forward, reverseLogicalChannelParameters: reverse } of channels) {
      const { dataType, multiplexParameters: multiplex } = reverse ?? forward;
      if ((reverse !== undefined) === isCallee || dataType.type !== 'audioData') continue;
      if (multiplex?.type === 'h2250LogicalChannelParameters')
        this.address = mediaAddressOf(multiplex.value.mediaChannel) ?? this.address;
    }
  }

  private takeH245(pdu: H245 | undefined, outgoing: boolean): void {
    if (!pdu || pdu.type === '$unknown') return;
    const { type, value } = pdu.value;
    if (outgoing) {
      if (type === 'openLogicalChannel' && value.forwardLogicalChannelParameters.dataType.type === 'audioData')
        this.channels.add(value.forwardLogicalChannelNumber);
    } else if (type === 'terminalCapabilitySet') {
      this.deaf = value.capabilityTable ? undefined : 'is on hold (an empty capability set)';
    } else if (type === 'openLogicalChannelReject' && this.channels.has(value.forwardLogicalChannelNumber)) {
      this.deaf = `rejected the audio channel to it (${value.cause.type})`;
    } else if (type === 'openLogicalChannelAck' && this.channels.has(value.forwardLogicalChannelNumber)) {
      const ack = value.forwardMultiplexAckParameters;
      if (ack?.type === 'h2250LogicalChannelAckParameters') this.address = mediaAddressOf(ack.value.mediaChannel);
      this.deaf = undefined;
    }
  }
}

/** A few sentences for someone who was told of no audio, one-way audio or no ringback. */
export function audioNotes(messages: readonly Message[], call: CallRecord): string[] {
  const { legs, answeredAt, endedAt, codecs } = call;
  const calleeAt = legs.findLastIndex(({ peer }, at) => at > 0 && peer === call.to);
  const [caller, callee] = [legs[0], legs[calleeAt]];
  // A refusal needs no audio.
  if (!caller || !callee || (call.outcome === 'failed' && !callee.rangAt)) return [];
  const until = endedAt === undefined ? Infinity : Date.parse(endedAt);
  const partyAt = (index: number): Party => {
    const party = new Party();
    for (const message of messages) if (message.leg === index && message.entry.time <= until) party.take(message);
    return party;
  };
  const first = partyAt(0);
  const notes = [hearing(caller.peer, first, call), hearing(callee.peer, partyAt(calleeAt), call)];
  if (answeredAt !== undefined && codecs.length === 0) notes.push('No codec was agreed, so neither party has audio.');
  if (caller.purpose !== 'joined') notes.push(ringback(caller, callee, first, call));
  return [...notes, ...unheard([caller, callee], call)].filter((note) => note !== undefined);
}

function hearing(name: string, { address, source, deaf }: Party, call: CallRecord): string | undefined {
  if (deaf) return `${name} ${deaf}, so it gets no audio.`;
  if (!address) return call.answeredAt === undefined ? undefined : `${name} has given no address for its audio.`;
  const asks = `${name} asks for its audio at ${formatAddress(address)}`;
  if (call.relayed || source === undefined || isPrivate(source) || !isPrivate(address.host)) return `${asks}.`;
  return `${asks}, a private address, but signals from ${source}: behind NAT it hears nothing without a relay.`;
}

function ringback(caller: LegRecord, callee: LegRecord, { listens }: Party, call: CallRecord): string | undefined {
  if (listens) return `${caller.peer} was told to listen to early media, and plays no ringing tone of its own.`;
  if (caller.rangAt !== undefined) return undefined;
  const said = call.outcome === undefined ? 'has not said' : 'never said';
  return callee.rangAt === undefined ? `${callee.peer} ${said} that it rings, so there is no ringing tone.` : undefined;
}

/** A relay gives its figures at the end, and only for the parties that it heard. */
function unheard(legs: readonly LegRecord[], { relayed, answeredAt, endedAt, media = [] }: CallRecord): string[] {
  if (!relayed || answeredAt === undefined || endedAt === undefined) return [];
  return legs
    .filter((leg) => !media.some(({ peer, kind, packets }) => peer === leg.peer && kind === 'audio' && packets > 0))
    .map(({ peer }) => `The relay reported no audio from ${peer}.`);
}
