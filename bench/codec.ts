// What the PER codec costs, beside JSON for the same value.
import { readFileSync } from 'node:fs';
import { H323UserInformation, RasMessage } from '../asn1/h225/index.js';
import { MultimediaSystemControlMessage, OpenLogicalChannel } from '../asn1/h245/index.js';
import type { Value } from '../asn1/per/index.js';
import { CaptureReader } from '../src/capture/file/reader.js';
import type { Packet } from '../src/net/packet.js';
import { decodeUserUser } from '../src/h323/q931/elements.js';
import { decodeQ931, ElementId, findElement } from '../src/h323/q931/message.js';
import { TpktReader } from '../src/h323/q931/tpkt.js';
import { printRow } from './table.js';

const ROUNDS = 25;
const CALLS = 4000;

interface Subject {
  readonly name: string;
  readonly octets: number;
  /** All that `decode` returns and `encode` takes. */
  readonly value: unknown;
  decode(): unknown;
  encode(): unknown;
}

export function benchCodec(): void {
  console.log('\nPER codec beside JSON of the same value, in microseconds of CPU');
  printRow('', ['octets', 'decode', 'parse', 'ratio', 'encode', 'stringify', 'ratio']);
  for (const subject of [setup(), capabilitySet(), registration()]) {
    const plain = withHex(subject.value);
    const json = JSON.stringify(plain);
    const decoding = compare(
      () => subject.decode(),
      () => JSON.parse(json),
    );
    const encoding = compare(
      () => subject.encode(),
      () => JSON.stringify(plain),
    );
    printRow(subject.name, [String(subject.octets), ...decoding, ...encoding]);
  }
}

/** JSON gets its bytes as hex strings made beforehand, and does not pay to turn them back. */
function withHex(value: unknown): unknown {
  if (Buffer.isBuffer(value)) return value.toString('hex');
  if (Array.isArray(value)) return value.map(withHex);
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, withHex(member)]));
}

/** Takes turns and keeps the best round of each, so that a busy machine is as unfair to both. */
function compare(ours: () => unknown, theirs: () => unknown): string[] {
  let per = Infinity;
  let json = Infinity;
  for (let round = 0; round < ROUNDS; round++) {
    per = Math.min(per, microseconds(ours));
    json = Math.min(json, microseconds(theirs));
  }
  return [per.toFixed(2), json.toFixed(2), `${(per / json).toFixed(2)}x`];
}

function microseconds(work: () => unknown): number {
  const start = process.cpuUsage();
  for (let call = 0; call < CALLS; call++) if (work() === undefined) throw new Error('nothing came of the work');
  const { user, system } = process.cpuUsage(start);
  return (user + system) / CALLS;
}

function setup(): Subject {
  const bytes = first(userInformation('h323plus-faststart-tunnelled'));
  const decode = (): [Value<typeof H323UserInformation>, Value<typeof OpenLogicalChannel>[]] => {
    const message = H323UserInformation.decode(bytes);
    const body = message['h323-uu-pdu']['h323-message-body'];
    if (body.type !== 'setup' || !body.value.fastStart) throw new Error('the recording has no fast-start Setup');
    return [message, body.value.fastStart.map((channel) => OpenLogicalChannel.decode(channel))];
  };
  const [message, channels] = decode();
  // In JSON the channels would be nested once, not also carried as bytes.
  const value = H323UserInformation.decode(bytes);
  Object.assign(value['h323-uu-pdu']['h323-message-body'].value ?? {}, { fastStart: channels });
  return {
    name: `Setup with ${channels.length} channels`,
    octets: bytes.length,
    value,
    decode,
    encode: () => [channels.map((channel) => OpenLogicalChannel.encode(channel)), H323UserInformation.encode(message)],
  };
}

function capabilitySet(): Subject {
  const tunnelled = userInformation('h323plus-slowstart-tunnelled').flatMap(
    (bytes) => H323UserInformation.decode(bytes)['h323-uu-pdu'].h245Control ?? [],
  );
  const sets = tunnelled.filter((bytes) => {
    const message = MultimediaSystemControlMessage.decode(bytes);
    return message.type === 'request' && message.value.type === 'terminalCapabilitySet';
  });
  return whole('TerminalCapabilitySet', MultimediaSystemControlMessage, first(sets));
}

function registration(): Subject {
  const requests = packets('gnugk-ras-direct-call').filter(
    ({ transport, to, payload }) =>
      transport === 'udp' && to.port === 1719 && RasMessage.decode(payload).type === 'registrationRequest',
  );
  return whole('RegistrationRequest', RasMessage, first(requests).payload);
}

function whole<T>(name: string, model: { decode(bytes: Buffer): T; encode(value: T): Buffer }, bytes: Buffer): Subject {
  const value = model.decode(bytes);
  return { name, octets: bytes.length, value, decode: () => model.decode(bytes), encode: () => model.encode(value) };
}

function first<T>([item]: T[]): T {
  if (item === undefined) throw new Error('the recording lacks the message to measure');
  return item;
}

/** The H.225.0 content of what the caller sent. */
function userInformation(recording: string): Buffer[] {
  const stream = new TpktReader();
  return packets(recording)
    .filter(({ transport, to }) => transport === 'tcp' && to.port === 1720)
    .flatMap(({ payload }) => stream.push(payload))
    .flatMap((message) => decodeUserUser(findElement(decodeQ931(message), ElementId.UserUser)) ?? []);
}

function packets(recording: string): Packet[] {
  const all: Packet[] = [];
  const reader = new CaptureReader((packet) => all.push(packet));
  // This file runs from dist/bench.
  reader.push(readFileSync(new URL(`../../fixtures/recorded/${recording}.pcap`, import.meta.url)));
  reader.end();
  return all;
}
