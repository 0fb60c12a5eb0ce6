import { hostToBytes, type Address } from '../../net/address.js';
import type { Packet } from '../../net/packet.js';
import { flowKey } from '../flow.js';
import { FILE_HEADER, MICROSECOND_MAGIC, RECORD_HEADER } from './pcap.js';
import { IpProtocol, LinkType, TcpFlag } from './segment.js';

const SNAPSHOT_LENGTH = 262_144;
/** What an IPv4 packet has room for after both headers. */
const MAX_SEGMENT = 65_495;
const FIRST_SEQUENCE = 1;
const HOP_LIMIT = 64;
const DONT_FRAGMENT = 0x4000;
/** Where each transport's header has its checksum. */
const CHECKSUM_AT = { tcp: 16, udp: 6 } as const;

/** A pcap file of raw IP. The headers are made up: each TCP stream looks as if it had been joined without loss. */
export function writePcap(packets: Iterable<Packet>): Buffer {
  const parts = [fileHeader(LinkType.Raw)];
  const sequences = new Map<string, number>();
  for (const packet of packets) {
    const { from, to, payload } = packet;
    if (packet.transport === 'udp') {
      parts.push(record(packet, udp(payload)));
      continue;
    }
    const acknowledged = sequences.get(flowKey(to, from)) ?? FIRST_SEQUENCE;
    const sequence = sequences.get(flowKey(from, to)) ?? FIRST_SEQUENCE;
    for (let at = 0; at < payload.length; at += MAX_SEGMENT) {
      parts.push(record(packet, tcp(payload.subarray(at, at + MAX_SEGMENT), sequence + at, acknowledged)));
    }
    sequences.set(flowKey(from, to), sequence + payload.length);
  }
  return Buffer.concat(parts);
}

export function fileHeader(linkType: number): Buffer {
  const header = Buffer.alloc(FILE_HEADER);
  header.writeUInt32LE(MICROSECOND_MAGIC, 0);
  // Version 2.4.
  header.writeUInt16LE(2, 4);
  header.writeUInt16LE(4, 6);
  header.writeUInt32LE(SNAPSHOT_LENGTH, 16);
  header.writeUInt32LE(linkType, 20);
  return header;
}

function udp(payload: Buffer): Buffer {
  const header = Buffer.alloc(8);
  header.writeUInt16BE(header.length + payload.length, 4);
  return Buffer.concat([header, payload]);
}

function tcp(payload: Buffer, sequence: number, acknowledged: number): Buffer {
  const header = Buffer.alloc(20);
  header.writeUInt32BE(sequence >>> 0, 4);
  header.writeUInt32BE(acknowledged >>> 0, 8);
  header[12] = (header.length / 4) << 4;
  header[13] = TcpFlag.Push | TcpFlag.Ack;
  header.writeUInt16BE(0xffff, 14);
  return Buffer.concat([header, payload]);
}

/** The bytes of two hosts, in one address family. */
export function hostPair(from: Address, to: Address): [Buffer, Buffer] {
  const isV6 = from.host.includes(':') || to.host.includes(':');
  const bytesOf = (host: string): Buffer => hostToBytes(isV6 && !host.includes(':') ? `::ffff:${host}` : host);
  return [bytesOf(from.host), bytesOf(to.host)];
}

/** Fills in the segment's ports and checksum, and puts the IP and record headers before it. */
function record({ time, transport, from, to }: Packet, segment: Buffer): Buffer {
  const hosts = Buffer.concat(hostPair(from, to));
  const isV6 = hosts.length > 8;
  const protocol = IpProtocol[transport];
  segment.writeUInt16BE(from.port, 0);
  segment.writeUInt16BE(to.port, 2);
  // To UDP a checksum of zero means none (RFC 768).
  const sum = checksum(sumWords(hosts) + protocol + segment.length + sumWords(segment));
  segment.writeUInt16BE(sum === 0 && transport === 'udp' ? 0xffff : sum, CHECKSUM_AT[transport]);
  const ip = (isV6 ? ipv6Header : ipv4Header)(hosts, protocol, segment.length);
  return frameRecord(time, Buffer.concat([ip, segment]));
}

export function frameRecord(time: number, frame: Buffer): Buffer {
  const header = Buffer.alloc(RECORD_HEADER);
  const microseconds = Math.round(time * 1000);
  header.writeUInt32LE(Math.floor(microseconds / 1e6), 0);
  header.writeUInt32LE(microseconds % 1e6, 4);
  header.writeUInt32LE(frame.length, 8);
  header.writeUInt32LE(frame.length, 12);
  return Buffer.concat([header, frame]);
}

function ipv4Header(hosts: Buffer, protocol: number, length: number): Buffer {
  const header = Buffer.alloc(20);
  header[0] = 0x45;
  header.writeUInt16BE(header.length + length, 2);
  header.writeUInt16BE(DONT_FRAGMENT, 6);
  header[8] = HOP_LIMIT;
  header[9] = protocol;
  header.set(hosts, 12);
  header.writeUInt16BE(checksum(sumWords(header)), 10);
  return header;
}

function ipv6Header(hosts: Buffer, protocol: number, length: number): Buffer {
  const header = Buffer.alloc(40);
  header[0] = 0x60;
  header.writeUInt16BE(length, 4);
  header[6] = protocol;
  header[7] = HOP_LIMIT;
  header.set(hosts, 8);
  return header;
}

function sumWords(bytes: Buffer): number {
  return bytes.reduce((sum, byte, at) => sum + (at % 2 ? byte : byte << 8), 0);
}

/** RFC 1071: the complement of the one's complement sum. */
function checksum(sum: number): number {
  while (sum > 0xffff) sum = (sum % 0x10000) + Math.floor(sum / 0x10000);
  return 0xffff - sum;
}
