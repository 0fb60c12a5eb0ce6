import { BlockList, isIP } from 'node:net';
import { canonicalHost } from './address.js';

const family = (host: string): 'ipv4' | 'ipv6' => (host.includes(':') ? 'ipv6' : 'ipv4');

export function isHostOrRange(text: string): boolean {
  const [, host = '', bits = '0'] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  return isIP(host) !== 0 && Number(bits) <= (family(host) === 'ipv6' ? 128 : 32);
}

/** A test for membership of a list of IP addresses and CIDR ranges. */
export function hostList(entries: readonly string[]): (host: string) => boolean {
  const hosts = new Set<string>();
  let ranges: BlockList | undefined;
  for (const entry of entries) {
    const [host = '', bits] = entry.split('/');
    if (bits === undefined) hosts.add(canonicalHost(host));
    else (ranges ??= new BlockList()).addSubnet(host, Number(bits), family(host));
  }
  return (host) => hosts.has(host) || (ranges?.check(host, family(host)) ?? false);
}
