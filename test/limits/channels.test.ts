import { expect, it } from 'vitest';
import { ChannelPairs } from '../../src/h323/h245/channel-pairs.js';
import { expectMedia } from '../support/lab.js';
import { hangUp } from '../support/media-calls.js';
import { SimulatedClock } from '../support/simulated-clock.js';
import { connectRooms } from '../support/video-calls.js';
import { VIDEO } from '../support/video-room.js';

it('a call has 12 pairs of channels beside the voice', () => {
  const channels = new ChannelPairs({ clock: new SimulatedClock() }, {});
  const pairs = Array.from({ length: 13 }, (_, index) => channels.at({ family: 'video', ordinal: index + 1 }));
  expect(pairs.indexOf(undefined)).toBe(12);
});

it('a channel past them is refused at once, and the voice goes on', async () => {
  const call = await connectRooms();
  const opened = Array.from({ length: 12 }, (_, index) => call.a.open(VIDEO.H264, 40 + index));
  await call.lab.run();
  expect(call.a.last('openLogicalChannelReject').forwardLogicalChannelNumber).toBe(opened.at(-1).number);
  await call.lab.run(20_000);
  expectMedia(call.caller, call.callee);
  await hangUp(call);
});
