import { hostFromBytes } from '../../net/address.js';
import type { Packet } from '../../net/packet.js';
import type { Frame } from './format.js';

export const LinkType = {
  Null: 0,
  Ethernet: 1,
  Raw: 101,
  Loop: 108,
  Sll: 113,
  Ipv4: 228,
  Ipv6: 229,
  UpperPdu: 252,
  Sll2: 276,
} as const;
export const IpProtocol = { tcp: 6, udp: 17 } as const;
export const TcpFlag = { Syn: 0x02, Push: 0x08, Ack: 0x10 } as const;

/** A UDP datagram or a TCP segment, as captured. */
export interface Segment extends Packet {
  /** How many bytes of the payload the capture's snapshot length cut off. */
  readonly missing: number;
  readonly tcp?: { readonly sequence: number; readonly acknowledged: number; readonly flags: number };
}

/** Why a frame that may hold signalling cannot be read. */
export type Unreadable = 'link' | 'cut';

export interface Fragment {
  readonly id: number;
  readonly offset: number;
  readonly isLast: boolean;
}

export interface Datagram {
  readonly fragment?: Fragment;
  readonly protocol: number;
  readonly source: Buffer;
  readonly destination: Buffer;
  readonly payload: Buffer;
  readonly missing: number;
}

const IP_ETHERTYPES = [0x0800, 0x86dd];
/** 802.1Q, 802.1ad, and the value that stacked tags had before it. */
const VLAN_ETHERTYPES = [0x8100, 0x88a8, 0x9100];
/** What some systems wrote for raw IP before it had a portable number. */
const DLT_RAW = 12;
/** Hop-by-hop options, routing and destination options. */
const IPV6_OPTION_HEADERS = [0, 43, 60];
const IPV6_FRAGMENT_HEADER = 44;

/** Undefined for anything but IP. */
export function readDatagram({ linkType, data }: Frame): Datagram | Unreadable | undefined {
  const ip = skipLinkHeader(linkType, data);
  if (typeof ip !== 'object') return ip;
  const version = (ip[0] ?? 0) >> 4;
  return version === 4 ? readIpv4(ip) : version === 6 ? readIpv6(ip) : undefined;
}

function skipLinkHeader(linkType: number, data: Buffer): Buffer | 'link' | undefined {
  switch (linkType) {
    case LinkType.Ethernet:
      return afterEthertype(data, 12, 14);
    case LinkType.Sll:
      return afterEthertype(data, 14, 16);
    case LinkType.Sll2:
      return afterEthertype(data, 0, 20);
    case LinkType.Null:
    case LinkType.Loop:
      // The address family differs from system to system; the IP version says the same.
      return data.subarray(4);
    case DLT_RAW:
    case LinkType.Raw:
    case LinkType.Ipv4:
    case LinkType.Ipv6:
      return data;
    default:
      return 'link';
  }
}

function afterEthertype(data: Buffer, typeAt: number, start: number): Buffer | undefined {
  for (; start <= data.length; typeAt = start + 2, start += 4) {
    const type = data.readUInt16BE(typeAt);
    if (!VLAN_ETHERTYPES.includes(type)) return IP_ETHERTYPES.includes(type) ? data.subarray(start) : undefined;
  }
  return undefined;
}

function readIpv4(ip: Buffer): Datagram | Unreadable | undefined {
  if (ip.length < 20) return 'cut';
  const start = (ip.readUInt8(0) & 15) * 4;
  // With segmentation offload, the sender captures a packet before its length is filled in.
  const end = ip.readUInt16BE(2) || ip.length;
  if (start < 20 || end < start) return undefined;
  const place = ip.readUInt16BE(6) & 0x3fff;
  return {
    fragment: place ? { id: ip.readUInt16BE(4), offset: (place & 0x1fff) * 8, isLast: place < 0x2000 } : undefined,
    protocol: ip.readUInt8(9),
    source: ip.subarray(12, 16),
    destination: ip.subarray(16, 20),
    payload: ip.subarray(start, end),
    missing: Math.max(0, end - ip.length),
  };
}

function readIpv6(ip: Buffer): Datagram | Unreadable {
  if (ip.length < 40) return 'cut';
  const end = 40 + (ip.readUInt16BE(4) || ip.length - 40);
  let protocol = ip.readUInt8(6);
  let start = 40;
  while (IPV6_OPTION_HEADERS.includes(protocol) && start + 2 <= ip.length) {
    protocol = ip.readUInt8(start);
    start += 8 * (1 + ip.readUInt8(start + 1));
  }
  let fragment: Fragment | undefined;
  if (protocol === IPV6_FRAGMENT_HEADER) {
    if (start + 8 > ip.length) return 'cut';
    const place = ip.readUInt16BE(start + 2);
    fragment = { id: ip.readUInt32BE(start + 4), offset: place & ~7, isLast: (place & 1) === 0 };
    protocol = ip.readUInt8(start);
    start += 8;
  }
  return {
    fragment,
    protocol,
    source: ip.subarray(8, 24),
    destination: ip.subarray(24, 40),
    payload: ip.subarray(start, end),
    missing: Math.max(0, end - ip.length),
  };
}

/** Undefined for anything but TCP or UDP. */
export function readTransport(time: number, datagram: Datagram): Segment | 'cut' | undefined {
  const { protocol, payload: bytes, missing } = datagram;
  if (protocol !== IpProtocol.tcp && protocol !== IpProtocol.udp) return undefined;
  const isTcp = protocol === IpProtocol.tcp;
  const header = isTcp ? Math.max(20, ((bytes[12] ?? 0) >> 4) * 4) : 8;
  if (bytes.length < header) return missing > 0 ? 'cut' : undefined;
  const from = { host: hostFromBytes(datagram.source), port: bytes.readUInt16BE(0) };
  const to = { host: hostFromBytes(datagram.destination), port: bytes.readUInt16BE(2) };
  const payload = bytes.subarray(header);
  if (!isTcp) return { time, transport: 'udp', from, to, payload, missing };
  const tcp = { sequence: bytes.readUInt32BE(4), acknowledged: bytes.readUInt32BE(8), flags: bytes.readUInt8(13) };
  return { time, transport: 'tcp', from, to, payload, missing, tcp };
}
