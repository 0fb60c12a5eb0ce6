import { expect, it } from 'vitest';
import { diff } from '../../src/media/diff.js';

const format = (name, payloadType, more) => ({ name, clockRate: 8000, payloadType, parameters: {}, ...more });
const ILBC = format('iLBC', 97, { maxPacketTime: 60 });
const STREAM = {
  kind: 'audio',
  formats: [ILBC],
  address: { host: '192.0.2.1', port: 4000 },
  sends: true,
  receives: true,
};
const byName = (listed, wanted) => listed.name === wanted.name;
const FACTS = ['hasMoved', 'hasNewDirection', 'hasNewBitRate', 'hasNewFloor', 'hasNewFormats', 'hasNewNative'];

it.each([
  [{ formats: [{ ...ILBC }], address: { ...STREAM.address } }, []],
  [{ address: { host: '192.0.2.1', port: 4002 } }, ['hasMoved']],
  [{ address: undefined }, ['hasMoved']],
  [{ sends: false }, ['hasNewDirection']],
  [{ bitRate: 64_000 }, ['hasNewBitRate']],
  [{ awaitsFloor: true }, ['hasNewFloor']],
  [{ formats: [ILBC, format('PCMA', 8)] }, ['hasNewFormats']],
  [{ native: {} }, ['hasNewNative']],
])('a change of %j is %j and nothing else', (change, facts) => {
  const changes = diff(STREAM, { ...STREAM, ...change });
  expect(FACTS.filter((fact) => changes[fact])).toEqual(facts);
});

it('says which way each direction has changed, also for a stream that is new', () => {
  const held = { ...STREAM, receives: false };
  const flows = [diff(STREAM, held), diff(held, STREAM), diff(undefined, held)];
  expect(flows.map(({ sending, receiving }) => [sending, receiving])).toEqual([
    ['none', 'stopped'],
    ['none', 'started'],
    ['started', 'none'],
  ]);
});

it.each([
  [{}, []],
  [{ sendType: 97 }, []],
  [{ payloadType: 98, sendType: 97 }, ['hasNewPayloadType']],
  [{ sendType: 99 }, ['hasNewSendType']],
  [{ parameters: { mode: '20' } }, ['hasNewParameters']],
])('a format with %j has %j', (change, facts) => {
  const each = diff(STREAM, { ...STREAM, formats: [format('PCMA', 8), { ...ILBC, ...change }] }).format(ILBC, byName);
  expect(['hasNewPayloadType', 'hasNewSendType', 'hasNewParameters'].filter((fact) => each[fact])).toEqual(facts);
});

it('a lower limit on packets matters only to a sender whose packets are longer', () => {
  const each = diff(STREAM, { ...STREAM, formats: [{ ...ILBC, maxPacketTime: 30 }] }).format(ILBC, byName);
  expect([undefined, 30, 40].map((packetTime) => each.hasOutgrown(packetTime))).toEqual([false, false, true]);
});

it('a format that is gone has no later side', () => {
  const each = diff(STREAM, { ...STREAM, formats: [] }).format(ILBC, byName);
  expect([each.before, each.now, each.hasNewPayloadType]).toEqual([ILBC, undefined, true]);
});
