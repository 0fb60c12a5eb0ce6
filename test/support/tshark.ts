// Wireshark as a second opinion. Nothing here uses our own decoders, not even to tell the protocols apart.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { writePcap } from '../../src/capture/file/writer.js';
import { pairKey } from '../../src/capture/flow.js';
import type { Packet } from '../../src/net/packet.js';

type Protocol = 'q931' | 'h245' | 'h225' | 'sip' | 'rtp';

interface Conversation {
  readonly name: string;
  readonly packets: Packet[];
  /** Undefined if it has nothing but keep-alives. */
  readonly protocol: Protocol | undefined;
}

const ERROR_SEVERITY = 0x800000;
const MALFORMED_GROUP = 0x07000000;
const KEEP_ALIVE_BYTES = 4;
/** Joins the values of a field that occurs more than once, where a comma could be part of one. */
const UNIT_SEPARATOR = '\x1f';

/** Runs tshark on a capture, given as a path or as bytes, without the user's preferences. */
export function tshark(capture: string | Buffer, args: string[]): string {
  const folder = mkdtempSync(join(tmpdir(), 'iwf-tshark-'));
  try {
    const path = typeof capture === 'string' ? capture : join(folder, 'capture.pcap');
    if (typeof capture !== 'string') writeFileSync(path, capture);
    const env = { ...process.env, WIRESHARK_CONFIG_DIR: folder };
    const run = spawnSync('tshark', ['-n', '-r', path, ...args], { encoding: 'utf8', env, maxBuffer: 1 << 29 });
    if (run.error) throw new Error(`tshark did not run (Debian's package is tshark): ${run.error.message}`);
    if (run.status !== 0) throw new Error(`tshark failed: ${run.stderr}`);
    return run.stdout;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Runs tshark on packets, telling it which protocol each port carries. */
export function tsharkOn(packets: readonly Packet[], args: string[]): string {
  return tshark(writePcap(packets), [...decodeAs(conversations(packets)), ...args]);
}

/** A row for each frame that matches a display filter, with the named fields. Repeats are joined by commas. */
export function fields(packets: readonly Packet[], filter: string, names: string[]): string[][] {
  return rows(tsharkOn(packets, ['-Y', filter, ...fieldArguments(names)]));
}

/** What tshark finds malformed or in error, a line for each frame. Throws if it left any of the traffic undecoded. */
export function malformed(packets: readonly Packet[]): string[] {
  const expected = conversations(packets).filter(({ protocol }) => protocol);
  if (expected.length === 0) throw new Error('there is no traffic to show tshark');
  const frames = inspect(packets);
  const decoded = new Set(frames.flatMap(({ name, layers }) => layers.map((layer) => `${layer} on ${name}`)));
  for (const { name, protocol } of expected) {
    if (!decoded.has(`${protocol} on ${name}`)) throw new Error(`tshark did not recognise ${protocol} on ${name}`);
  }
  const missed = frames.find(({ isBareData }) => isBareData);
  if (missed) throw new Error(`tshark did not recognise ${missed.label} on ${missed.name}`);
  return frames.filter(({ errors }) => errors.length > 0).map(({ label, errors }) => `${label}: ${errors.join('; ')}`);
}

function inspect(packets: readonly Packet[]) {
  const names = ['frame.number', 'frame.protocols', 'data.len', '_ws.col.Info', '_ws.malformed'];
  names.push('_ws.expert.severity', '_ws.expert.group', '_ws.expert.message');
  names.push('ip.addr', 'ipv6.addr', 'tcp.port', 'udp.port');
  const checksums = ['ip', 'tcp', 'udp'].flatMap((layer) => ['-o', `${layer}.check_checksum:TRUE`]);
  const output = tsharkOn(packets, [...checksums, ...fieldArguments(names), '-E', `aggregator=${UNIT_SEPARATOR}`]);
  return rows(output).map(([number, protocols, dataLength, info, broken, ...lists]) => {
    const [severities, groups, messages, v4, v6, tcp, udp] = lists.map((cell) => cell.split(UNIT_SEPARATOR));
    const [from, to] = [0, 1].map((end) => ({ host: v4[end] || v6[end], port: Number(tcp[end] || udp[end]) }));
    const errors = messages.filter((_, i) => +severities[i] >= ERROR_SEVERITY || +groups[i] === MALFORMED_GROUP);
    return {
      label: `frame ${number} (${info.trim()})`,
      name: conversationName({ transport: tcp[0] ? 'tcp' : 'udp', from, to }),
      layers: protocols.replace('rtcp', 'rtp').split(':'),
      isBareData: /:(tcp|udp):data$/.test(protocols) && Number(dataLength) > KEEP_ALIVE_BYTES,
      errors: errors.length === 0 && broken ? [broken] : errors,
    };
  });
}

function fieldArguments(names: string[]): string[] {
  return ['-T', 'fields', ...names.flatMap((name) => ['-e', name])];
}

function rows(output: string): string[][] {
  return output
    .split('\n')
    .slice(0, -1)
    .map((line) => line.split('\t'));
}

function conversationName({ transport, from, to }: Pick<Packet, 'transport' | 'from' | 'to'>): string {
  return `${transport} ${pairKey(from, to)}`;
}

function conversations(packets: readonly Packet[]): Conversation[] {
  const byName = new Map<string, Packet[]>();
  for (const packet of packets) {
    const name = conversationName(packet);
    if (!byName.has(name)) byName.set(name, []);
    byName.get(name).push(packet);
  }
  return [...byName].map(([name, own]) => ({ name, packets: own, protocol: protocolOf(own) }));
}

function protocolOf(packets: Packet[]): Protocol | undefined {
  const texts = packets.map(({ payload }) => payload.toString('latin1'));
  if (packets[0].transport === 'udp') {
    if (texts.every((text) => text.trim() === '')) return undefined;
    if (texts.some((text) => text.includes('SIP/2.0'))) return 'sip';
    return packets.every(({ payload }) => payload.length >= 8 && payload[0] >> 6 === 2) ? 'rtp' : 'h225';
  }
  const stream = Buffer.from(texts.join(''), 'latin1').toString('hex');
  const start = stream.replace(/^(03000004|00030004|0d0a)*/, '').slice(0, 12);
  if (start === '') return undefined;
  if (!start.startsWith('03')) return 'sip';
  return start.endsWith('0802') ? 'q931' : 'h245';
}

/**
 * Q.931 cannot be tied to a port: tshark knows it by its first octets, and must look at those before a port's usual
 * meaning. Any other conversation is named by one of its ports that no other protocol has, on any host.
 */
function decodeAs(all: Conversation[]): string[] {
  const selectors = ({ packets: [{ transport, from, to }] }: Conversation): string[] =>
    [from.port, to.port].sort((a, b) => a - b).map((port) => `${transport}.port==${port}`);
  const users = new Map<string, Set<Protocol>>();
  const spoken = all.filter(({ protocol }) => protocol);
  for (const conversation of spoken) {
    for (const selector of selectors(conversation)) {
      users.set(selector, (users.get(selector) ?? new Set()).add(conversation.protocol));
    }
  }
  const rules = new Set<string>();
  for (const conversation of spoken.filter(({ protocol }) => protocol !== 'q931')) {
    const selector = selectors(conversation).find((candidate) => users.get(candidate).size === 1);
    if (!selector) throw new Error(`both ports of ${conversation.name} also carry another protocol`);
    rules.add(`${selector},${conversation.protocol}`);
  }
  return ['-o', 'tcp.try_heuristic_first:TRUE', ...[...rules].flatMap((rule) => ['-d', rule])];
}
