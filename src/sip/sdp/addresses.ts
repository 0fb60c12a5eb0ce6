import type { MediaDescription, NativeAddresses, Stream } from '../../media/description.js';
import { isUnspecified, type Address } from '../../net/address.js';
import { Preamble, Section, sectionOf } from './section.js';

const CONNECTION = /^c=\s*\S+\s+\S+\s+([^\s/]+)/i;
/** RFC 3605, RFC 8839 and RFC 6947. */
const OTHER_ADDRESSES = [
  /^a=rtcp:\s*(?<port>\d+)(?:\s+\S+\s+\S+\s+(?<host>[^\s/]+))?/i,
  /^a=candidate:\s*(?:\S+\s+){4}(?<host>\S+)\s+(?<port>\d+)/i,
  /^a=altc:\s*(?:\d+\s+)?IP\d\s+(?<host>[^\s/]+)\S*\s+(?<port>\d+)(?:\/(?<rtcp>\d+))?/i,
];
const ADDRESS_ATTRIBUTE = /^a=(?:rtcp|candidate|altc):/i;
const REPLACED_LINE = /^(?:[ic]=|a=(?:sendrecv|sendonly|recvonly|inactive))/;
/** A section with more c= lines is taken to name every host. */
const MAX_HOSTS = 4;
/** Of a count of ports, for layered coding, which has a few. */
const MAX_PORT_PAIRS = 64;
const ANY_HOST = '*';

/**
 * An m= section passes to another SIP party as it came, and that party may read more in it than we do: a host name,
 * another of several c= lines, a count of ports, or an ICE candidate.
 */
export const SDP_ADDRESSES: NativeAddresses = {
  of(stream: Stream, { native }: MediaDescription): Address[] {
    const section = sectionOf(stream);
    if (!section) return [];
    const own = hostsIn(section.lines);
    const given = own.length === 0 && native instanceof Preamble ? hostsIn(native.lines) : own;
    // The old way to say hold (RFC 3264, 8.4), which often keeps its port.
    const hosts = given.length > MAX_HOSTS ? [ANY_HOST] : given.filter((host) => !isUnspecified(host));
    const addresses: Address[] = [];
    const add = (port: number, host?: string): void => {
      // Equipment that keeps a port in 16 bits wraps it.
      for (const each of host === undefined ? hosts : [host]) addresses.push({ host: each, port: port % 65536 });
    };
    const [first = 0, pairs = 1] = section.port.split('/').map(Number);
    for (let offset = 0; offset < 2 * Math.min(pairs || 1, MAX_PORT_PAIRS); offset++) add(first + offset);
    for (const line of section.lines) {
      if (!ADDRESS_ATTRIBUTE.test(line)) continue;
      const { host, port, rtcp } = OTHER_ADDRESSES.map((pattern) => pattern.exec(line)).find(Boolean)?.groups ?? {};
      if (port !== undefined) add(Number(port), host);
      if (/^a=altc/i.test(line)) add(rtcp === undefined ? Number(port) + 1 : Number(rtcp), host);
    }
    return addresses;
  },

  removeFrom(stream: Stream): Stream {
    const section = sectionOf(stream);
    if (!section) return stream;
    const kept = section.lines.filter((line) => !REPLACED_LINE.test(line) && !ADDRESS_ATTRIBUTE.test(line));
    const lines = ['c=IN IP4 0.0.0.0', ...kept, stream.sends ? 'a=sendonly' : 'a=inactive'];
    return { ...stream, native: new Section(section.protocol, section.tokens, '9', lines) };
  },
};

function hostsIn(lines: readonly string[]): string[] {
  const hosts: string[] = [];
  for (const line of lines) {
    const host = line.startsWith('c=') ? CONNECTION.exec(line)?.[1] : undefined;
    if (host !== undefined) hosts.push(host);
  }
  return hosts;
}
