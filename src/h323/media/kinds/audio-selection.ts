import { trimmed } from '../../../base/memory.js';
import { AUDIO_CODECS, FIRST_DYNAMIC_TYPE, T38, type Codec } from '../../../media/codecs.js';
import type { Format, MediaDescription, Stream } from '../../../media/description.js';
import {
  allowed,
  carries,
  codecsOf,
  formatOf,
  isTelephoneEvent,
  sameCodec,
  sendsRefusedSilence,
} from '../../../media/match.js';
import { PassedAudio } from '../../h245/audio-capability.js';
import { kindOf, sameFormat, withFormat, type Coding, type Kind } from '../../h245/coding.js';
import type { H323Peer } from '../../settings.js';

const USUAL_PACKET_TIME = 20;
/** Some equipment sends 60 ms whatever it is told, and refuses a call whose limit is lower. */
const LEAST_PACKET_LIMIT = 60;

export function allows(peer: H323Peer, codec: Codec): boolean {
  return codec === T38 ? peer.t38 : !peer.codecs || allowed([codec], peer.codecs, ({ name }) => name).length > 0;
}

/** The items with an audio codec that the peer may use, in its configured order. */
export function allowedAudio<T>(items: readonly T[], peer: H323Peer, codingOf: (item: T) => Coding): T[] {
  const audio = items.filter((item) => kindOf(codingOf(item)) === 'audio');
  return allowed(audio, peer.codecs, (item) => codingOf(item).codec.name);
}

/** The far party's format for a coding. */
export function formatFor(far: Stream, { codec }: Coding): Format | undefined {
  for (const format of far.formats) if (carries(format, codec)) return format;
  return undefined;
}

function passedAs({ native }: Format, codec: Codec): boolean {
  return native instanceof PassedAudio && sameCodec(native.codec, codec);
}

/** Every form of the far party's formats that the peer may use, in the peer's configured order or else the party's. */
export function farCodings(far: Stream, peer: H323Peer): Coding[] {
  const formats = far.kind === 'audio' ? allowed(far.formats, peer.codecs, ({ name }) => name) : far.formats;
  const codings: Coding[] = [];
  for (const format of formats) {
    for (const codec of codecsOf(format)) {
      if (!allows(peer, codec) || withCodec(codings, codec)) continue;
      const coding = farCoding(far, format, codec);
      if (kindOf(coding) === far.kind) codings.push(coding);
    }
  }
  return trimmed(codings);
}

function farCoding(far: Stream, format: Format, codec: Codec): Coding {
  if (codec === T38 || codec.foreign) return { codec, format };
  const maxPacketTime = format.maxPacketTime ?? Math.max(LEAST_PACKET_LIMIT, far.packetTime ?? 0);
  const dynamic = codec.payloadType >= FIRST_DYNAMIC_TYPE && format.payloadType >= FIRST_DYNAMIC_TYPE;
  const coding = { codec, format: formatOf(codec, maxPacketTime, dynamic ? format.payloadType : undefined) };
  return passedAs(format, codec) ? withFormat(coding, { native: format.native }) : coding;
}

function withCodec(codings: readonly Coding[], codec: Codec): Coding | undefined {
  for (const coding of codings) if (sameCodec(coding.codec, codec)) return coding;
  return undefined;
}

/** The stream that the call's channels carry: one of the preferred kind if there is one, else audio, else fax. */
export function audioStream(
  { streams }: MediaDescription,
  peer: H323Peer,
  preferred: Kind | undefined,
): Stream | undefined {
  const usable = streams.filter((stream) => !stream.foreign && farCodings(stream, peer).length > 0);
  return usable.find(({ kind }) => kind === (preferred ?? 'audio')) ?? usable[0];
}

/** Whether the peer would send silence frames that the far party refuses. */
export function sendsUnwantedSilence(far: Stream, coding: Coding): boolean {
  const format = formatFor(far, coding);
  return format !== undefined && sendsRefusedSilence(format, coding.codec);
}

/** The longest packets that the far party will send, within a receiver's limit. */
export function packetTimeFor(far: Stream, { codec, format }: Coding): number {
  const wanted = Math.min(Math.max(USUAL_PACKET_TIME, far.packetTime ?? 0), format.maxPacketTime ?? Infinity);
  return Math.max(1, Math.floor(wanted / codec.frameTime)) * codec.frameTime;
}

/** Those of the peer's receive capabilities that the far party can send, best first. */
export function sendable(far: readonly Coding[], receivable: readonly Coding[]): Coding[] {
  return far.map(({ codec }) => withCodec(receivable, codec)).filter((coding) => coding !== undefined);
}

/**
 * The coding of our channel toward the peer. With direct media its payload type must be the one that the far party
 * really sends: its own choice if it made one, else the type that it receives, which is also what the peer sends.
 */
export function channelCoding(far: Stream, receivable: Coding, fromPeer: Coding | undefined): Coding {
  const format = formatFor(far, receivable);
  if (!format) return receivable;
  if (receivable.codec === T38) return withFormat(receivable, { parameters: agreeFax(format, receivable.format) });
  const maxPacketTime = packetTimeFor(far, receivable);
  if (receivable.codec.payloadType < FIRST_DYNAMIC_TYPE)
    return maxPacketTime === receivable.format.maxPacketTime ? receivable : withFormat(receivable, { maxPacketTime });
  const peerType = fromPeer && sameFormat(fromPeer, receivable) ? fromPeer.format.payloadType : undefined;
  const type = format.sendType ?? peerType ?? format.payloadType;
  return withFormat(receivable, {
    maxPacketTime,
    native: passedAs(format, receivable.codec) ? format.native : undefined,
    payloadType: type >= FIRST_DYNAMIC_TYPE ? type : receivable.codec.payloadType,
  });
}

/** T.38, D.2.3.5: the lower version and rate, options that both have, and the far party's buffer sizes. */
function agreeFax({ parameters: far }: Format, { parameters: peer }: Format): Record<string, string> {
  const optional = /^t38fax(fillbitremoval|transcoding)/;
  const agreed = Object.fromEntries(
    Object.entries(peer).filter(([name]) => !optional.test(name) || (far[name] ?? '0') !== '0'),
  );
  const lower = (name: string, absent: number): string =>
    String(Math.min(...[far, peer].map((side) => (/^\d+$/.test(side[name] ?? '') ? Number(side[name]) : absent))));
  agreed.t38faxversion = lower('t38faxversion', 0);
  agreed.t38maxbitrate = lower('t38maxbitrate', 14_400);
  agreed.t38faxratemanagement = far.t38faxratemanagement ?? peer.t38faxratemanagement ?? 'transferredTCF';
  if (far.t38faxudpec?.toLowerCase() !== peer.t38faxudpec?.toLowerCase()) agreed.t38faxudpec = 't38UDPRedundancy';
  return withFaxBuffers(agreed, far);
}

/** Buffer sizes are not negotiated: each party states its own. */
export function withFaxBuffers(agreed: Format['parameters'], own: Format['parameters']): Record<string, string> {
  const isSize = ([name]: [string, string]): boolean => name === 't38faxmaxbuffer' || name === 't38faxmaxdatagram';
  return Object.fromEntries([
    ...Object.entries(agreed).filter((entry) => !isSize(entry)),
    ...Object.entries(own).filter(isSize),
  ]);
}

/** The far party's RFC 4733 format. H.245 can name only a dynamic type. */
export function eventsOf(far: Stream | undefined, clockRate = 8000): Format | undefined {
  let first: Format | undefined;
  for (const format of far?.formats ?? []) {
    if (!isTelephoneEvent(format) || format.payloadType < FIRST_DYNAMIC_TYPE) continue;
    if (format.clockRate === clockRate) return format;
    first ??= format;
  }
  return first;
}

/** What we assume that a peer receives before it has said. */
export function presumedCodings(peer: H323Peer): Coding[] {
  const codecs = allowed(AUDIO_CODECS, peer.codecs ?? ['PCMA', 'PCMU'], ({ name }) => name);
  return codecs.map((codec) => ({ codec, format: formatOf(codec) }));
}
