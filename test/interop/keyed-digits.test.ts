// Wireshark must decode a pcap whose digits are masked, and find only stars in it.
import { expect, it } from 'vitest';
import { pressAll } from '../support/keyed-digits.js';
import { startLab } from '../support/lab.js';
import { ADMIN, traceOf } from '../support/traces.js';
import { tshark } from '../support/tshark.js';

const KEYS = ['h245.alphanumeric', 'h245.signalType'].flatMap((field) => ['-e', field]);

it.each([
  ['tunnelled', {}],
  ['on its own connection', { tunnelling: false, fastStart: false }],
])('tshark reads masked digits, with H.245 %s', async (_, pbx) => {
  const lab = await startLab({ admin: ADMIN, peers: { pbx: { dtmf: 'signal' } } }, { pbx });
  const { caller, callee } = await lab.establish(lab.pbx, lab.carrier, '300');
  await pressAll(lab, caller, 'h323', '7391');
  await pressAll(lab, callee, 'sip', '7391');
  const { pcap } = await traceOf(lab, '300');
  expect(tshark(pcap, ['-Y', '_ws.malformed || _ws.expert.severity >= 0x800000'])).toBe('');
  expect(tshark(pcap, ['-T', 'fields', ...KEYS]).replace(/\s/g, '')).toBe('*'.repeat(28));
  const tree = tshark(pcap, ['-V']);
  expect(tree.match(/(?<=Keypad facility: )\S+/g)).toEqual(Array(4).fill('*'));
  expect(new Set(tree.match(/(?<=Signal= ?)\S/g))).toEqual(new Set('*'));
  caller.hangUp();
  await lab.expectClean();
});
