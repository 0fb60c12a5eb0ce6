// tshark reads every type of RAS message that the node sends, with each kind of token.
import { describe, expect, it } from 'vitest';
import { at } from '../support/gatekeeper.js';
import { hangUpClean, HOSTS, startRegistered } from '../support/gatekeeper-lab.js';
import { digits } from '../support/h323-party.js';
import { fields, malformed } from '../support/tshark.js';

const SENT = [
  'admissionRequest',
  'bandwidthConfirm',
  'bandwidthReject',
  'bandwidthRequest',
  'disengageConfirm',
  'disengageRequest',
  'gatekeeperRequest',
  'infoRequestResponse',
  'locationConfirm',
  'locationReject',
  'locationRequest',
  'registrationRequest',
  'resourcesAvailableIndicate',
  'unknownMessageResponse',
  'unregistrationConfirm',
  'unregistrationReject',
  'unregistrationRequest',
];

async function everything(authentication) {
  const credentials = authentication && { password: 'pw', authentication };
  const password = authentication === 'h235.1' ? 'pw' : undefined;
  const lab = await startRegistered({
    gatekeeper: credentials,
    gk: { password, callee: HOSTS.gk },
    script: { ARQ: { irrFrequency: 4, bandWidth: 2000 } },
    config: {
      peers: { next: { protocol: 'gatekeeper', mode: 'neighbour', address: HOSTS.second, ...credentials } },
      routes: [
        { prefix: '3', to: ['carrier'] },
        { prefix: '7', to: ['gatekeeper'] },
        { prefix: '8', to: ['next'] },
      ],
    },
  });
  const { gk, second } = lab;
  second.options.password = password;
  const out = await lab.establish(lab.carrier, lab.router, '700');
  const located = await lab.establish(lab.carrier, lab.phone, '800');
  await lab.establish(lab.phone, lab.carrier, '300');
  for (const number of ['300', '999'])
    second.send('LRQ', { destinationInfo: [digits(number)], replyAddress: at(HOSTS.second, 1719) });
  for (const bandWidth of [10, 5000]) gk.send('BRQ', { ...gk.about(), bandWidth });
  gk.send('IRQ', { callReferenceValue: 0 });
  gk.send('SCI', { serviceControl: [] });
  gk.disconnect();
  gk.send('URQ', { callSignalAddress: [], endpointIdentifier: 'earlier' });
  gk.unregister('reregistrationRequired');
  await lab.run();
  await hangUpClean(lab, out, located);
  return lab.network.packets;
}

describe.each([
  [undefined, undefined],
  ['h235.1', 'h235.algorithmOID == 0.0.8.235.0.2.6'],
  ['md5', 'h235.algorithmOID == 1.2.840.113549.2.5'],
  ['cat', 'h235.tokenOID == 1.2.840.113548.10.1.2.1'],
])('with the authentication %s', (authentication, hasToken) => {
  it('tshark finds every type of message, and nothing malformed', async () => {
    const packets = await everything(authentication);
    const sent = (filter) => {
      const rows = fields(packets, `ip.src == 127.0.0.1 && h225.RasMessage && ${filter}`, ['_ws.col.Info']);
      return [...new Set(rows.map(([info]) => /RAS: (\w+)/.exec(info)[1]))].sort();
    };
    expect(malformed(packets)).toEqual([]);
    expect(sent('udp')).toEqual(SENT);
    if (hasToken) expect(sent(`!(${hasToken})`)).toEqual(['gatekeeperRequest']);
  });
});
