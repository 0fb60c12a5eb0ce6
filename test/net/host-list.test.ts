import { expect, it } from 'vitest';
import { hostList, isHostOrRange } from '../../src/net/host-list.js';

const has = hostList(['192.0.2.1', '198.51.100.77/25', '2001:DB8:0::1', '2001:db8:1::/48', '::ffff:203.0.113.1']);

it.each(['192.0.2.1', '198.51.100.0', '198.51.100.127', '2001:db8::1', '2001:db8:1:ffff::9', '203.0.113.1'])(
  'a list holds %s',
  (host) => expect(has(host)).toBe(true),
);

it.each(['192.0.2.10', '198.51.100.128', '2001:db8::2', '2001:db8:2::1', 'pbx', ''])('a list lacks "%s"', (host) =>
  expect(has(host)).toBe(false),
);

it.each(['0.0.0.0/0', '192.0.2.1/32', '::/0', '::1/128'])('%s is a range', (text) =>
  expect(isHostOrRange(text)).toBe(true),
);

it.each(['', 'pbx', '192.0.2.0/', '192.0.2.0/33', '::/129', '192.0.2.0/255.255.255.0', '192.0.2.1:5060'])(
  '"%s" is neither an address nor a range',
  (text) => expect(isHostOrRange(text)).toBe(false),
);
