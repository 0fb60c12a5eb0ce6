import { describe, expect, it } from 'vitest';
import { openRig, PHONE_HOST, SIP_HOST } from './sipp-rig.js';
import { CALLEE, CALLER, maybe, PATIENT, receive, request, sipp } from './sipp-script.js';
import { secureNode, tlsClient, tlsServer } from './tls-rig.js';

/**
 * `program` and `phone` each put that peer behind socat: `shows` is its server certificate, and the rest is the
 * node's settings for it.
 */
async function start(peers) {
  const rig = await openRig();
  const config = { ...(await secureNode(rig)), program: PATIENT };
  const plain = { program: { host: SIP_HOST, port: rig.port }, phone: rig.phone.address };
  const fronts = {};
  for (const [peer, { shows = 'peer.test', ...settings }] of Object.entries(peers)) {
    fronts[peer] = await tlsServer(rig, plain[peer], shows);
    const address = `${plain[peer].host}:${fronts[peer]}`;
    config[peer] = { ...config[peer], address, transport: 'tls', tlsName: 'peer.test', ...settings };
  }
  await rig.serve(config);
  const behindSocat = { transport: 'tcp', front: fronts.program };
  const callOverTls = async (steps, { certificate, scheme } = {}) =>
    sipp(rig, steps, { ...behindSocat, scheme, target: await tlsClient(rig, SIP_HOST, rig.node.sipTls, certificate) });
  return { rig, behindSocat, callOverTls };
}

const refusedWith = (status) => [
  [request('INVITE', 1, { sdp: true }), maybe(100), receive(status)],
  request('ACK', 1, { branch: 3 }),
];

const BAD_SERVERS = [
  ['for another name', { shows: 'other.test' }, /not for peer\.test, but for DNS:other\.test/],
  ['from an unknown authority', { shows: 'rogue.test', tlsName: 'rogue.test' }, /not from an authority that we trust/],
];
const GOOD_CLIENTS = [
  ['without a certificate', {}, undefined],
  ['with the certificate that it needs', { clientCertificate: true }, 'peer.test'],
];
const BAD_CLIENTS = [
  ['no certificate', {}, undefined],
  ['a certificate for another name', {}, 'other.test'],
  ['a certificate from an unknown authority', { tlsName: 'rogue.test' }, 'rogue.test'],
];

describe('SIP over TLS', () => {
  it('calls SIPp, with both certificates verified', async () => {
    const { rig, behindSocat } = await start({ program: {} });
    const callee = await sipp(rig, CALLEE, behindSocat);
    rig.dial();
    await callee.talks();
    expect(callee.received('INVITE')[0]).toContain(`Via: SIP/2.0/TLS ${rig.node.sipTls};`);
  });

  it.each(BAD_SERVERS)('does not call a server whose certificate is %s', async (_, program, problem) => {
    const { rig, behindSocat } = await start({ program });
    const callee = await sipp(rig, CALLEE, behindSocat);
    expect(await rig.dial()).toBe(false);
    await rig.logs('TLS connection failed', { problem: expect.stringMatching(problem) });
    expect(callee.received('INVITE')).toEqual([]);
  });

  it.each(GOOD_CLIENTS)('takes a call from SIPp %s', async (_, program, certificate) => {
    const { rig, callOverTls } = await start({ program });
    const caller = await callOverTls(CALLER, { certificate });
    await caller.talks();
    expect(caller.received(200)[0]).toContain(`${rig.node.sipTls};transport=tls>`);
  });

  it.each(BAD_CLIENTS)('refuses a peer that needs a certificate and shows %s', async (_, program, certificate) => {
    const { rig, callOverTls } = await start({ program: { clientCertificate: true, ...program } });
    await (await callOverTls(refusedWith(403), { certificate })).passes();
    await rig.server.prints(/INVITE refused.*TLS/);
    expect(rig.said).toEqual([]);
  });

  it('refuses a TLS peer that calls over UDP', async () => {
    const { rig } = await start({ program: {} });
    await (await sipp(rig, refusedWith(403), { target: rig.node.sip })).passes();
    expect(rig.said).toEqual([]);
  });
});

describe('a sips: call', () => {
  it('goes on over H.225 with TLS', async () => {
    const { callOverTls } = await start({ program: {}, phone: {} });
    const caller = await callOverTls(CALLER, { scheme: 'sips' });
    await caller.talks();
    expect(caller.received(200)[0]).toMatch(/^Contact: <sips:/m);
  });

  it('is refused when the H.323 peer has no TLS', async () => {
    const { rig, callOverTls } = await start({ program: {} });
    const caller = await callOverTls(refusedWith(403), { scheme: 'sips' });
    await caller.passes();
    expect(caller.received(403)[0]).toMatch(/^Reason: Q.850;cause=57/m);
    expect(rig.said).toEqual([]);
  });
});

describe('H.225 over TLS', () => {
  it('calls the phone, with both certificates verified', async () => {
    const { rig } = await start({ phone: {} });
    await (await sipp(rig, CALLER, { target: rig.node.sip })).talks();
    expect(rig.said[0]).toBe('call from "SIPp" 5550102 to 5550101');
  });

  it.each(BAD_SERVERS)('does not call a server whose certificate is %s', async (_, phone, problem) => {
    const { rig } = await start({ phone });
    await sipp(rig, CALLER, { target: rig.node.sip });
    await rig.logs('TLS connection failed', { problem: expect.stringMatching(problem) });
    expect(rig.said).toEqual([]);
  });

  it.each(GOOD_CLIENTS)('takes a call from the phone %s', async (_, phone, certificate) => {
    const { rig } = await start({ phone });
    const callee = await sipp(rig, CALLEE);
    rig.dial({ at: await tlsClient(rig, PHONE_HOST, rig.node.h323Tls, certificate) });
    await callee.talks();
    expect(callee.received('INVITE')[0]).toMatch(/^From: "Alice"/m);
  });

  it.each(BAD_CLIENTS)('refuses a peer that needs a certificate and shows %s', async (_, phone, certificate) => {
    const { rig } = await start({ phone: { clientCertificate: true, ...phone } });
    expect(await rig.dial({ at: await tlsClient(rig, PHONE_HOST, rig.node.h323Tls, certificate) })).toBe(false);
    await rig.server.prints(/refused.*\n/);
    expect(/.*refused.*/.exec(rig.server.output)[0]).toMatch(/TLS|certificate/);
  });
});
