import { expect, it, onTestFinished } from 'vitest';
import { ToneStream } from '../../src/cli/phone/tone-stream.js';
import { overlaid } from '../../src/net/network.js';
import { SimulatedClock } from '../support/simulated-clock.js';
import { Lab } from '../support/lab.js';

const host = '127.0.0.1';

it.each([
  ['listen', 40_000],
  ['listen', 40_001],
  ['bind', 40_001],
])('RTP and RTCP keep off a port where a node might %s (%i)', async (how, port) => {
  const { network } = new Lab();
  const listener = await network[how]({ host, port }, () => undefined);
  onTestFinished(() => listener.close());
  const given = [40_000, 40_002];
  const choosing = overlaid(network, {
    bind: (address, receive) => network.bind({ host, port: address.port || given.shift() }, receive),
  });
  const stream = await ToneStream.open(choosing, new SimulatedClock(), host, 440);
  expect(stream.address.port).toBe(40_002);
  stream.close();
});
