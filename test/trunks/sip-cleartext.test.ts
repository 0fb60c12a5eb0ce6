import { describe, expect, it } from 'vitest';
import { NODE, expectMedia } from '../support/lab.js';
import { Desk, summary } from '../support/mailboxes.js';
import { addStreams, dial, startSecure } from './sip-lab.js';

const peer = (protocol, last, more) => ({ protocol, address: `127.0.0.${last}`, monitor: false, ...more });

function start(carrier, softswitch) {
  const peers = {
    pbx: peer('h323', 2),
    carrier: peer('sip', 3, { transport: 'tls', ...carrier }),
    gateway: peer('h323', 4),
    softswitch: peer('sip', 5, softswitch),
  };
  const routes = Object.keys(peers).map((name, index) => ({ prefix: String(index + 2), to: [name] }));
  return startSecure(peers, routes);
}

/** What the party sends in `act` goes by UDP. Afterwards it is back on its connection. */
async function overUdp(lab, { streams, calls }, act) {
  const connection = streams.current;
  for (const { options } of calls) options.node = NODE.sip;
  streams.current = undefined;
  act();
  await lab.run();
  streams.current = connection;
}

async function secureCall(role, ...settings) {
  const lab = await start(...settings);
  if (role === 'caller') lab.carrier.streams.connect();
  const { caller, callee } = await (role === 'caller'
    ? lab.establish(lab.carrier, lab.pbx, '2000')
    : lab.establish(lab.pbx, lab.carrier, '3000'));
  return role === 'caller' ? { lab, sip: caller, far: callee } : { lab, sip: callee, far: caller };
}

const refusals = (lab) => lab.log.find('SIP message from outside the call refused');
const dialogOf = ({ callId, to, tag }) => `${callId};to-tag=${/tag=([^;]+)/.exec(to)[1]};from-tag=${tag}`;

/** SIP connections stay until they have been idle for five minutes. */
async function endClean(lab, ...calls) {
  for (const call of calls) call.hangUp();
  await lab.run(300_000);
  await lab.expectClean();
}

describe('a call over TLS', () => {
  const METHODS = ['BYE', 'INVITE', 'UPDATE', 'REFER', 'INFO', 'NOTIFY', 'OPTIONS'];

  it.each(['caller', 'callee'].flatMap((role) => METHODS.map((method) => [role, method])))(
    'refuses its %s a %s over UDP',
    async (role, method) => {
      const { lab, sip, far } = await secureCall(role);
      await overUdp(lab, lab.carrier, () => sip.request(method, { sequence: 1000 }));
      expect(sip.received.at(-1)).toMatchObject({ status: 403, method });
      expect(refusals(lab)).toMatchObject([{ method, problem: 'it came over UDP, and the call is over TLS' }]);
      expectMedia(sip, far);
      // The refused sequence number has not counted.
      sip.hangUp();
      await lab.run();
      expect(far.ended).toBe(true);
      await endClean(lab);
    },
  );

  it('refuses a BYE over plain TCP', async () => {
    const { lab, sip, far } = await secureCall('caller');
    const secure = lab.carrier.streams.current;
    const plain = (lab.carrier.streams.current = lab.network.connect(NODE.sip, '127.0.0.3'));
    plain.attach({ data: (bytes) => lab.carrier.receive(bytes, NODE.sip), closed() {} });
    sip.request('BYE');
    await lab.run();
    expect([sip.received.at(-1).name, far.ended]).toEqual(['403 BYE', false]);
    plain.close();
    lab.carrier.streams.current = secure;
    await endClean(lab, sip);
  });

  it('is not cancelled over UDP', async () => {
    const lab = await start();
    lab.carrier.streams.connect();
    const { caller, callee } = await dial(lab, 'carrier', 'pbx', '2000');
    // With the Via of its INVITE, so that it names that transaction.
    caller.options.port = 5061;
    await overUdp(lab, lab.carrier, () => caller.cancel());
    expect([refusals(lab), callee.ended]).toMatchObject([[{ method: 'CANCEL' }], false]);
    callee.answer();
    await lab.run(5000);
    expectMedia(caller, callee);
    await endClean(lab, caller);
  });

  it('takes no answer from an ACK over UDP', async () => {
    const lab = await start();
    lab.carrier.streams.connect();
    const { caller, callee } = await dial(lab, 'carrier', 'softswitch', '5000', { sdp: false, autoAck: false });
    callee.answer();
    await lab.run();
    await overUdp(lab, lab.carrier, () => caller.ack());
    expect([refusals(lab).length, callee.last('ACK')]).toEqual([1, undefined]);
    caller.ack();
    await lab.run();
    expectMedia(caller, callee);
    await endClean(lab, caller);
  });

  it.each([200, 302, 486])('drops a %i over UDP', async (status) => {
    const lab = await start();
    const { caller, callee } = await dial(lab, 'pbx', 'carrier', '3000');
    await overUdp(lab, lab.carrier, () => callee.respond(status, { sdp: callee.media.answer(callee.received[0].sdp) }));
    expect([refusals(lab).length, caller.ended, callee.last('ACK')]).toEqual([1, false, undefined]);
    callee.respond(603);
    await lab.run();
    expect(caller.ended).toBe(true);
    await endClean(lab);
  });

  it('is not replaced by an INVITE over UDP, even from a trusted peer', async () => {
    const { lab, sip, far } = await secureCall('caller', {}, { trusted: true });
    const taker = lab.softswitch.call('2000', { headers: { Replaces: dialogOf(sip) } });
    await lab.run(5000);
    expect([taker.received.at(-1).name, sip.ended]).toEqual(['403', false]);
    expectMedia(sip, far);
    await endClean(lab, sip);
  });

  it('is replaced by an INVITE over TLS', async () => {
    const { lab, sip, far } = await secureCall('caller');
    const taker = lab.carrier.call('2000', { headers: { Replaces: dialogOf(sip) }, rtpPort: 6100 });
    await lab.run(5000);
    expect(sip.ended).toBe(true);
    expectMedia(taker, far);
    await endClean(lab, taker);
  });

  it('is not joined to another by a REFER over UDP', async () => {
    const { lab, sip, far } = await secureCall('caller', {}, { trusted: true });
    const { caller } = await lab.establish(lab.softswitch, lab.gateway, '4000');
    const target = `<sip:2000@127.0.0.1?Replaces=${encodeURIComponent(dialogOf(sip))}>`;
    caller.request('REFER', { headers: { 'Refer-To': target } });
    await lab.run(5000);
    expect(caller.received.at(-1).name).toBe('403 REFER');
    expectMedia(sip, far);
    await endClean(lab, sip, caller);
  });

  it('asks TLS of a proxy only if the call went to the proxy by it', async () => {
    const behind = (transport) => ({ address: '192.0.2.5', proxy: '127.0.0.5', transport });
    for (const [transport, reply] of [
      ['udp', '200 BYE'],
      ['tls', '403 BYE'],
    ]) {
      const lab = await start({}, behind(transport));
      const proxy = await lab.addParty('sip', { host: '127.0.0.5' });
      proxy.streams = await addStreams(proxy, { tls: true });
      lab.network.certificates.set('127.0.0.5', ['127.0.0.5']);
      const { caller, callee } = await lab.establish(lab.pbx, proxy, '5000');
      await overUdp(lab, proxy, () => callee.request('BYE'));
      expect([callee.received.at(-1).name, caller.ended]).toEqual([reply, transport === 'udp']);
      await endClean(lab, ...(caller.ended ? [] : [caller]));
    }
  });
});

describe('a mailbox subscription over TLS', () => {
  /** A `Desk` hears datagrams, and this lets it hear its connection too. */
  function deskOf({ carrier }) {
    const desk = new Desk(carrier);
    const connection = carrier.streams.current ?? carrier.streams.accepted[0];
    connection.attach({ data: (bytes) => carrier.receive(bytes), closed() {} });
    carrier.streams.current = connection;
    return desk;
  }

  it('is not ended over UDP', async () => {
    const lab = await start();
    lab.carrier.streams.connect();
    const desk = deskOf(lab);
    desk.subscribe('300', 600);
    await lab.run();
    expect(desk.heard()).toEqual(['200 SUBSCRIBE', 'NOTIFY']);
    await overUdp(lab, lab.carrier, () => desk.subscribe('300', 0, { within: desk.last('200 SUBSCRIBE') }));
    expect(desk.heard()).toEqual(['403 SUBSCRIBE']);
  });

  it.each(['before', 'after'])('takes no NOTIFY over UDP %s the response to our SUBSCRIBE', async (when) => {
    const lab = await start({ mailboxes: ['200'] });
    await lab.run();
    const within = lab.carrier.received.find(({ name }) => name === 'SUBSCRIBE');
    const desk = deskOf(lab);
    if (when === 'after') desk.respond(within, 200);
    await lab.run();
    await overUdp(lab, lab.carrier, () => desk.notify('200', summary(1), { within }));
    expect([desk.heard(), lab.pbx.calls]).toEqual([['403 NOTIFY'], []]);
    desk.notify('200', summary(1), { within });
    await lab.run();
    expect([desk.heard(), lab.pbx.calls.length]).toEqual([['200 NOTIFY'], 1]);
  });
});
