import { expect, it } from 'vitest';
import { locate } from '../../src/routing/servers/locate.js';

const network = { resolve: async () => '192.0.2.9' };
const lookup = { address: { host: 'carrier.example', port: 5060 }, services: [] };
const dns = { addresses: async () => [] };

it("a name that DNS lacks is put to the system's resolver, for its hosts file", async () => {
  expect((await locate(lookup, dns, network)).found).toMatchObject([{ address: { host: '192.0.2.9' } }]);
});

it('but not when the operator has chosen the name servers', async () => {
  await expect(locate(lookup, { ...dns, exclusive: true }, network)).rejects.toThrow('does not resolve');
});
