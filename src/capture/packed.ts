// Packets laid end to end in a buffer, where they cost the garbage collector nothing.
import type { Packet } from '../net/packet.js';

/** Time (8), length of the payload (4), ports (2 and 2), transport (1) and tag (1). The hosts and the payload follow. */
const FIXED = 18;

export interface Unpacked extends Packet {
  /** A byte whose meaning is up to the writer. */
  readonly tag: number;
  /** Where the next packet begins. */
  readonly end: number;
}

export function packedSize({ from, to, payload }: Packet): number {
  return FIXED + 2 + from.host.length + to.host.length + payload.length;
}

/** Returns where the next packet begins. */
export function pack({ time, transport, from, to, payload }: Packet, tag: number, into: Buffer, at: number): number {
  into.writeDoubleLE(time, at);
  into.writeUInt32LE(payload.length, at + 8);
  into.writeUInt16LE(from.port, at + 12);
  into.writeUInt16LE(to.port, at + 14);
  into[at + 16] = transport === 'tcp' ? 1 : 0;
  into[at + 17] = tag;
  const start = packHost(to.host, into, packHost(from.host, into, at + FIXED));
  into.set(payload, start);
  return start + payload.length;
}

/** For so few characters, a loop is faster than a call into the runtime. */
function packHost(host: string, into: Buffer, at: number): number {
  into[at++] = host.length;
  for (let index = 0; index < host.length; index++) into[at++] = host.charCodeAt(index);
  return at;
}

/** The payload shares the memory of `bytes`. */
export function unpack(bytes: Buffer, at: number): Unpacked {
  const second = at + FIXED + 1 + bytes.readUInt8(at + FIXED);
  const start = second + 1 + bytes.readUInt8(second);
  const end = start + bytes.readUInt32LE(at + 8);
  return {
    time: bytes.readDoubleLE(at),
    transport: bytes[at + 16] ? 'tcp' : 'udp',
    from: { host: bytes.toString('latin1', at + FIXED + 1, second), port: bytes.readUInt16LE(at + 12) },
    to: { host: bytes.toString('latin1', second + 1, start), port: bytes.readUInt16LE(at + 14) },
    payload: bytes.subarray(start, end),
    tag: bytes.readUInt8(at + 17),
    end,
  };
}

export function* unpackAll(bytes: Buffer): Generator<Unpacked> {
  for (let at = 0; at < bytes.length;) {
    const packet = unpack(bytes, at);
    at = packet.end;
    yield packet;
  }
}
