// What the fuzzer starts from: the messages in fixtures/, and files and dumps made of them.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { dissect } from '../../src/capture/dissector.js';
import { writeUpperPdus } from '../../src/capture/file/upper-pdu.js';
import { summarise } from '../../src/capture/summary/index.js';
import { frame } from '../../src/h323/q931/tpkt.js';
import { encode } from '../../src/relay/rtpengine/bencode.js';
import { ipv4, ipv6, pcap, pcapng, tcp, udp } from '../capture/files.js';
import { capturesIn, FIXTURES, readPackets } from '../support/recordings.js';

/** Picks a kind of message first, so that a rare one gets its turn as often as a common one. */
class Pool {
  #kinds = new Map();
  #lists = [];

  add(kind, bytes) {
    if (!this.#kinds.has(kind)) this.#lists.push(this.#kinds.set(kind, []).get(kind));
    this.#kinds.get(kind).push(bytes);
  }

  pick(random) {
    return random.pick(random.pick(this.#lists));
  }
}

export const CAPTURES = capturesIn(FIXTURES).map((name) => ({ name, packets: readPackets(join(FIXTURES, name)) }));
export const SEEDS = Object.fromEntries(
  'H.225 H.245 H.450 channel RAS SIP SDP relay capture dump'.split(' ').map((name) => [name, new Pool()]),
);

for (const entry of CAPTURES.flatMap(({ packets }) => dissect(packets))) {
  const { protocol, payload, h225, sip, errors } = entry;
  if (errors.length > 0) continue;
  const pdu = h225?.['h323-uu-pdu'];
  const extras = [sip?.contentType, entry.fastStart?.length > 0, entry.h450?.length > 0];
  SEEDS[protocol].add(`${summarise(entry).name} ${extras}`, payload);
  pdu?.h245Control?.forEach((bytes, index) => SEEDS['H.245'].add(entry.h245[index]?.value.type, bytes));
  pdu?.h4501SupplementaryService?.forEach((bytes) => SEEDS['H.450'].add(bytes.length, bytes));
  pdu?.['h323-message-body'].value?.fastStart?.forEach((bytes) => SEEDS.channel.add(bytes.length, bytes));
  if (sip?.contentType === 'application/sdp' && sip.body.length > 0) SEEDS.SDP.add(sip.body.length >> 6, sip.body);
}

const some = (name, index) => SEEDS[name].pick({ pick: (items) => items[index % items.length] });

const party = (SSRC) => ({ medias: [{ streams: [{ SSRC, stats: { packets: 250 } }] }] });
const query = {
  totals: { RTP: { packets: 500 }, RTCP: { packets: 2 } },
  tags: { caller: party(1), callee: party(2) },
  SSRC: { 1: { 'average MOS': { 'packet loss': 4, jitter: 7 } } },
};
for (const reply of [query, { sdp: String(some('SDP', 0)) }, { result: 'error', 'error-reason': 'Unknown call-id' }])
  SEEDS.relay.add(Object.keys(reply)[0], Buffer.from(`cookie ${encode({ result: 'ok', ...reply })}`));

// Files are short, so that most edits land in a header.
const stream = Buffer.concat([frame(some('H.225', 1)), frame(some('H.245', 2))]);
const datagram = udp(Buffer.from('BYE sip:a@b SIP/2.0\r\nl: 0\r\n\r\n'));
const segments = [tcp(9, '', { syn: true }), tcp(40, stream.subarray(30)), tcp(10, stream.subarray(0, 30))];
const frames = [
  [...segments, tcp(1, '', { back: true, ack: 50 })],
  [ipv4(17, datagram.subarray(16), { fragment: 2 }), ipv4(17, datagram.subarray(0, 16), { fragment: 0x2000 })],
  [ipv6(17, datagram), ipv6(0, Buffer.concat([Buffer.from('2c000000000000001100000000000001', 'hex'), datagram]))],
];
frames.forEach((list, index) => {
  const order = index % 2 ? 'BE' : 'LE';
  const ng = pcapng(order);
  const packets = list.map((data, at) => (at === 1 ? ng.simple(data) : ng.packet(0, 1n << 40n, data)));
  const tagged = list.map((ip) => Buffer.concat([Buffer.alloc(12), Buffer.from('810000010800', 'hex'), ip]));
  SEEDS.capture.add('pcap', pcap(list, { order, nanoseconds: index === 2 }));
  SEEDS.capture.add('pcap', pcap(tagged, { order, linkType: 1 }));
  const link = ng.link(101, ng.name('lo'), ng.resolution(9), ng.offset(5));
  SEEDS.capture.add('pcapng', Buffer.concat([ng.section(), link, ...packets]));
});
for (const { name, packets } of CAPTURES) {
  const exported = packets.slice(0, 1).map((packet) => ({ ...packet, dissector: 'q931' }));
  SEEDS.capture.add('exported', writeUpperPdus(exported));
  SEEDS.capture.add('recorded', readFileSync(join(FIXTURES, name)).subarray(0, 900));
}

const spaced = (row, between = ' ') => row.toString('hex').match(/../g).join(between);
const offset = (at, digits, base = 16) => at.toString(base).padStart(digits, '0');
const STYLES = {
  wireshark: (row, at) => `${offset(at, 4)}   ${spaced(row).padEnd(47)}   ${'.'.repeat(row.length)}`,
  tcpdump: (row, at) => `\t0x${offset(at, 4)}:  ${row.toString('hex').replace(/.{4}/g, '$& ')}`,
  od: (row, at) => `${offset(at, 7, 8)} ${spaced(row)}${at === 16 ? '\n*' : ''}`,
  c: (row) => `0x${spaced(row, ', 0x')}, /* text */`,
  cisco: (row, at) => `${at ? '' : '*Mar  1 00:12:34.567: H245 MSC INCOMING ENCODE BUFFER::= '}${row.toString('hex')}`,
  colons: (row) => `> ${spaced(row, ':')}`,
};
for (const [style, draw] of Object.entries(STYLES)) {
  for (const bytes of [stream, some('RAS', 0), some('H.245', 3), some('channel', 0), ipv4(17, datagram)]) {
    const row = (_, index) => draw(bytes.subarray(16 * index, 16 * index + 16), 16 * index);
    SEEDS.dump.add(style, Buffer.from(Array.from({ length: Math.ceil(bytes.length / 16) }, row).join('\n')));
  }
}
