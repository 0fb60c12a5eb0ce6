// A node's own process, real certificates, and a reload that changes the authorities.
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from 'node:tls';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Secret } from '../../src/base/secret.js';
import { parseAddress } from '../../src/net/address.js';
import { systemClock } from '../../src/net/clock.js';
import { SystemNetwork } from '../../src/net/system-network.js';
import { StreamFramer } from '../../src/sip/message/stream-framer.js';
import { FREE, iwf, serving, useBuild } from '../cli/processes.js';
import { bundle, certify } from '../support/certificates.js';
import { eventually } from '../support/eventually.js';
import { H323Party } from '../support/h323-party.js';
import { scratchFolder } from '../support/scratch.js';
import { SipParty } from '../support/sip-party.js';

useBuild();

const HOST = '127.0.0.1';
const text = (file) => readFileSync(file, 'utf8');

/** The peers' certificate comes from `first`, by way of an intermediate that only they show. */
async function start() {
  const folder = scratchFolder();
  const [first, second, third] = ['first', 'second', 'third'].map((name) => certify(folder, name));
  const middle = certify(folder, 'middle', { issuer: first, isAuthority: true });
  const peer = certify(folder, 'peer.test', { issuer: middle });
  const own = certify(folder, 'node.test', { issuer: second });
  const settings = {
    certificate: text(bundle(folder, 'chain.pem', peer, middle)),
    key: new Secret(text(peer.key)),
    authorities: text(second.certificate),
  };

  const network = new SystemNetwork();
  const lab = { network, clock: systemClock };
  const open = [];
  onTestFinished(() => open.forEach((each) => each.close()));
  const trunk = new SipParty(lab, { host: HOST });
  const carrySip = (connection) => {
    const framer = new StreamFramer();
    open.push(connection);
    trunk.socket = {
      send: (bytes) => connection.send(Buffer.from(String(bytes).replace('SIP/2.0/UDP', 'SIP/2.0/TLS'))),
    };
    connection.attach({
      closed() {},
      data(bytes) {
        framer.push(bytes);
        for (let frame = framer.next(); frame; frame = framer.next()) trunk.receive(frame.bytes, connection.remote);
      },
    });
  };
  const listener = await network.listen({ host: HOST, port: 0 }, carrySip, { settings, failed() {} });
  trunk.options.port = listener.address.port;
  const phone = new H323Party(lab, { host: '127.0.0.4', port: 0 });
  await phone.listen();
  open.push(listener, phone.listener);

  const certified = { transport: 'tls', tlsName: 'peer.test', clientCertificate: true, monitor: false };
  const listeners = { listen: FREE, tlsListen: FREE };
  const file = join(folder, 'iwf.json');
  const config = {
    h323: listeners,
    sip: listeners,
    admin: { listen: FREE },
    tls: { ...own, authorities: bundle(folder, 'trusted.pem', first, third) },
    peers: {
      trunk: { protocol: 'sip', address: `${HOST}:${listener.address.port}`, ...certified },
      pbx: { protocol: 'h323', address: '127.0.0.2', ...certified },
      phone: { protocol: 'h323', address: `127.0.0.4:${phone.listener.address.port}`, monitor: false },
    },
    routes: [
      { prefix: '3', to: ['trunk'] },
      { prefix: '4', to: ['phone'] },
    ],
  };
  writeFileSync(file, JSON.stringify(config));
  const node = await serving('-c', file);
  const at = (name) => parseAddress(node[name], 0);
  const secure = (name, host) => network.connect(at(name), host, { settings, name: 'node.test' });
  phone.options.node = at('h323');
  trunk.options.node = at('sipTls');
  const trust = async (...authorities) => {
    bundle(folder, 'trusted.pem', ...authorities);
    const reply = await fetch(`http://${node.admin}/api/reload`, { method: 'POST' });
    expect(await reply.json()).toEqual({ changed: ['tls.authorities'] });
  };
  return { first, second, middle, folder, file, own, settings, at, lab, trunk, phone, carrySip, secure, trust };
}

/** Both ends of a call that is up. */
async function establish(dial, to) {
  const before = to.calls.length;
  const caller = dial();
  await eventually(() => expect(to.calls).toHaveLength(before + 1));
  const callee = to.lastCall;
  callee.answer();
  await eventually(() => expect(caller.connected).toBe(true));
  return { caller, callee };
}

/** Calls go through for as long as their root is trusted. After that the old ones go on, and end as usual. */
async function expectToFollowTrust({ first, second, middle, trust }, dial, to) {
  const calls = [await establish(dial, to)];
  await trust(second, first);
  calls.push(await establish(dial, to));

  await trust(second, middle);
  const refused = dial();
  await eventually(() => expect(refused.ended).toBe(true));
  expect(to.calls).toHaveLength(2);
  expect(calls.flatMap(({ caller, callee }) => [caller.ended, callee.ended])).not.toContain(true);
  calls[0].caller.hangUp();
  await eventually(() => expect(calls[0].callee.ended).toBe(true));

  await trust(first);
  calls.push(await establish(dial, to));
  await trust(second);
  for (const { caller, callee } of calls.slice(1)) {
    callee.hangUp();
    await eventually(() => expect(caller.ended).toBe(true));
  }
}

describe('after a reload that no longer trusts its authority', () => {
  it('a SIP peer places no new call over its open connection', async () => {
    const rig = await start();
    rig.carrySip(rig.secure('sipTls', HOST));
    await expectToFollowTrust(rig, () => rig.trunk.call('400'), rig.phone);
  });

  it('a SIP peer gets no new call over the connection that we keep', async () => {
    const rig = await start();
    const { trunk } = rig;
    await expectToFollowTrust(rig, () => rig.phone.call('300'), trunk);
    expect(trunk.calls.map(({ options }) => options.node.port)).toEqual(
      Array(3).fill(trunk.calls[0].options.node.port),
    );
  });

  it('an H.323 peer places no new call over its open connection', async () => {
    const rig = await start();
    const network = { connect: () => rig.secure('h323Tls', '127.0.0.2') };
    const pbx = new H323Party({ ...rig.lab, network }, { host: '127.0.0.2', node: rig.at('h323Tls') });
    const connection = pbx.connect();
    onTestFinished(() => connection.close());
    await expectToFollowTrust(rig, () => pbx.call('400', { connection }), rig.phone);
  });

  it.each([
    ['sipTls', 'TLSv1.2'],
    ['h323Tls', 'TLSv1.3'],
  ])('no session is resumed at %s with %s', async (name, maxVersion) => {
    const { at, settings, trust, second } = await start();
    const options = { ...at(name), cert: settings.certificate, key: settings.key.reveal(), ca: settings.authorities };
    const open = (session) => {
      const socket = connect({ ...options, servername: 'node.test', maxVersion, session });
      onTestFinished(() => socket.destroy());
      return socket.on('error', () => undefined).resume();
    };
    const [session] = await once(open(), 'session');
    const isResumed = async () => {
      const socket = open(session);
      await once(socket, 'secureConnect');
      return socket.isSessionReused();
    };
    expect(await isResumed()).toBe(false);
    await trust(second);
    expect(await isResumed()).toBe(false);
  });
});

it('`iwf check` and `iwf reload` name an expired certificate, and succeed', async () => {
  const { folder, file, at } = await start();
  certify(folder, 'node.test', { from: Date.UTC(2020, 0, 1), to: Date.UTC(2021, 0, 1) });
  const problem = 'tls.certificate: the certificate of CN=node.test expired at 2021-01-01T00:00:00Z';
  expect(await iwf('check', '-c', file).done).toMatchObject({ code: 0, stderr: expect.stringContaining(problem) });
  expect(await iwf('reload', '--admin', `${HOST}:${at('admin').port}`).done).toMatchObject({
    code: 0,
    stdout: expect.stringContaining(`warning: ${problem}`),
  });
});
