// What the generator's H.323 party says in a plain call: the messages of a recorded ooh323c call.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { OpenLogicalChannel } from '../asn1/h245/index.js';
import { CaptureReader } from '../src/capture/file/reader.js';
import { bodyOf, commonFields, readUserInformation } from '../src/h323/h225/message.js';
import type { WireChannel } from '../src/h323/h245/channel.js';
import { decodeQ931, element, ElementId, encodeQ931 } from '../src/h323/q931/message.js';
import { frame, TpktReader } from '../src/h323/q931/tpkt.js';
import { callerName, callerNumber, nameOffset } from './tag.js';

const PACKAGE = createRequire(import.meta.url).resolve('h323-sip-iwf/package.json');
const RECORDING = PACKAGE.replace(/package\.json$/, 'fixtures/recorded/ooh323c-faststart-tunnelled.pcap');
/** Each message's place in the recording. */
const PLACES = {
  setup: 0,
  callProceeding: 1,
  alerting: 2,
  connect: 3,
  capabilities: 4,
  masterSlave: 6,
  capabilitiesAck: 8,
  masterSlaveAck: 10,
  releaseComplete: 11,
};
const CALL_REFERENCE_AT = 6;
const RECORDED_NUMBER = '5550101';

export type RecordedName = keyof typeof PLACES;

export interface CallIds {
  readonly name: string;
  /** With its flag. */
  readonly callReference: number;
  readonly guid: Buffer;
}

function required<T>(value: T | undefined): T {
  if (value === undefined) throw new Error(`${RECORDING} is not the call that the generator expects`);
  return value;
}

const packets: Buffer[] = [];
const reader = new CaptureReader(({ transport, payload }) => {
  if (transport === 'tcp') packets.push(...new TpktReader().push(payload));
});
reader.push(readFileSync(RECORDING));
reader.end();

const messages = packets.map((bytes) => readUserInformation(decodeQ931(bytes)));
const recordedGuid = required(bodyOf(required(messages[PLACES.setup]), 'setup')?.callIdentifier).guid;
const display = element(ElementId.Display, Buffer.from(callerName(0)));
const templates = messages.map((message) => {
  const elements = message.elements.map((old) => (old.id === display.id ? display : old));
  const bytes = frame(encodeQ931({ ...message, elements }));
  return {
    bytes,
    nameAt: nameOffset(bytes),
    numberAt: bytes.indexOf(RECORDED_NUMBER),
    guidAt: bytes.indexOf(recordedGuid),
  };
});

const channels = required(commonFields(required(messages[PLACES.connect])).fastStart).map((bytes) =>
  OpenLogicalChannel.decode(bytes),
);
/** The two channels that fast start opens, by who sends on them. */
export const RECORDED_CHANNELS: Record<'caller' | 'callee', WireChannel> = {
  caller: required(channels.find((channel) => !channel.reverseLogicalChannelParameters)),
  callee: required(channels.find((channel) => channel.reverseLogicalChannelParameters)),
};

/** With its TPKT. */
export function recorded(which: RecordedName, { name, callReference, guid }: CallIds): Buffer {
  const template = required(templates[PLACES[which]]);
  const bytes = Buffer.from(template.bytes);
  bytes.writeUInt16BE(callReference, CALL_REFERENCE_AT);
  bytes.write(name, template.nameAt, 'latin1');
  if (template.numberAt >= 0) bytes.write(callerNumber(name), template.numberAt, 'latin1');
  if (template.guidAt >= 0) bytes.set(guid, template.guidAt);
  return bytes;
}
