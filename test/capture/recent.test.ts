import { expect, it } from 'vitest';
import { Keys } from '../../src/capture/calls.js';
import { TcpReassembler } from '../../src/capture/file/tcp-reassembly.js';
import { CONNECTIONS, Recent } from '../../src/capture/recent.js';
import { packet } from './traffic.js';

const client = (index) => ({ host: `10.0.0.${index >> 16}`, port: index & 0xffff });

it('a bounded map keeps what was used last, and hands over what it drops', () => {
  const dropped = [];
  const map = new Recent(2, (value) => dropped.push(value));
  for (const key of 'abcd') {
    map.set(key, key);
    map.get('a');
  }
  expect(dropped).toEqual(['b', 'c']);
  expect([map.delete('d'), map.delete('d'), map.drain()]).toEqual([true, false, ['a']]);
});

it('calls are told apart with a bounded memory of connections', () => {
  const keys = new Keys();
  const keyOf = (index, callId) => keys.of({ ...packet('udp', '', client(index)), protocol: 'SIP', sip: { callId } });
  for (let index = 0; index <= 2 * CONNECTIONS; index++) keyOf(index, `c${index}`);
  expect([keyOf(0), keyOf(CONNECTIONS + 1)]).toEqual([expect.stringMatching(/^other /), `sip c${CONNECTIONS + 1}`]);
});

it('a TCP stream that must make room gives what it held behind a hole', () => {
  const texts = [];
  const reassembler = new TcpReassembler(({ payload }) => texts.push(`${payload}`));
  const push = (index, sequence, text, flags) =>
    reassembler.push({ ...packet('tcp', text, client(index)), missing: 0, tcp: { sequence, acknowledged: 0, flags } });
  push(0, 1, 'ab', 0);
  push(0, 5, 'ef', 0);
  expect(texts).toEqual(['ab']);
  for (let index = 1; index <= 2 * CONNECTIONS; index++) push(index, 0, '', 2);
  expect(texts).toEqual(['ab', 'ef']);
});
