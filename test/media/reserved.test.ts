import { describe, expect, it } from 'vitest';
import { isAmong, ownPort } from '../../src/media/reserved.js';
import { startAdminLab } from '../ops/admin-lab.js';
import { expectRelayed, RELAY, startRelayLab, expectNoSession } from '../relay/scripted-relay.js';
import { startRegistered } from '../support/gatekeeper-lab.js';
import { expectFlow, expectMedia, startLab } from '../support/lab.js';
import { dial, startSecure } from '../trunks/sip-lab.js';

const REFUSED = "media address refused: it is a port of the node's own, or a relay's control port";
const sdp = (host, port, ...lines) =>
  ['v=0', 'o=- 1 1 IN IP4 127.0.0.3', 's=-', `c=IN IP${host.includes(':') ? 6 : 4} ${host}`, 't=0 0']
    .concat(`m=audio ${port} RTP/AVP 8`, ...lines, '')
    .join('\r\n');

/** The final status that the carrier gets for this offer, if the node itself refuses it. */
async function refusalOf(lab, offer, number = '200') {
  const caller = lab.carrier.call(number, { sdp: offer });
  await lab.run();
  return caller.received.find(({ status }) => status >= 200)?.status;
}

describe('a first offer', () => {
  const NAT = { nat: { publicAddress: '192.0.2.80' } };
  const WILDCARD = { sip: { listen: '0.0.0.0' } };

  it.each([
    ['the SIP port', sdp('127.0.0.1', 5060)],
    ['the H.225 port', sdp('127.0.0.1', 1720)],
    ['the port below, whose RTCP would come to it', sdp('127.0.0.1', 5059, 'a=rtcp:7001')],
    ['an IPv4-mapped address', sdp('::ffff:127.0.0.1', 5060)],
    ['the same in hexadecimal', sdp('0:0:0:0:0:FFFF:7F00:1', 5060)],
    ['a name', sdp('localhost', 5060)],
    ['a short form', sdp('127.1', 5060)],
    ['an RTCP port', sdp('127.0.0.1', 7000, 'a=rtcp:5060')],
    ['an RTCP address', sdp('127.0.0.3', 7000, 'a=rtcp:5060 IN IP4 127.0.0.1')],
    ['the first of two RTCP lines', sdp('127.0.0.3', 7000, 'a=rtcp:5060 IN IP4 localhost', 'a=rtcp:7001')],
    ['the first of two c= lines', sdp('127.0.0.3', 5060, 'c=IN IP4 127.0.0.1', 'c=IN IP4 127.0.0.3')],
    ['a count of ports', sdp('127.0.0.1', '5056/3')],
    ['an ICE candidate', sdp('127.0.0.3', 7000, 'a=candidate:1 1 UDP 2130706431 127.0.0.1 5060 typ host')],
    ['an alternative address', sdp('127.0.0.3', 7000, 'a=altc:1 IP4 127.0.0.1 5059')],
    ['its video', sdp('127.0.0.3', 7000, 'm=video 5060 RTP/AVP 31', 'c=IN IP4 127.0.0.1')],
    ['the public address', sdp('192.0.2.80', 5060), NAT],
    ['any address of a wildcard listener', sdp('127.9.9.9', 5060), WILDCARD],
    ['a group that a wildcard listener is in', sdp('224.0.0.1', 5060), WILDCARD],
  ])('is refused if it names %s', async (_, offer, config) => {
    const lab = await startLab(config);
    expect([await refusalOf(lab, offer), await refusalOf(lab, offer, '500')]).toEqual([488, 488]);
    expect([lab.pbx.calls, lab.softswitch.calls]).toEqual([[], []]);
    expect(lab.log.find(REFUSED)).toMatchObject([{ peer: 'carrier' }, { peer: 'carrier' }]);
    await lab.expectClean();
  });

  it.each([
    ['another port of this machine', sdp('127.0.0.1', 5062)],
    ['that port of another machine', sdp('127.0.0.3', 5060)],
    ['that port without an address', sdp('0.0.0.0', 5060)],
    ['a session address that the stream overrides', sdp('127.0.0.1', 5060, 'c=IN IP4 127.0.0.3')],
  ])('passes if it names %s', async (_, offer) => {
    const lab = await startLab();
    const { caller, callee } = await dial(lab, 'carrier', 'softswitch', '500', { sdp: offer });
    expect(callee.received[0].sdp).toContain(/m=audio \d+/.exec(offer)[0]);
    caller.hangUp();
    await lab.expectClean();
  });

  it('is refused if it names the admin, RAS or TLS ports', async () => {
    const admin = await startAdminLab();
    expect(await refusalOf(admin, sdp('127.0.0.1', admin.server.addresses.admin.port))).toBe(488);
    await admin.expectClean();
    const zone = await startRegistered();
    expect(await refusalOf(zone, sdp('127.0.0.1', zone.gk.last('RRQ').from.port))).toBe(488);
    await zone.expectClean();
    const peers = {
      carrier: { protocol: 'sip', address: '127.0.0.3' },
      pbx: { protocol: 'h323', address: '127.0.0.2' },
    };
    const secure = await startSecure(peers, [{ to: ['pbx'] }]);
    for (const port of [5061, 1300]) expect(await refusalOf(secure, sdp('127.0.0.1', port))).toBe(488);
  });

  it.each([
    ['127.0.0.1', 5060],
    ['127.0.0.1', 2225],
    [RELAY, 2223],
    [RELAY, 2222],
    ['127.0.0.77', 2223],
  ])('that names %s:%i never reaches the relay', async (host, port) => {
    const lab = await startRelayLab();
    expect([await refusalOf(lab, sdp(host, port)), lab.relay.commands]).toEqual([488, []]);
    await lab.expectClean();
  });

  it('may have the port of the relay elsewhere, as Polycom phones do', async () => {
    const lab = await startRelayLab({}, { carrier: { mediaHost: '192.0.2.3', rtpPort: 2222 } });
    const { caller, callee } = await lab.establish(lab.carrier, lab.pbx, '200');
    expect(lab.relay.route(callee.sending.address).address).toBe('192.0.2.3:2222');
    caller.hangUp();
    await expectNoSession(lab);
  });
});

// To a node that listens on every address, each party's loopback host is its own. So a port is enough to aim at it.
describe.each(['direct', 'relayed'])('%s media', (mode) => {
  const PORT = 5080;
  const start = (parties) =>
    (mode === 'direct' ? startLab : startRelayLab)(
      { sip: { listen: `0.0.0.0:${PORT}` } },
      Object.fromEntries(
        ['pbx', 'gateway', 'carrier', 'softswitch'].map((name, index) => [
          name,
          { ...(index > 1 && { node: { host: '127.0.0.1', port: PORT } }), ...parties[name] },
        ]),
      ),
    );
  const expectTalk = (lab, call) =>
    mode === 'direct' ? expectMedia(call.caller, call.callee) : expectRelayed(lab.relay, call);

  /** Neither the far party nor the relay was ever given the port. */
  function expectUntold(lab, far) {
    const told = JSON.stringify([
      far.received.map((message) => message.sdp ?? message.body?.fastStart?.map((each) => each.toString('hex'))),
      far.h245?.received,
      lab.relay?.commands.map((command) => command.sdp),
    ]);
    const inFastStart = PORT.toString(16);
    expect(told).not.toMatch(new RegExp(`\\b${PORT}\\b|7f00000.${inFastStart}`));
    expect(lab.log.find(REFUSED)).toHaveLength(1);
  }

  async function finish(lab, { caller, callee }) {
    expect([caller.ended, callee.ended], 'the call is still up').toEqual([false, false]);
    caller.hangUp();
    await lab.run(300_000);
    if (lab.relay) expect(lab.relay.sessions.size).toBe(0);
    await lab.expectClean();
  }

  const CALLERS = [
    ['pbx', { fastStart: true }],
    ['pbx', { fastStart: false }],
    ['carrier', {}],
    ['carrier', { sdp: false }],
  ];
  const CALLEES = [
    ['gateway', { fastStart: true }, '400'],
    ['gateway', { fastStart: false }, '400'],
    ['softswitch', {}, '500'],
  ];
  const PAIRS = CALLERS.flatMap((from) => CALLEES.map((to) => [...from, ...to]));

  it('refuses a fast-start Setup', async () => {
    const lab = await start({ pbx: { rtpPort: PORT } });
    const caller = lab.pbx.call('300');
    await lab.run();
    expect([caller.ended, lab.carrier.calls, lab.log.find(REFUSED).length]).toEqual([true, [], 1]);
    await lab.expectClean();
  });

  it.each(PAIRS)('keeps from %s %j the address of its callee %s %j', async (from, own, to, theirs, number) => {
    const lab = await start({ [from]: own, [to]: { ...theirs, rtpPort: PORT } });
    const call = await lab.establish(lab[from], lab[to], number);
    await lab.run(30_000);
    expectUntold(lab, call.caller);
    await finish(lab, call);
  });

  it.each(PAIRS.filter(([, own]) => own.fastStart === false || own.sdp === false))(
    'keeps the late address of %s %j from %s %j',
    async (from, own, to, theirs, number) => {
      const lab = await start({ [from]: { ...own, rtpPort: PORT }, [to]: theirs });
      const call = await lab.establish(lab[from], lab[to], number);
      await lab.run(30_000);
      expectUntold(lab, call.callee);
      await finish(lab, call);
    },
  );

  it.each(['INVITE', 'UPDATE'].flatMap((method) => CALLEES.map((to) => [method, ...to])))(
    'refuses a later %s, and the call with %s %j goes on as it was',
    async (method, to, theirs, number) => {
      const lab = await start({ [to]: theirs });
      const call = await lab.establish(lab.carrier, lab[to], number);
      call.caller.change({ rtpPort: PORT }, { method });
      await lab.run(5000);
      expect(call.caller.received.at(-1)).toMatchObject({ status: 488, method });
      expectUntold(lab, call.callee);
      expectTalk(lab, call);
      call.caller.change({ rtpPort: 6100 });
      await lab.run(5000);
      expect(call.caller.receiving[0].address).toBe('127.0.0.3:6100');
      expectTalk(lab, call);
      await finish(lab, call);
    },
  );

  it.each(CALLEES)(
    'holds a channel that moves there, until it moves on, in a call with %s %j',
    async (to, theirs, number) => {
      const lab = await start({ [to]: theirs });
      const call = await lab.establish(lab.pbx, lab[to], number);
      const move = async (rtpPort) => {
        call.caller.h245.pause();
        await lab.run(1000);
        call.caller.h245.resume({ rtpPort });
        await lab.run(30_000);
      };
      await move(PORT);
      expectUntold(lab, call.callee);
      if (mode === 'direct') expectFlow(call.caller, call.callee);
      await move(5100);
      expectTalk(lab, call);
      await finish(lab, call);
    },
  );
});

it('keeps the keys of a stream that it puts on hold, and drops its candidates', async () => {
  const lab = await startLab();
  const key = 'a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:UmVsYXlSZWxheVJlbGF5UmVsYXlSZWxheVJlbGF5';
  const secure = (...parts) => sdp(...parts).replace('RTP/AVP', 'RTP/SAVP');
  const { caller, callee } = await dial(lab, 'carrier', 'softswitch', '500', { sdp: secure('127.0.0.3', 6000, key) });
  callee.answer({ sdp: secure('127.0.0.5', 6000, key, 'a=candidate:1 1 UDP 1 127.0.0.1 5060 typ host') });
  await lab.run();
  expect(caller.last(200).sdp).toContain(`m=audio 9 RTP/SAVP 8\r\nc=IN IP4 0.0.0.0\r\n${key}\r\na=sendonly\r\n`);
  caller.hangUp();
  await lab.expectClean();
});

it('transfers a party with the address that it has, not the one that was refused', async () => {
  const lab = await startLab({
    peers: { carrier: { transfers: 'perform' }, third: { protocol: 'sip', address: '127.0.0.6' } },
    routes: [
      { prefix: '5', to: ['softswitch'] },
      { prefix: '6', to: ['third'] },
    ],
  });
  const { caller, callee } = await lab.establish(lab.carrier, lab.softswitch, '500');
  caller.change({ mediaHost: '127.0.0.1', rtpPort: 5060 });
  await lab.run();
  callee.request('REFER', { headers: { 'Refer-To': '<sip:600@127.0.0.1>' } });
  await lab.run();
  lab.third.lastCall.answer();
  await lab.run(5000);
  expectMedia(caller, lab.third.lastCall);
  caller.hangUp();
  await lab.expectClean();
});

it('knows an IPv6 listener in any spelling', () => {
  const reserved = [ownPort({ host: 'fe80::1', port: 5060 }, { isLocal: () => false })];
  const hosts = ['FE80:0::1', 'fe80::1%eth0', '::', 'fe80::2'];
  expect(hosts.map((host) => isAmong(reserved, { host, port: 5060 }))).toEqual([true, true, true, false]);
});
