import { isIPv4, isIPv6, SocketAddress } from 'node:net';

/** An IP address in canonical text form (IPv6 without brackets) and a port. */
export interface Address {
  readonly host: string;
  readonly port: number;
}

export function formatHost(host: string): string {
  return host.includes(':') ? `[${host}]` : host;
}

export function formatAddress({ host, port }: Address): string {
  return `${formatHost(host)}:${port}`;
}

/** Reads `host`, `host:port`, `[v6]`, `[v6]:port` or a bare IPv6 address. The host may be a name. */
export function parseAddress(text: string, defaultPort: number): Address | undefined {
  if (isIPv6(text)) return { host: canonicalHost(text), port: defaultPort };
  const match = /^(?:\[([^\]]+)\]|([A-Za-z0-9][A-Za-z0-9._-]*))(?::(\d{1,5}))?$/.exec(text);
  if (!match) return undefined;
  const [, v6, name = '', digits] = match;
  const port = digits === undefined ? defaultPort : Number(digits);
  const valid = v6 === undefined ? isIPv4(name) || !/^[\d.]+$/.test(name) : isIPv6(v6);
  return valid && port <= 65535 ? { host: canonicalHost(v6 ?? name), port } : undefined;
}

/** One spelling per address, so that hosts compare as strings. An IPv4-mapped address becomes IPv4. */
export function canonicalHost(host: string): string {
  if (!host.includes(':') || !isIPv6(host)) return host;
  const text = new SocketAddress({ address: host, family: 'ipv6' }).address;
  return text.startsWith('::ffff:') && text.includes('.') ? text.slice(7) : text;
}

export function sameAddress(a: Address | undefined, b: Address | undefined): boolean {
  return a?.host === b?.host && a?.port === b?.port;
}

export function isUnspecified(host: string): boolean {
  return host === '0.0.0.0' || host === '::';
}

export function isLoopback(host: string): boolean {
  return host.startsWith('127.') || host === '::1';
}

/** The text form of 4 or 16 address bytes. */
export function hostFromBytes(bytes: Uint8Array): string {
  if (bytes.length === 4) return `${bytes[0]}.${bytes[1]}.${bytes[2]}.${bytes[3]}`;
  return canonicalHost(
    Buffer.from(bytes)
      .toString('hex')
      .replace(/(.{4})(?!$)/g, '$1:'),
  );
}

/** The 4 or 16 bytes of a canonical IP address. */
export function hostToBytes(host: string): Buffer {
  if (!host.includes(':')) return ipv4Bytes(host);
  const groups = (part: string): Buffer[] =>
    part
      .split(':')
      .filter(Boolean)
      .map((group) => (group.includes('.') ? hostToBytes(group) : Buffer.from(group.padStart(4, '0'), 'hex')));
  const [head = '', tail = ''] = host.split('::');
  const bytes = Buffer.alloc(16);
  const end = Buffer.concat(groups(tail));
  Buffer.concat(groups(head)).copy(bytes);
  end.copy(bytes, 16 - end.length);
  return bytes;
}

function ipv4Bytes(host: string): Buffer {
  const bytes = Buffer.alloc(4);
  for (let at = 0, octet = 0; at < host.length; at++) {
    if (host[at] === '.') octet++;
    else bytes[octet] = (bytes[octet] ?? 0) * 10 + host.charCodeAt(at) - 0x30;
  }
  return bytes;
}
