// Builds capture files byte by byte, without the code under test.
import { CaptureReader } from '../../src/capture/file/reader.js';

export const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
export const join = (...parts) => Buffer.concat(parts.map((part) => (typeof part === 'string' ? hex(part) : part)));

function integer(size, value, order = 'BE') {
  const bytes = hex(
    BigInt(value)
      .toString(16)
      .padStart(2 * size, '0'),
  );
  return order === 'BE' ? bytes : bytes.reverse();
}

export const A = { host: '192.0.2.1', port: 1000 };
export const B = { host: '192.0.2.2', port: 2000 };

export function udp(text) {
  return join('03e8 07d0', integer(2, 8 + text.length), '0000', Buffer.from(text));
}

/** From A to B, or back. */
export function ipv4(protocol, payload, { back = false, fragment = 0 } = {}) {
  const hosts = back ? 'c0000202 c0000201' : 'c0000201 c0000202';
  const length = integer(2, 20 + payload.length);
  return join('4500', length, '0000', integer(2, fragment), '40', integer(1, protocol), '0000', hosts, payload);
}

export function ipv6(next, payload) {
  const host = (last) => `20010db8${'00'.repeat(11)}${last}`;
  return join('60000000', integer(2, payload.length), integer(1, next), '40', host('01'), host('02'), payload);
}

export function tcp(sequence, text, { syn = false, ack = undefined, back = false } = {}) {
  const flags = integer(1, (syn ? 2 : 0) | (ack === undefined ? 0 : 16));
  const numbers = join(integer(4, sequence), integer(4, ack ?? 0));
  const header = join(back ? '07d0 03e8' : '03e8 07d0', numbers, '60', flags, 'ffff 0000 0000 01010101');
  return ipv4(6, join(header, Buffer.from(text)), { back });
}

/** Frame i is stamped i + 1.5 seconds. */
export function pcap(frames, { linkType = 101, order = 'LE', nanoseconds = false } = {}) {
  const u32 = (value) => integer(4, value, order);
  const version = join(integer(2, 2, order), integer(2, 4, order));
  const header = join(u32(nanoseconds ? 0xa1b23c4d : 0xa1b2c3d4), version, u32(0), u32(0), u32(65535), u32(linkType));
  const half = u32(nanoseconds ? 5e8 : 5e5);
  return join(header, ...frames.map((data, i) => join(u32(i + 1), half, u32(data.length), u32(data.length), data)));
}

/** The blocks of a pcapng section. */
export function pcapng(order) {
  const u16 = (value) => integer(2, value, order);
  const u32 = (value) => integer(4, value, order);
  const padded = (bytes) => join(bytes, Buffer.alloc(-bytes.length & 3));
  const block = (type, ...parts) => {
    const body = padded(join(...parts));
    return join(u32(type), u32(body.length + 12), body, u32(body.length + 12));
  };
  const option = (code, value) => join(u16(code), u16(value.length), padded(value));
  return {
    block,
    section: () => block(0x0a0d0d0a, u32(0x1a2b3c4d), u16(1), u16(0), 'ff'.repeat(8)),
    link: (linkType, ...options) => block(1, u16(linkType), u16(0), u32(0), ...options),
    name: (text) => option(2, Buffer.from(text)),
    resolution: (exponent) => option(9, Buffer.of(exponent)),
    offset: (seconds) => option(14, integer(8, seconds, order)),
    packet: (link, ticks, data) =>
      block(6, u32(link), u32(ticks >> 32n), u32(ticks & 0xffffffffn), u32(data.length), u32(data.length), data),
    simple: (data) => block(3, u32(data.length), data),
  };
}

export function read(file, chunkSize = file.length) {
  const packets = [];
  const reader = new CaptureReader((packet) => packets.push(packet));
  for (let at = 0; at < file.length; at += chunkSize) reader.push(file.subarray(at, at + chunkSize));
  reader.end();
  const texts = packets.map(({ payload }) => payload.toString());
  return { packets, texts, problem: reader.problem, warnings: reader.warnings };
}
