/** Q.931, table 4-2, and Q.932's Facility. */
export const MessageType = {
  Alerting: 0x01,
  CallProceeding: 0x02,
  Progress: 0x03,
  Setup: 0x05,
  Connect: 0x07,
  SetupAcknowledge: 0x0d,
  ConnectAcknowledge: 0x0f,
  UserInformation: 0x20,
  SuspendReject: 0x21,
  ResumeReject: 0x22,
  Suspend: 0x25,
  Resume: 0x26,
  SuspendAcknowledge: 0x2d,
  ResumeAcknowledge: 0x2e,
  Disconnect: 0x45,
  Restart: 0x46,
  Release: 0x4d,
  RestartAcknowledge: 0x4e,
  ReleaseComplete: 0x5a,
  Segment: 0x60,
  Facility: 0x62,
  Notify: 0x6e,
  StatusInquiry: 0x75,
  CongestionControl: 0x79,
  Information: 0x7b,
  Status: 0x7d,
} as const;

/** Codeset 0 of Q.931, table 4-3, with the additions of Q.932 and Q.951. */
export const ElementId = {
  BearerCapability: 0x04,
  Cause: 0x08,
  CallState: 0x14,
  ChannelIdentification: 0x18,
  Facility: 0x1c,
  ProgressIndicator: 0x1e,
  NotificationIndicator: 0x27,
  Display: 0x28,
  DateTime: 0x29,
  Keypad: 0x2c,
  Signal: 0x34,
  ConnectedNumber: 0x4c,
  CallingPartyNumber: 0x6c,
  CallingPartySubaddress: 0x6d,
  CalledPartyNumber: 0x70,
  CalledPartySubaddress: 0x71,
  RedirectingNumber: 0x74,
  RestartIndicator: 0x79,
  LowLayerCompatibility: 0x7c,
  HighLayerCompatibility: 0x7d,
  UserUser: 0x7e,
  Shift: 0x90,
  SendingComplete: 0xa1,
} as const;

/**
 * An information element. One whose `id` is 0x80 or more is a single octet (Q.931, 4.5.1): from 0xa0 to 0xaf its
 * `data` is empty, and otherwise `id` is the high half of the octet and `data` one byte with the low half.
 */
export interface Element {
  readonly id: number;
  readonly codeset: number;
  readonly data: Buffer;
}

export interface Q931Header {
  readonly type: number;
  /** 15 bits; 0 is the global call reference. */
  readonly callReference: number;
  /** The call reference flag: set in messages from the side that did not choose the reference. */
  readonly fromDestination: boolean;
}

export interface Q931Message extends Q931Header {
  /** In the order of the wire, shifts included. */
  readonly elements: Element[];
}

export class Q931Error extends Error {
  constructor(
    problem: string,
    readonly offset: number,
    /** The Q.850 cause to answer with. */
    override readonly cause: number,
    /** Absent when the message cannot be tied to a call; Q.931, 5.8.1 to 5.8.3, has it ignored then. */
    readonly header?: Q931Header,
  ) {
    super(`${problem} at octet ${offset}`);
  }
}

const PROTOCOL_DISCRIMINATOR = 0x08;
/** H.225.0 allows no other length. */
const CALL_REFERENCE_OCTETS = 2;
const HEADER = 5;
const NON_LOCKING = 0x08;
const AVAYA_CODESET = 6;
const INVALID_MESSAGE = 95;
const INVALID_CONTENTS = 100;
const EMPTY = Buffer.alloc(0);

const MESSAGE_NAMES = new Map<number, string>(Object.entries(MessageType).map(([name, type]) => [type, name]));

export function messageName(type: number): string {
  return MESSAGE_NAMES.get(type) ?? `Message 0x${type.toString(16).padStart(2, '0')}`;
}

/** An element of codeset 0. */
export function element(id: number, data: Buffer = EMPTY): Element {
  return { id, codeset: 0, data };
}

/** The data of the first such element in codeset 0. Display is also looked for in codeset 6, where Avaya puts it. */
export function findElement(message: Q931Message, id: number): Buffer | undefined {
  let shifted: Buffer | undefined;
  for (const candidate of message.elements) {
    if (candidate.id !== id) continue;
    if (candidate.codeset === 0) return candidate.data;
    if (id === ElementId.Display && candidate.codeset === AVAYA_CODESET) shifted ??= candidate.data;
  }
  return shifted;
}

/** H.225.0 widens the length of User-user to two octets. */
function lengthOctets(id: number, codeset: number): number {
  return id === ElementId.UserUser && codeset === 0 ? 2 : 1;
}

const hasNoContents = (id: number): boolean => (id & 0xf0) === 0xa0;

/** The elements share the memory of `bytes`. Throws `Q931Error`. */
export function decodeQ931(bytes: Buffer): Q931Message {
  if (bytes.length < HEADER) throw new Q931Error('the Q.931 header ends', bytes.length, INVALID_MESSAGE);
  if (bytes[0] !== PROTOCOL_DISCRIMINATOR) throw new Q931Error('no Q.931 protocol discriminator', 0, INVALID_MESSAGE);
  if (bytes[1] !== CALL_REFERENCE_OCTETS) throw new Q931Error('bad call reference length', 1, INVALID_MESSAGE);
  const reference = bytes.readUInt16BE(2);
  const type = bytes.readUInt8(4);
  const callReference = reference & 0x7fff;
  const fromDestination = reference > 0x7fff;
  const elements: Element[] = [];
  let locked = 0;
  let next = 0;
  for (let at = HEADER; at < bytes.length;) {
    const id = bytes.readUInt8(at);
    const codeset = next;
    next = locked;
    if (id < 0x80) {
      const octets = lengthOctets(id, codeset);
      const start = at + 1 + octets;
      const end = start > bytes.length ? start : start + bytes.readUIntBE(at + 1, octets);
      if (end > bytes.length) {
        const problem = `element 0x${id.toString(16).padStart(2, '0')} runs past the end of the message`;
        throw new Q931Error(problem, at, INVALID_CONTENTS, { type, callReference, fromDestination });
      }
      elements.push({ id, codeset, data: bytes.subarray(start, end) });
      at = end;
      continue;
    }
    at++;
    elements.push(
      hasNoContents(id) ? { id, codeset, data: EMPTY } : { id: id & 0xf0, codeset, data: Buffer.of(id & 15) },
    );
    if ((id & 0xf0) !== ElementId.Shift) continue;
    // Q.931, 4.5.3 and 4.5.4: a locking shift lasts, a non-locking one covers the next element only.
    next = id & 7;
    if (!(id & NON_LOCKING)) locked = next;
  }
  return { type, callReference, fromDestination, elements };
}

/** Writes the elements as ordered, adding a non-locking shift before any whose codeset is not the active one. */
export function encodeQ931(message: Q931Message): Buffer {
  let room = HEADER;
  for (const { data } of message.elements) room += 4 + data.length;
  const bytes = Buffer.allocUnsafe(room);
  bytes[0] = PROTOCOL_DISCRIMINATOR;
  bytes[1] = CALL_REFERENCE_OCTETS;
  bytes.writeUInt16BE((message.callReference & 0x7fff) | (message.fromDestination ? 0x8000 : 0), 2);
  bytes[4] = message.type;
  let at = HEADER;
  let locked = 0;
  let active = 0;
  for (const { id, codeset, data } of message.elements) {
    if (codeset !== active && id !== ElementId.Shift) bytes[at++] = ElementId.Shift | NON_LOCKING | codeset;
    active = locked;
    if (id < 0x80) {
      bytes[at] = id;
      // Throws a RangeError if the data is too long for its length field.
      at = bytes.writeUIntBE(data.length, at + 1, lengthOctets(id, codeset));
      bytes.set(data, at);
      at += data.length;
      continue;
    }
    const contents = hasNoContents(id) ? 0 : (data[0] ?? 0) & 15;
    bytes[at++] = id | contents;
    if (id !== ElementId.Shift) continue;
    active = contents & 7;
    if (!(contents & NON_LOCKING)) locked = active;
  }
  return bytes.subarray(0, at);
}
