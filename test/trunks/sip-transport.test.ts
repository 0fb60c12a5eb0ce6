import { describe, expect, it } from 'vitest';
import { hangUpClean as endZoneCall, startRegistered } from '../support/gatekeeper-lab.js';
import { expectMedia } from '../support/lab.js';
import { addStreams, all, dial, hangUpClean, sentTo, startSecure, startTrunk } from './sip-lab.js';

const CARRIER = '127.0.0.3';
const LARGE = { attributes: [`a=padding:${'x'.repeat(900)}`] };
const transports = (lab, start) => sentTo(lab, CARRIER, start).map(({ transport }) => transport);

describe('the choice of transport', () => {
  it.each([
    ['auto', 'small', 'udp'],
    ['auto', 'large', 'tcp'],
    ['udp', 'large', 'udp'],
    ['tcp', 'small', 'tcp'],
  ])('for a peer set to %s sends a %s INVITE by %s, and its CANCEL too', async (transport, size, used) => {
    const lab = await startTrunk({ transport });
    await addStreams(lab.carrier);
    const { caller, callee } = await dial(lab, 'softswitch', 'carrier', '3000', size === 'large' ? LARGE : {});
    expect(callee.last('INVITE').header('Via')).toContain(used.toUpperCase());
    caller.hangUp();
    await lab.run(5000);
    expect(transports(lab)).toEqual([used, used, used]);
    await lab.expectClean();
  });

  it.each([
    ['refused', () => {}],
    ['ignored', (lab) => lab.network.blackholes.add(CARRIER)],
  ])('falls back to UDP when TCP is %s, before it tries another peer', async (_name, prepare) => {
    const lab = await startTrunk({}, { routes: [{ to: ['carrier', 'pbx'] }] });
    prepare(lab);
    lab.latency = 3000;
    const { caller, callee } = await lab.establish(lab.softswitch, lab.carrier, '3000', LARGE);
    expect(callee.last('INVITE').header('Via')).toContain('UDP');
    expectMedia(caller, callee);
    await hangUpClean(lab, caller);
  });

  it('never falls back for a peer set to tcp', async () => {
    const lab = await startTrunk({ transport: 'tcp' });
    const { caller } = await dial(lab, 'pbx', 'carrier', '3000');
    expect([caller.ended, lab.carrier.received]).toEqual([true, []]);
    await lab.expectClean();
  });

  it('follows the Contact once there is a dialog', async () => {
    const lab = await startTrunk({ transport: 'udp' });
    await addStreams(lab.carrier);
    const { caller, callee } = await dial(lab, 'pbx', 'carrier', '3000');
    callee.answer({ headers: { Contact: '<sip:127.0.0.3;transport=tcp>' } });
    await lab.run(5000);
    await hangUpClean(lab, caller);
    expect(transports(lab)).toEqual(['udp', 'tcp', 'tcp']);
  });

  it('uses one connection for many calls', async () => {
    const lab = await startTrunk({ transport: 'tcp' });
    const streams = await addStreams(lab.carrier);
    for (let round = 0; round < 3; round++) (await lab.establish(lab.pbx, lab.carrier, '3000')).caller.hangUp();
    await lab.expectClean();
    expect([streams.accepted.length, all(lab.carrier, 'BYE').length]).toEqual([1, 3]);
  });

  it("responds on the caller's connection, and opens another once that is gone", async () => {
    const lab = await startTrunk();
    const streams = await addStreams(lab.carrier);
    streams.connect();
    const { caller, callee } = await dial(lab, 'carrier', 'pbx', '2000');
    expect([caller.heard(), streams.accepted.length]).toEqual([['100'], 0]);
    streams.current.close();
    await lab.run();
    callee.answer();
    await lab.run(5000);
    expect([caller.heard(), streams.accepted.length]).toEqual([['200'], 1]);
    await hangUpClean(lab, callee);
    expect(transports(lab)).not.toContain('udp');
  });
});

describe('addressing', () => {
  it('sends a call through the outbound proxy, which may also call us', async () => {
    const lab = await startTrunk({ address: 'carrier.example', proxy: '127.0.0.9' });
    const proxy = await lab.addParty('sip', { host: '127.0.0.9' });
    const { caller, callee } = await lab.establish(lab.pbx, proxy, '3000');
    const { uri, header } = callee.last('INVITE');
    expect([uri, header('Route')]).toEqual(['sip:3000@carrier.example', '<sip:127.0.0.9:5060;lr>']);
    expectMedia(caller, callee);
    (await lab.establish(proxy, lab.pbx, '2000')).caller.hangUp();
    await hangUpClean(lab, caller);
  });

  it('names the trunk group in the Request-URI and the Contact', async () => {
    const lab = await startTrunk({ trunkGroup: { label: 'tg 1', context: 'example.com' } });
    const { caller, callee } = await dial(lab, 'pbx', 'carrier', '3000');
    const { uri, header } = callee.last('INVITE');
    const group = 'tgrp=tg%201;trunk-context=example.com';
    expect(uri).toBe(`sip:3000;${group}@127.0.0.3:5060;user=phone`);
    expect(header('Contact')).toBe(`<sip:5550101;${group}@127.0.0.1:5060;user=phone>`);
    expect(header('To')).not.toContain('tgrp');
    await hangUpClean(lab, caller);
  });
});

describe('behind a NAT', () => {
  const nat = { publicAddress: '127.0.0.99', inside: ['127.0.0.4/31'] };
  const hostOf = ({ value }) => value.ip.join('.');

  it.each([
    ['carrier', '3000', '127.0.0.99'],
    ['softswitch', '5000', '127.0.0.1'],
  ])('tells %s the address that it can reach, as caller and as callee', async (name, number, host) => {
    const lab = await startTrunk({}, { nat });
    const out = await lab.establish(lab.gateway, lab[name], number);
    const back = await lab.establish(lab[name], lab.gateway, '4000');
    const invite = out.callee.last('INVITE');
    const texts = [...['Via', 'Contact', 'From'].map(invite.header), back.caller.last(200).header('Contact')];
    for (const text of [...texts, /^o=.*/m.exec(invite.sdp)[0]]) expect(/127\.0\.0\.\d+/.exec(text)[0]).toBe(host);
    expectMedia(out.caller, out.callee);
    back.caller.hangUp();
    await hangUpClean(lab, out.caller);
  });

  it.each([
    ['pbx', '2000', '127.0.0.99'],
    ['gateway', '4000', '127.0.0.1'],
  ])('tells %s the H.225 and H.245 addresses that it can reach', async (name, number, host) => {
    const lab = await startTrunk({}, { nat });
    const out = await dial(lab, 'carrier', name, number);
    expect(hostOf(out.callee.last('Setup').body.sourceCallSignalAddress)).toBe(host);
    const back = await lab.establish(lab[name], lab.carrier, '3000', { tunnelling: false, manual: true });
    const told = back.caller.received.flatMap(({ body }) => body.h245Address ?? []);
    expect(new Set(told.map(hostOf))).toEqual(new Set([host]));
    back.caller.hangUp();
    await hangUpClean(lab, out.caller);
  });

  it('gives a gatekeeper only the public address', async () => {
    const lab = await startRegistered({ config: { nat } });
    await endZoneCall(lab, await lab.establish(lab.carrier, lab.phone, '7000'));
    const bytes = Buffer.concat(sentTo(lab, '127.0.0.10').map(({ payload }) => payload));
    expect([99, 1].map((last) => bytes.includes(Buffer.from([127, 0, 0, last])))).toEqual([true, false]);
  });
});

describe('TLS', () => {
  const peer = (protocol, last, more) => ({ protocol, address: `127.0.0.${last}`, monitor: false, ...more });
  const SIPS = (number) => ({ uri: `sips:${number}@127.0.0.1` });

  async function start(carrier, more = {}) {
    const peers = {
      pbx: peer('h323', 2, { transport: 'tls' }),
      carrier: peer('sip', 3, { transport: 'tls', ...carrier }),
      gateway: peer('h323', 4),
      softswitch: peer('sip', 5),
      partner: peer('sip', 6, { transport: 'tls' }),
    };
    const routes = Object.keys(peers).map((name, index) => ({ prefix: String(index + 2), to: [name] }));
    return startSecure({ ...peers, ...more }, [...routes, { prefix: '7', to: ['softswitch', 'partner'] }]);
  }

  /** SIP connections stay until they have been idle for five minutes. */
  async function endClean(lab, ...calls) {
    for (const call of calls) call.hangUp();
    await lab.run(300_000);
    await lab.expectClean();
  }

  it.each([
    ['pbx', '2000'],
    ['partner', '6000'],
    ['partner', '7000'],
  ])('carries a sips: call to %s for %s', async (name, number) => {
    const lab = await start();
    lab.carrier.streams.connect();
    const { caller, callee } = await lab.establish(lab.carrier, lab[name], number, SIPS(number));
    expect(caller.last(200).header('Contact')).toBe('<sips:127.0.0.1:5061>');
    if (name === 'partner') expect(callee.last('INVITE').uri).toBe(`sips:${number}@127.0.0.6:5061`);
    expectMedia(caller, callee);
    await endClean(lab, callee);
    expect(caller.last('BYE')).toBeDefined();
    expect(lab.network.packets.filter(({ transport }) => transport === 'udp')).toEqual([]);
  });

  it.each([
    ['gateway', '4000'],
    ['softswitch', '5000'],
  ])('refuses a sips: call for %s, which lacks it, but not a sip: call', async (name, number) => {
    const lab = await start();
    lab.carrier.streams.connect();
    const { caller, callee } = await dial(lab, 'carrier', name, number, SIPS(number));
    expect([caller.heard(), callee]).toEqual([['100', '403'], undefined]);
    await endClean(lab, (await lab.establish(lab.carrier, lab[name], number)).caller);
  });

  it.each([
    ['a sips: call', 'softswitch', SIPS('2000'), 416],
    ['a call from a peer that is set to it', 'carrier', {}, 403],
  ])('is needed for %s', async (_name, from, options, status) => {
    const lab = await start();
    const { caller, callee } = await dial(lab, from, 'pbx', '2000', options);
    expect([caller.received.at(-1).status, callee]).toEqual([status, undefined]);
    await endClean(lab);
  });

  it.each([
    [[], 403],
    [['carrier.example'], 100],
  ])('with clientCertificate, a caller certified as %j gets %i', async (names, status) => {
    const lab = await start({ clientCertificate: true, tlsName: 'carrier.example' });
    lab.network.certificates.set(CARRIER, names);
    lab.carrier.streams.connect();
    const { caller } = await dial(lab, 'carrier', 'pbx', '2000');
    expect(caller.received.at(-1).status).toBe(status);
    await endClean(lab, ...(caller.ended ? [] : [caller]));
  });

  it("does not lend one peer's connection to another name at that address", async () => {
    const other = peer('sip', 3, {
      transport: 'tls',
      tlsName: 'other.example',
      match: { header: { name: 'X-Trunk', value: 'b' } },
    });
    const lab = await start({}, { partner: other });
    const { caller } = await lab.establish(lab.gateway, lab.carrier, '3000');
    const refused = await dial(lab, 'gateway', 'carrier', '6000');
    expect([refused.caller.ended, lab.carrier.calls.length]).toEqual([true, 1]);
    expect(lab.log.find('TLS connection failed')).toHaveLength(1);
    await endClean(lab, caller);
  });

  it('keeps a caller on it when a forward is handed back', async () => {
    const lab = await start({ forwards: 'return' });
    lab.carrier.streams.connect();
    const { caller, callee } = await dial(lab, 'carrier', 'pbx', '2000', SIPS('2000'));
    callee.forward({ alias: '6000' });
    await lab.run();
    expect(caller.last(302).header('Contact')).toBe('<sips:6000@127.0.0.1:5061>');
    await endClean(lab);
  });
});
