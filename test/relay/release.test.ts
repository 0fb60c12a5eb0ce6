import { describe, expect, it } from 'vitest';
import { formOf } from '../support/h245-endpoint.js';
import { expectMedia } from '../support/lab.js';
import { all } from '../support/media-calls.js';
import { expectRelayed, finish, startRelayLab } from './scripted-relay.js';

const realms = { lan: { direct: true }, branch: { direct: true }, wan: {} };
const lan = { mediaRealm: 'lan' };
const LAN = { relay: { realms }, peers: { pbx: lan, carrier: lan, gateway: lan, softswitch: lan } };

function expectReleased(lab, { caller, callee }) {
  expectMedia(caller, callee);
  expect(lab.relay.sessions.size).toBe(0);
  expect(lab.log.find('media released')).toHaveLength(1);
}

describe('media release', () => {
  const callers = [
    ['pbx', { fastStart: true }],
    ['pbx', { fastStart: false }],
    ['carrier', {}],
    ['carrier', { sdp: false }],
  ];
  const callees = [
    ['gateway', { fastStart: true }, '400'],
    ['gateway', { fastStart: false }, '400'],
    ['softswitch', { events: true }, '500'],
  ];

  it.each(callers.flatMap((from) => callees.map((to) => [...from, ...to])))(
    'takes the relay out between %s %j and %s %j',
    async (from, own, to, theirs, number) => {
      const lab = await startRelayLab(LAN, { [from]: own, [to]: theirs });
      const call = await lab.establish(lab[from], lab[to], number);
      expectReleased(lab, call);
      await finish(lab, call);
    },
  );

  it('holds and resumes the fast-start callee of a slow-start caller, and only the callee', async () => {
    const lab = await startRelayLab(LAN, { pbx: { fastStart: false } });
    const call = await lab.establish(lab.pbx, lab.gateway, '400');
    const sets = ({ h245 }) =>
      all(h245, 'terminalCapabilitySet').map(({ capabilityTable = [] }) =>
        capabilityTable.map(({ capability }) => formOf(capability.value)).filter((form) => form?.startsWith('PCM')),
      );
    expect(call.callee.last('Setup').body.fastStart).toBeDefined();
    expect(sets(call.callee).slice(-3)).toEqual([[], ['PCMA'], ['PCMA', 'PCMU']]);
    expect(call.callee.h245.heard().filter((name) => /LogicalChannel$/.test(name))).toEqual([
      'closeLogicalChannel',
      'openLogicalChannel',
    ]);
    expect(sets(call.caller)).not.toContainEqual([]);
    expectReleased(lab, call);
    await finish(lab, call);
  });

  it('leaves a call that changes its media like any direct one', async () => {
    const lab = await startRelayLab(LAN);
    const call = await lab.establish(lab.pbx, lab.carrier, '300');
    call.callee.change({ rtpPort: 6100, codecs: ['PCMU'] });
    await lab.run(5000);
    expectMedia(call.caller, call.callee, 'PCMU');
    await finish(lab, call);
  });

  it.each([
    ['are in two realms', { pbx: lan, carrier: { mediaRealm: 'branch' } }, {}],
    ['are in a realm without direct media', { pbx: { mediaRealm: 'wan' }, carrier: { mediaRealm: 'wan' } }, {}],
    ['need transcoding', LAN.peers, { carrier: { codecs: ['G729'] } }],
    ['need transcoding after all', LAN.peers, { pbx: { fastStart: false, codecs: ['G729'] } }],
  ])('does not happen to parties that %s', async (_, peers, parties) => {
    const lab = await startRelayLab({ ...LAN, peers }, parties);
    const call = await lab.establish(lab.pbx, lab.carrier, '300');
    expectRelayed(lab.relay, call);
    await finish(lab, call);
  });

  it('is undone when the callee refuses it', async () => {
    const lab = await startRelayLab(LAN, { carrier: { autoReply: false } });
    const call = await lab.establish(lab.pbx, lab.carrier, '300');
    call.callee.respond(488, { request: call.callee.last('INVITE') });
    call.callee.options.autoReply = true;
    await lab.run(5000);
    expectRelayed(lab.relay, call);
    await finish(lab, call);
  });
});

describe.each(['h323', 'sip'])('a hairpin through another node that speaks %s', (protocol) => {
  const OTHER = '127.0.0.7';

  async function call(mediaRealm) {
    const lab = await startRelayLab(
      {
        relay: { realms },
        peers: { pbx: lan, gateway: { mediaRealm }, transit: { protocol, address: OTHER, mediaRealm: 'wan' } },
        routes: [
          { from: 'pbx', to: ['transit'] },
          { from: 'transit', to: ['gateway'] },
        ],
      },
      { pbx: { fastStart: false } },
    );
    lab.transit.stopListening();
    await lab.startNode({
      h323: { listen: OTHER },
      sip: { listen: OTHER },
      peers: { back: { protocol, address: '127.0.0.1' } },
      routes: [{ from: 'back', to: ['back'] }],
    });
    return { lab, ...(await lab.establish(lab.pbx, lab.gateway, '400')) };
  }

  it('is released when it returns to the realm of its caller', async () => {
    const hairpin = await call('lan');
    expectReleased(hairpin.lab, hairpin);
    await finish(hairpin.lab, hairpin);
  });

  it('is relayed twice when it goes to another', async () => {
    const { lab, caller, callee } = await call('branch');
    const through = ({ sending }) => lab.relay.route(lab.relay.route(sending.address).address).address;
    expect([through(caller), through(callee)]).toEqual([callee.receiving[0].address, caller.receiving[0].address]);
    await finish(lab, { caller, callee });
  });
});
