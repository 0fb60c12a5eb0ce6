import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { Secret } from '../../src/base/secret.js';
import { startLab } from '../support/lab.js';
import { addStreams, all, dial, sentTo, startSecure, startTrunk } from '../trunks/sip-lab.js';
import { ACCOUNT, challenge, expectCredentials } from '../trunks/sip-registrar.js';
import { withCrashes } from './crash-lab.js';

const ROLES = ['caller', 'callee'];

/** An answered call between the carrier and the pbx. Gives the carrier's end. */
async function carrierCall(lab, role, headers) {
  if (role === 'caller') return (await lab.establish(lab.carrier, lab.pbx, '200', { headers })).caller;
  const { callee } = await dial(lab, 'pbx', 'carrier', '300');
  callee.answer({ headers });
  await lab.run(1000);
  return callee;
}

const withCarrier = (changes) => (config) => {
  config.peers.carrier = { ...config.peers.carrier, ...changes };
  return config;
};

describe('after a crash, a SIP party', () => {
  it.each(ROLES)('that is the %s gets a BYE of its dialog, with cause 41', async (role) => {
    const lab = await withCrashes(startTrunk);
    const call = await carrierCall(lab, role, { Contact: '<sip:desk@127.0.0.3:5060;line=2>' });
    await lab.crash();
    const bye = call.last('BYE');
    expect([bye.uri, bye.header('From'), bye.header('To')]).toEqual([
      'sip:desk@127.0.0.3:5060;line=2',
      call.to,
      call.from,
    ]);
    expect(bye.headers('Reason')).toEqual([expect.stringMatching(/^Q\.850;cause=41;/)]);
    expect(lab.log.find('ending what the last run left')).toMatchObject([{ sipDialogs: 1 }]);
    await lab.expectRecovered();
    expect(all(lab.carrier, 'BYE')).toHaveLength(1);
  });

  it.each([
    [
      'caller',
      '<sip:127.0.0.7;lr>, <sip:192.0.2.8;lr>',
      'sip:127.0.0.3:5060',
      ['<sip:127.0.0.7;lr>', '<sip:192.0.2.8;lr>'],
    ],
    [
      'callee',
      '<sip:192.0.2.8;lr>, <sip:127.0.0.7;lr>',
      'sip:127.0.0.3:5060',
      ['<sip:127.0.0.7;lr>', '<sip:192.0.2.8;lr>'],
    ],
    ['caller', '<sip:127.0.0.7>', 'sip:127.0.0.7', ['<sip:127.0.0.3:5060>']],
  ])('that is the %s behind %s gets it along that route', async (role, routes, uri, expected) => {
    const lab = await withCrashes(startTrunk);
    const proxy = await lab.addParty('sip', { host: '127.0.0.7' });
    await carrierCall(lab, role, { 'Record-Route': routes });
    await lab.crash();
    const [bye] = all(proxy, 'BYE');
    expect([bye.uri, bye.headers('Route'), all(lab.carrier, 'BYE')]).toEqual([uri, expected, []]);
  });

  it.each(ROLES.flatMap((role) => ['tcp', 'tls'].map((transport) => [role, transport])))(
    'that is the %s gets it over a new %s connection',
    async (role, transport) => {
      const peers = {
        pbx: { protocol: 'h323', address: '127.0.0.2', monitor: false },
        carrier: { protocol: 'sip', address: '127.0.0.3', monitor: false, transport },
      };
      const routes = Object.keys(peers).map((name, index) => ({ prefix: String(index + 2), to: [name] }));
      const lab = await withCrashes(() => startSecure(peers, routes));
      if (role === 'caller') lab.carrier.streams.connect();
      const call = await carrierCall(lab, role);
      await lab.crash();
      expect(call.last('BYE').header('Via')).toContain(`SIP/2.0/${transport.toUpperCase()} `);
      expect(sentTo(lab, '127.0.0.3', 'BYE')).toMatchObject([
        { transport: 'tcp', to: { port: transport === 'tls' ? 5061 : 5060 } },
      ]);
      await lab.expectRecovered();
    },
  );

  it('gets it at the target of its last refresh', async () => {
    const lab = await withCrashes(startTrunk);
    const moved = await lab.addParty('sip', { host: '127.0.0.7' });
    const call = await carrierCall(lab, 'caller');
    call.change({}, { headers: { Contact: '<sip:moved@127.0.0.7>' } });
    await lab.run(1000);
    await lab.crash();
    expect(all(moved, 'BYE').map(({ uri }) => uri)).toEqual(['sip:moved@127.0.0.7']);
  });

  it('gets it with a CSeq above those that never reached the disk', async () => {
    const lab = await withCrashes(startTrunk);
    const { caller, callee } = await lab.establish(lab.softswitch, lab.carrier, '300');
    for (let count = 0; count < 150; count++) {
      caller.request('NOTIFY', { headers: { Event: 'talk' } });
      await lab.run(count < 120 ? 50 : 0);
    }
    expect([callee.last('NOTIFY').sequence, lab.entries().some(({ sequence }) => sequence >= 100)]).toEqual([
      151,
      true,
    ]);
    await lab.crash();
    expect(callee.last('BYE').sequence).toBeGreaterThan(151);
    await lab.expectRecovered();
  });

  it('gets it after a transfer, unless it has left', async () => {
    const peers = { carrier: { transfers: 'perform' }, third: { protocol: 'sip', address: '127.0.0.6' } };
    const routes = [
      { prefix: '5', to: ['softswitch'] },
      { prefix: '6', to: ['third'] },
    ];
    const lab = await withCrashes(() => startLab({ peers, routes }));
    const { caller, callee } = await lab.establish(lab.carrier, lab.softswitch, '500');
    callee.request('REFER', { headers: { 'Refer-To': '<sip:600@127.0.0.1>' } });
    await lab.run();
    lab.third.lastCall.answer();
    await lab.run(5000);
    expect([caller.ended, callee.ended]).toEqual([false, true]);
    await lab.crash();
    expect([lab.carrier, lab.softswitch, lab.third].map((party) => all(party, 'BYE').length)).toEqual([1, 1, 1]);
    await lab.expectRecovered();
  });

  it('gets none for a call that had ended, or had not been answered', async () => {
    const lab = await withCrashes(startTrunk);
    (await carrierCall(lab, 'caller')).hangUp();
    (await dial(lab, 'pbx', 'carrier', '300')).callee.ring();
    await lab.run(1000);
    await lab.crash();
    await lab.expectRecovered();
    expect(all(lab.carrier, 'BYE')).toEqual([]);
  });

  it('gets it again if the BYE of the last run was lost', async () => {
    const lab = await withCrashes(startTrunk);
    const call = await carrierCall(lab, 'callee');
    lab.network.drop = () => true;
    lab.pbx.calls[0].hangUp();
    await lab.run(1000);
    lab.network.drop = () => false;
    await lab.crash();
    expect(call.ended).toBe(true);
    await lab.expectRecovered();
  });

  it.each([
    ['has left the configuration', (config) => ({ ...config, peers: { pbx: config.peers.pbx }, routes: [] }), 1],
    ['wants no Reason', withCarrier({ reasonHeader: false }), 0],
  ])('gets it though its peer %s', async (_, change, reasons) => {
    const lab = await withCrashes(startTrunk);
    const call = await carrierCall(lab, 'caller');
    await lab.crash(change);
    expect(call.last('BYE').headers('Reason')).toHaveLength(reasons);
    await lab.expectRecovered();
  });
});

describe('the BYE after a crash', () => {
  async function challenged(role, status, change) {
    const lab = await withCrashes(() => startTrunk({ ...ACCOUNT, password: 'the old one' }));
    const call = await carrierCall(lab, role);
    expect(readFileSync(lab.path, 'utf8')).not.toContain('the old one');
    call.options.autoReply = false;
    await lab.crash(withCarrier({ password: new Secret(ACCOUNT.password), ...change }));
    const first = call.last('BYE');
    call.respond(status, { request: first, headers: challenge(status, 'qop="auth"') });
    await lab.run();
    return { lab, call, first };
  }

  it.each([
    ['caller', 401],
    ['callee', 407],
  ])("to a %s answers a %i with the peer's present password", async (role, status) => {
    const { lab, call, first } = await challenged(role, status);
    expectCredentials(call.last('BYE'), status);
    expect(call.last('BYE').sequence).toBe(first.sequence + 1);
    call.respond(200, { request: call.last('BYE') });
    await lab.expectRecovered();
  });

  it("answers no challenge of a host that is no longer the peer's", async () => {
    const { lab, call, first } = await challenged('callee', 401, { address: { host: '127.0.0.8', port: 5060 } });
    expect(call.last('BYE')).toBe(first);
    expect(lab.log.find('the BYE for a call of the last run was refused')).toMatchObject([{ status: 401 }]);
    await lab.expectRecovered();
  });

  it('is repeated, and sent anew once the network is back', async () => {
    const lab = await withCrashes(startTrunk);
    const call = await carrierCall(lab, 'caller');
    lab.network.drop = () => true;
    await lab.crash();
    await lab.run(32_000);
    expect(new Set(sentTo(lab, '127.0.0.3', 'BYE').map(({ payload }) => payload.toString())).size).toBe(1);
    expect([sentTo(lab, '127.0.0.3', 'BYE').length, lab.entries().length]).toEqual([11, 1]);
    lab.network.drop = () => false;
    await lab.run(2000);
    expect(call.ended).toBe(true);
    await lab.expectRecovered();
  });

  it('is given up in the end', async () => {
    const lab = await withCrashes(() => startTrunk({ transport: 'tcp' }));
    await addStreams(lab.carrier);
    const call = await carrierCall(lab, 'callee');
    lab.carrier.stopListening();
    await lab.crash();
    await lab.run(520_000);
    expect(lab.log.find('gave up ending a call of the last run')).toMatchObject([{ sipCallId: call.callId }]);
    await lab.expectRecovered();
  });

  it.each(['kill', 'stopNode'])('outlasts a %s during the clean-up, and its CSeq still rises', async (end) => {
    const lab = await withCrashes(startTrunk);
    const call = await carrierCall(lab, 'caller');
    call.options.autoReply = false;
    await lab.crash();
    call.respond(503, { request: call.last('BYE') });
    await lab.run(1100);
    await lab[end]();
    call.options.autoReply = true;
    await lab.restart();
    const sequences = call.received.filter(({ name }) => name === 'BYE').map(({ sequence }) => sequence);
    expect([sequences.length, call.ended]).toEqual([3, true]);
    expect(sequences).toEqual(sequences.toSorted((a, b) => a - b));
    await lab.expectRecovered();
  });
});
