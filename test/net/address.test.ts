import { describe, expect, it } from 'vitest';
import { formatAddress, hostFromBytes, hostToBytes, isLoopback, parseAddress } from '../../src/net/address.js';

describe('parseAddress', () => {
  it.each([
    ['192.0.2.1', '192.0.2.1:1720'],
    ['192.0.2.1:0', '192.0.2.1:0'],
    ['pbx-1.example.com:65535', 'pbx-1.example.com:65535'],
    ['2001:DB8:0:0::1', '[2001:db8::1]:1720'],
    ['[2001:db8::1]', '[2001:db8::1]:1720'],
    ['[::]:5060', '[::]:5060'],
    ['[::ffff:192.0.2.1]:5060', '192.0.2.1:5060'],
    ['::ffff:c000:201', '192.0.2.1:1720'],
  ])('reads %s as %s', (text, expected) => {
    expect(formatAddress(parseAddress(text, 1720))).toBe(expected);
  });

  it.each([
    '',
    ':5060',
    '1720',
    '192.0.2',
    '192.0.2.256',
    '192.0.2.1:',
    '192.0.2.1:65536',
    '[pbx]',
    '[::1',
    'a b',
    'sip:pbx',
  ])('refuses "%s"', (text) => expect(parseAddress(text, 1720)).toBeUndefined());
});

it.each([
  ['192.0.2.1', 'c0000201'],
  ['::', '0'.repeat(32)],
  ['::1', `${'0'.repeat(31)}1`],
  ['2001:db8::', `20010db8${'0'.repeat(24)}`],
  ['2001:db8::a:1', `20010db8${'0'.repeat(16)}000a0001`],
  ['1:2:3:4:5:6:7:8', '00010002000300040005000600070008'],
  ['::192.0.2.1', `${'0'.repeat(24)}c0000201`],
])('%s goes to bytes and back', (host, hex) => {
  expect(hostToBytes(host).toString('hex')).toBe(hex);
  expect(hostFromBytes(Buffer.from(hex, 'hex'))).toBe(host);
});

it('knows the loopback addresses of both families', () => {
  expect(['127.0.0.1', '127.9.9.9', '::1', '128.0.0.1', '::'].filter(isLoopback)).toEqual([
    '127.0.0.1',
    '127.9.9.9',
    '::1',
  ]);
});
