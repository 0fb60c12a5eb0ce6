// Time and memory for an input of the usual size, and for one ten times as large.
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { RasMessage } from '../asn1/h225/index.js';
import { MultimediaSystemControlMessage } from '../asn1/h245/index.js';
import { decodeQ931, element, ElementId, encodeQ931, MessageType } from '../src/h323/q931/message.js';
import { frame, TpktReader } from '../src/h323/q931/tpkt.js';
import { parseMessage } from '../src/sip/message/parser.js';
import { StreamFramer } from '../src/sip/message/stream-framer.js';
import { readSdp } from '../src/sip/sdp/read.js';
import { printRow, times } from './table.js';

const GROWTH = 10;
const ROUNDS = 8;
/** For the usual size. The larger one gets fewer, so that both take about as long. */
const REPEATS = 1000;

/** Makes an input of some size, and gives the work of reading it. */
type Workload = (size: number) => () => unknown;

const many = <T>(count: number, make: (index: number) => T): T[] => Array.from({ length: count }, (_, i) => make(i));
const lines = (...all: string[]): Buffer => Buffer.from(all.map((line) => `${line}\r\n`).join(''));
const octetsOf = (bytes: Buffer): Buffer[] => many(bytes.length, (index) => bytes.subarray(index, index + 1));

function invite(more: string[]): Buffer {
  const parties = ['From: <sip:1@a>;tag=1', 'To: <sip:2@b>', 'Call-ID: 1', 'CSeq: 1 INVITE', 'Content-Length: 0'];
  return lines('INVITE sip:2@b SIP/2.0', 'Via: SIP/2.0/TCP a;branch=z9hG4bK1', ...parties, ...more, '');
}

function sdp(streams: number, formats: number): () => unknown {
  const types = many(formats, (index) => 64 + index);
  const stream = [`m=audio 4000 RTP/AVP ${types.join(' ')}`, ...types.map((type) => `a=rtpmap:${type} PCMA/8000`)];
  const head = ['v=0', 'o=- 1 1 IN IP4 192.0.2.1', 's=-', 'c=IN IP4 192.0.2.1', 't=0 0'];
  const body = lines(...head, ...many(streams, () => stream).flat());
  return () => readSdp(body, true);
}

const WORKLOADS: [name: string, usual: number, workload: Workload][] = [
  [
    'SIP header lines',
    20,
    (size) => {
      const bytes = invite(many(size, (index) => `Record-Route: <sip:proxy${index}.example.com;lr>`));
      return () => {
        const message = parseMessage(bytes);
        return message?.defect() ? undefined : message;
      };
    },
  ],
  [
    'SIP octets, one at a time',
    800,
    (size) => {
      const octets = octetsOf(invite([`Subject: ${'x'.repeat(size - 150)}`]));
      return () => {
        const framer = new StreamFramer();
        return octets.reduce<unknown>((_, octet) => (framer.push(octet), framer.next()), undefined);
      };
    },
  ],
  ['SDP streams', 1, (size) => sdp(size, 4)],
  ['SDP formats', 6, (size) => sdp(1, size)],
  [
    'TPKT octets, one at a time',
    500,
    (size) => {
      const octets = octetsOf(frame(Buffer.alloc(size)));
      return () => {
        const reader = new TpktReader();
        return octets.reduce<unknown>((_, octet) => reader.push(octet)[0], undefined);
      };
    },
  ],
  [
    'Q.931 elements',
    6,
    (size) => {
      const elements = many(size, () => element(ElementId.Display, Buffer.from('Alice')));
      const bytes = encodeQ931({ type: MessageType.Setup, callReference: 1, fromDestination: false, elements });
      return () => decodeQ931(bytes);
    },
  ],
  [
    'H.225 aliases',
    4,
    (size) => {
      const destinationInfo = many(size, (index) => ({ type: 'dialedDigits', value: `555${index}` }) as const);
      const replyAddress = { type: 'ipAddress', value: { ip: Buffer.alloc(4), port: 1719 } } as const;
      const value = { requestSeqNum: 1, destinationInfo, replyAddress };
      const bytes = RasMessage.encode({ type: 'locationRequest', value });
      return () => RasMessage.decode(bytes);
    },
  ],
  [
    'H.245 capabilities',
    25,
    (size) => {
      const capability = { type: 'receiveAudioCapability', value: { type: 'g711Alaw64k', value: 20 } } as const;
      const capabilityTable = many(size, (index) => ({ capabilityTableEntryNumber: index + 1, capability }));
      const value = { sequenceNumber: 1, protocolIdentifier: '0.0.8.245.0.15', capabilityTable };
      const bytes = MultimediaSystemControlMessage.encode({
        type: 'request',
        value: { type: 'terminalCapabilitySet', value },
      });
      return () => MultimediaSystemControlMessage.decode(bytes);
    },
  ],
];

export function benchScaling(): void {
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc') as () => void;
  console.log(`\nReading the usual size and ${GROWTH} times that: microseconds of CPU, and bytes kept`);
  printRow('', ['usual', 'time', 'larger', 'ratio', 'memory', 'larger', 'ratio']);
  for (const [name, usual, workload] of WORKLOADS) {
    const [small, large] = [workload(usual), workload(GROWTH * usual)];
    let [time, largerTime] = [Infinity, Infinity];
    for (let round = 0; round < ROUNDS; round++) {
      time = Math.min(time, microseconds(small, REPEATS));
      largerTime = Math.min(largerTime, microseconds(large, REPEATS / GROWTH));
    }
    const [bytes, largerBytes] = [bytesKept(small, collect), bytesKept(large, collect)];
    const speed = [time.toFixed(1), largerTime.toFixed(1), times(largerTime / time)];
    printRow(name, [usual, ...speed, bytes, largerBytes, times(largerBytes / bytes)]);
  }
}

function microseconds(work: () => unknown, repeats: number): number {
  const start = process.cpuUsage();
  for (let count = 0; count < repeats; count++) if (work() === undefined) throw new Error('the input was refused');
  const { user, system } = process.cpuUsage(start);
  return (user + system) / repeats;
}

function bytesKept(work: () => unknown, collect: () => void): number {
  const used = (): number => {
    // The second collection waits for the buffers that the first has freed.
    collect();
    collect();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    return heapUsed + arrayBuffers;
  };
  const before = used();
  const kept = many(REPEATS, work);
  return (used() - before) / kept.length;
}
