import { expect, it } from 'vitest';
import { eventFormat } from '../../../src/h323/h245/capability-set.js';
import { peerStream } from '../../../src/h323/media/kinds/audio-description.js';
import { codecsOf } from '../../../src/media/match.js';

const generic = (payloadType) => {
  const format = { name: `1.2.${payloadType}`, clockRate: 8000, payloadType, parameters: {}, foreign: true };
  return { codec: codecsOf(format)[0], format };
};
const typesFrom = (first, count) => Array.from({ length: count }, (_, index) => first + index);
const eventsBeside = (types) =>
  peerStream(types.map(generic), eventFormat(101), undefined, true)
    .formats.filter(({ name }) => name === 'telephone-event')
    .map(({ payloadType }) => payloadType);

it('numbers RFC 4733 with the next type that the codecs leave free', () => {
  expect(eventsBeside([96])).toEqual([101]);
  expect(eventsBeside([101, 102])).toEqual([103]);
  expect(eventsBeside(typesFrom(97, 31))).toEqual([96]);
});

it('leaves RFC 4733 out when the codecs take every dynamic type', () => {
  expect(eventsBeside(typesFrom(96, 32))).toEqual([]);
});
