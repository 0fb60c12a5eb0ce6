// The contents of information elements. A decoder takes what `findElement` returns, and gives undefined for an
// element that is absent or malformed: Q.931, 5.8.7.2, treats a bad optional element as if it were not there.
import { isUtf8 } from 'node:buffer';
import { ElementId, type Q931Message } from './message.js';

/** Bit 8 marks the last octet of a group (Q.931, 4.5.1). */
const LAST = 0x80;

/** Where the octet group that begins at `start` is over; undefined if the data ends first. */
function groupEnd(data: Buffer, start: number): number | undefined {
  for (let at = start; at < data.length; at++) if (data.readUInt8(at) & LAST) return at + 1;
  return undefined;
}

/** H323Plus ends its strings as C does. */
function withoutTrailingNuls(data: Buffer, start: number): Buffer {
  let end = data.length;
  while (end > start && data[end - 1] === 0) end--;
  return data.subarray(start, end);
}

/** Q.850, clause 2. */
export interface CauseElement {
  readonly value: number;
  readonly location: number;
  readonly diagnostic?: Buffer;
}

/** Q.931 allows the element 32 octets, of which four come before the diagnostic. */
const MAX_DIAGNOSTIC = 28;

export function decodeCause(data: Buffer | undefined): CauseElement | undefined {
  if (!data || data.length < 2) return undefined;
  const first = data.readUInt8(0);
  // Octet 3a names a recommendation. With only two octets there is none, whatever the extension bit says.
  const at = first & LAST || data.length === 2 ? 1 : 2;
  const cause = { value: data.readUInt8(at) & 0x7f, location: first & 15 };
  return at + 1 < data.length ? { ...cause, diagnostic: data.subarray(at + 1) } : cause;
}

export function encodeCause({ value, location, diagnostic }: CauseElement): Buffer {
  const head = Buffer.of(LAST | (location & 15), LAST | value);
  return diagnostic ? Buffer.concat([head, diagnostic.subarray(0, MAX_DIAGNOSTIC)]) : head;
}

/** A called, calling, connected or redirecting number (Q.931, 4.5.8 and 4.5.10; Q.951; Q.952). */
export interface NumberElement {
  readonly digits: string;
  /** 0 unknown, 1 international, 2 national, 3 network specific, 4 subscriber, 6 abbreviated. */
  readonly type: number;
  /** 0 unknown, 1 E.164, 3 X.121, 4 telex, 8 national, 9 private. */
  readonly plan: number;
  /** 0 allowed, 1 restricted, 2 not available. Not in a called number. */
  readonly presentation?: number;
  /** 0 not screened, 1 verified and passed, 2 verified and failed, 3 provided by the network. */
  readonly screening?: number;
  /** Why the call was redirected. Only in a redirecting number. */
  readonly reason?: number;
}

/** The digits may be any printable ASCII, or none. */
export function decodeNumber(data: Buffer | undefined): NumberElement | undefined {
  const end = data && groupEnd(data, 0);
  if (!data || end === undefined) return undefined;
  const digits = withoutTrailingNuls(data, end).toString('latin1');
  if (!/^[ -~]*$/.test(digits)) return undefined;
  const first = data.readUInt8(0);
  const number = { digits, type: (first >> 4) & 7, plan: first & 15 };
  if (end === 1) return number;
  const second = data.readUInt8(1);
  const screened = { ...number, presentation: (second >> 5) & 3, screening: second & 3 };
  return end === 2 ? screened : { ...screened, reason: data.readUInt8(2) & 15 };
}

export function encodeNumber({ digits, type, plan, presentation, screening, reason }: NumberElement): Buffer {
  const group = [(type << 4) | plan];
  if ((presentation ?? screening ?? reason) !== undefined) group.push(((presentation ?? 0) << 5) | (screening ?? 0));
  if (reason !== undefined) group.push(reason);
  const data = Buffer.allocUnsafe(group.length + digits.length);
  group.forEach((octet, at) => (data[at] = at === group.length - 1 ? LAST | octet : octet));
  data.write(digits, group.length, 'latin1');
  return data;
}

/** Q.931, 4.5.23. */
export interface ProgressElement {
  /** 1 not end-to-end ISDN, 2 destination is not ISDN, 3 origin is not ISDN, 8 in-band information. */
  readonly description: number;
  readonly location: number;
}

export function decodeProgress(data: Buffer | undefined): ProgressElement | undefined {
  if (!data || data.length < 2) return undefined;
  return { description: data.readUInt8(1) & 0x7f, location: data.readUInt8(0) & 15 };
}

/** Progress indicators 1 and 8 both mean: listen (Q.931, 5.1.6). A message may have two. */
export function indicatesAudio({ elements }: Q931Message): boolean {
  return elements.some(({ id, codeset, data }) => {
    const progress = id === ElementId.ProgressIndicator && codeset === 0 ? decodeProgress(data) : undefined;
    return progress?.description === 1 || progress?.description === 8;
  });
}

export function encodeProgress({ description, location }: ProgressElement): Buffer {
  return Buffer.of(LAST | (location & 15), LAST | description);
}

/** Display or Keypad. The standard says IA5; equipment sends UTF-8 or Latin-1. Control characters are kept. */
export function decodeText(data: Buffer | undefined): string | undefined {
  if (!data) return undefined;
  // National variants put a display type first. These values begin no UTF-8 character, and no name in Latin-1.
  const typed = ((data[0] ?? 0) & 0xc0) === 0x80;
  const text = withoutTrailingNuls(data, typed ? 1 : 0);
  return text.toString(isUtf8(text) ? 'utf8' : 'latin1');
}

const MAX_DISPLAY = 82;

/** UTF-8 of at most 82 octets. Control characters become a space, or nothing at either end. */
export function encodeDisplay(text: string): Buffer {
  const data = Buffer.allocUnsafe(MAX_DISPLAY);
  // `write` leaves out a character that does not fit whole.
  return data.subarray(0, data.write(text.replace(/\p{Cc}+/gu, ' ').trim()));
}

/** The number of a state in Q.931, clause 2: 0 null, 1 call initiated, 10 active, and so on (4.5.7). */
export function decodeCallState(data: Buffer | undefined): number | undefined {
  return data?.length ? data.readUInt8(0) & 0x3f : undefined;
}

export function encodeCallState(state: number): Buffer {
  return Buffer.of(state & 0x3f);
}

// Bearer capability (Q.931, 4.5.5; H.225.0, 7.2.2.1): the transfer capability, the circuit's rate, and layer 1.
const [SPEECH, DIGITAL] = [0x00, 0x08];
const [G711_ALAW, H221] = [0x23, 0x25];
const CIRCUIT_MODE_64K = 0x10;
const MULTIRATE = 0x18;
const CHANNEL_BIT_RATE = 64_000;

export const SPEECH_BEARER = Buffer.of(LAST | SPEECH, LAST | CIRCUIT_MODE_64K, LAST | G711_ALAW);

/** As many channels as video at this rate needs, and one for the audio. */
export function encodeVideoBearer(bitRate: number): Buffer {
  const channels = Math.min(127, 1 + Math.ceil(bitRate / CHANNEL_BIT_RATE));
  return Buffer.of(LAST | DIGITAL, MULTIRATE, LAST | channels, LAST | H221);
}

/** Circuit mode at more than 64 kbit/s. */
export function isWideBearer(data: Buffer): boolean {
  const rate = (data[1] ?? 0) & ~LAST;
  return data.length <= 12 && rate > CIRCUIT_MODE_64K && rate <= MULTIRATE;
}

/** The protocol discriminator that announces ASN.1 (Q.931, 4.5.30). */
const ASN1_CODED = 0x05;

/** The encoded H323-UserInformation inside a User-user element. */
export function decodeUserUser(data: Buffer | undefined): Buffer | undefined {
  return data?.[0] === ASN1_CODED ? data.subarray(1) : undefined;
}

export function encodeUserUser(pdu: Uint8Array): Buffer {
  const data = Buffer.allocUnsafe(1 + pdu.length);
  data[0] = ASN1_CODED;
  data.set(pdu, 1);
  return data;
}
