import { describe, expect, it } from 'vitest';
import { MultimediaSystemControlMessage as H245 } from '../../asn1/h245/index.js';
import { frame, TpktReader } from '../../src/h323/q931/tpkt.js';
import { flag, request } from '../support/h245-endpoint.js';
import { ipAddress } from '../support/h323-party.js';
import { expectFlow, expectMedia, startLab } from '../support/lab.js';
import { all, answer, CALLS, connect, dial, DIRECTIONS, hangUp } from '../support/media-calls.js';

const SEPARATE = { start: 'slow', pbx: { tunnelling: false } };
const FROM_SIP = { direction: 'SIP to H.323' };
const typeOf = (bytes) => H245.decode(bytes).value.type;
const invitation = (h323) => h323.received.find(({ body }) => body.reason?.type === 'startH245')?.body.h245Address;
const socketOf = ({ value }) => ({ host: value.ip.join('.'), port: value.port });

/** A change of address needs H.245 in both directions. */
async function expectControl({ lab, h323, sip }) {
  sip.change({ rtpPort: 6100 });
  await lab.run(5000);
  expect(h323.sending?.address).toBe('127.0.0.3:6100');
  expectMedia(h323, sip);
}

describe('from the tunnel to a connection', () => {
  it.each(CALLS)('follows startH245 and keeps the state: $direction, $start start', async (each) => {
    const call = await connect(each);
    const { lab, h323, h245 } = call;
    h323.tunnelling = false;
    h323.send('Facility', { body: { reason: flag('startH245'), h245Address: h323.listenForH245() } });
    await lab.run(1000);
    expect(h323.h245Connection).toBeDefined();
    expect(h245.heard()).toEqual([]);
    await expectControl(call);
    await hangUp(call);
  });

  it.each(DIRECTIONS)('sends startH245 when the peer stops tunnelling and gives no address: %s', async (direction) => {
    const call = await connect({ direction });
    call.h323.tunnelling = false;
    call.h323.send('Facility');
    await call.lab.run(1000);
    expect(invitation(call.h323)).toBeDefined();
    await expectControl(call);
    await hangUp(call);
  });

  it.each(DIRECTIONS)('leaves a tunnel that stays silent for 4 s in a call without media: %s', async (direction) => {
    const call = await dial({ direction, start: 'slow', pbx: { manual: true } });
    const { lab, h323, h245 } = call;
    await answer(call, 3999);
    expect(invitation(h323)).toBeUndefined();
    h323.options.manual = h245.options.manual = false;
    await lab.run(5000);
    expect(invitation(h323)).toBeDefined();
    expectMedia(h323, call.sip);
    await hangUp(call);
  });

  it.each(DIRECTIONS)('keeps a silent tunnel after fast start: %s', async (direction) => {
    const call = await connect({ direction, pbx: { manual: true } });
    await call.lab.run(60_000);
    expect(call.h323.tunnelling).toBe(true);
    await hangUp(call);
  });

  it('does not go back to the tunnel', async () => {
    const call = await connect(SEPARATE);
    call.h323.send('Facility', { pdu: { h245Tunneling: true } });
    await expectControl(call);
    expect(call.h323.connection.received.filter(({ pdu }) => pdu.h245Tunneling || pdu.h245Control)).toEqual([]);
    await hangUp(call);
  });

  it('keeps the tunnel after a reply that is marked as provisional', async () => {
    const call = await dial({ ...FROM_SIP, start: 'slow' });
    call.h323.proceed({ pdu: { h245Tunneling: false, provisionalRespToH245Tunneling: null } });
    await answer(call);
    expect(call.h323.tunnelling).toBe(true);
    expectMedia(call.h323, call.sip);
    await hangUp(call);
  });
});

describe('a connection of its own', () => {
  it('sends startH245 to a callee that gives no address', async () => {
    const call = await dial({ ...FROM_SIP, ...SEPARATE });
    call.h323.answer({ body: { h245Address: undefined } });
    await call.lab.run(5000);
    expect(invitation(call.h323)).toBeDefined();
    expectMedia(call.h323, call.sip);
    await hangUp(call);
  });

  it("sends startH245 when the callee's port refuses us", async () => {
    const call = await dial({ ...FROM_SIP, ...SEPARATE });
    call.h323.answer({ body: { h245Address: ipAddress({ host: '127.0.0.2', port: 31999 }) } });
    await call.lab.run(5000);
    expectMedia(call.h323, call.sip);
    await hangUp(call);
  });

  it("connects to the address in a caller's Setup", async () => {
    const lab = await startLab({}, { pbx: { fastStart: false, tunnelling: false } });
    const h245Address = ipAddress({ host: '127.0.0.2', port: 31000 });
    const caller = lab.pbx.call('300', { setup: { h245Address } });
    caller.listenForH245(31000);
    await lab.run();
    const call = { lab, caller, callee: lab.carrier.lastCall };
    await answer(call);
    expect(caller.h245Connection.local.port).toBe(31000);
    expectMedia(caller, call.callee);
    await hangUp(call);
  });

  // The node is 127.0.0.1, so the peer's address is the smaller one only if it shares the host.
  describe.each([
    { smaller: 'the node', host: '127.0.0.2', survivor: 'peer' },
    { smaller: 'the peer', host: '127.0.0.1', survivor: 'node' },
  ])('when both connect at once and $smaller has the smaller address', ({ host, survivor }) => {
    it.each([0, 5])("keeps one connection, the peer's arriving %i ms after ours", async (late) => {
      const call = await dial({ start: 'slow', h323Peer: { accept: [host] }, pbx: { tunnelling: false } });
      const { lab, h323, h245 } = call;
      const connections = {};
      const watch = (openedBy, connection) => {
        const reader = new TpktReader();
        connections[openedBy] = connection;
        const data = (bytes) => reader.push(bytes).forEach((pdu) => h245.receive(H245.decode(pdu)));
        connection.attach({ closed: () => {}, data: openedBy === survivor ? data : () => {} });
      };
      const listener = await lab.network.listen({ host, port: 2000 }, (connection) => watch('node', connection));
      h323.options.manual = true;
      await answer(call, 0);
      h323.send('Facility', { body: { reason: flag('startH245'), h245Address: ipAddress(listener.address) } });
      if (late) await lab.run(late);
      watch('peer', lab.network.connect(socketOf(h323.last('Connect').body.h245Address), '127.0.0.2'));
      await lab.run();
      if (survivor === 'node') connections.peer.close();
      h245.send = (pdu) => connections[survivor].send(frame(H245.encode(pdu)));
      h245.start();
      await lab.run(5000);

      expect(Object.keys(connections).filter((name) => connections[name].open)).toEqual([survivor]);
      await expectControl(call);
      listener.close();
      await hangUp(call);
    });
  });

  it.each([
    ['is lost', (connection) => connection.close()],
    ['carries something that is not TPKT', (connection) => connection.send(Buffer.from('not a packet'))],
  ])('releases with cause 41 when it %s', async (_, breakIt) => {
    const { lab, h323, sip } = await connect(SEPARATE);
    breakIt(h323.h245Connection);
    await lab.run(2000);
    expect(h323.last('ReleaseComplete').cause.value).toBe(41);
    expect(sip.last('BYE').header('Reason')).toContain('cause=41');
    await lab.expectClean();
  });
});

describe('who may be at its other end', () => {
  async function calleeNames(host, h323Peer) {
    const call = await dial({ ...FROM_SIP, ...SEPARATE, h323Peer });
    let connections = 0;
    const other = await call.lab.network.listen({ host, port: 2000 }, (connection) => {
      connections++;
      connection.close();
    });
    call.h323.answer({ body: { h245Address: ipAddress(other.address) } });
    await call.lab.run(5000);
    other.close();
    return { ...call, connections };
  }

  it("does not connect to an address that is not the peer's, and invites the peer instead", async () => {
    const call = await calleeNames('127.0.0.9');
    expect(call.connections).toBe(0);
    expect(call.lab.log.lines.filter(({ level }) => level === 'warn')).toMatchObject([{ address: '127.0.0.9' }]);
    expectMedia(call.h323, call.sip);
    await hangUp(call);
  });

  it("connects to an address in the peer's accept list", async () => {
    const call = await calleeNames('127.0.0.9', { accept: ['127.0.0.8/30'] });
    expect(call.connections).toBe(1);
    await hangUp(call);
  });

  it('turns strangers away from our port, logs that once, and still waits for the peer', async () => {
    const call = await dial(SEPARATE);
    const { lab, h323 } = call;
    h323.options.manual = true;
    await answer(call, 0);
    const { h245Address } = h323.last('Connect').body;
    const strangers = [1, 2].map(() => lab.network.connect(socketOf(h245Address), '127.0.0.9'));
    await lab.run();
    expect(strangers.map(({ open }) => open)).toEqual([false, false]);
    expect(lab.log.find('H.245 connection refused')).toHaveLength(1);

    h323.connectH245(h245Address);
    call.h245.start();
    await lab.run(5000);
    expectMedia(h323, call.sip);
    await hangUp(call);
  });
});

describe('the port range', () => {
  const withRange = (h245Ports, fastStart = false) =>
    startLab({ h323: { listen: '127.0.0.1', h245Ports } }, { pbx: { fastStart, tunnelling: false } });

  it('is where we listen, skipping a port that another program holds', async () => {
    const lab = await withRange('20000-20001');
    const other = await lab.network.listen({ host: '127.0.0.1', port: 20000 }, () => {});
    const call = await lab.establish(lab.pbx, lab.carrier, '300');
    expect(call.caller.h245Connection.remote.port).toBe(20001);
    other.close();
    await hangUp({ lab, ...call });
  });

  it('serves more calls than it has ports, since a port is free again once the peer has connected', async () => {
    const lab = await withRange('20000-20000');
    const first = await lab.establish(lab.pbx, lab.carrier, '300');
    const second = await lab.establish(lab.pbx, lab.carrier, '301');
    expectMedia(second.caller, second.callee);
    first.caller.hangUp();
    await hangUp({ lab, ...second });
  });

  it('when it is exhausted, refuses a slow-start call with cause 47 and takes the next one', async () => {
    const lab = await withRange('20000-20000');
    const [first, second] = [lab.pbx.call('300'), lab.pbx.call('301')];
    await lab.run();
    expect(second.last('ReleaseComplete').cause.value).toBe(47);
    first.hangUp();
    await lab.run();
    const third = await lab.establish(lab.pbx, lab.carrier, '302');
    expectMedia(third.caller, third.callee);
    await hangUp({ lab, ...third });
  });

  it('when it is exhausted, lets a fast-start call go on without H.245', async () => {
    const lab = await withRange('20000-20000', true);
    const first = lab.pbx.call('300');
    await lab.run();
    const call = await lab.establish(lab.pbx, lab.carrier, '301');
    await lab.run(60_000);
    expectMedia(call.caller, call.callee);
    expect(lab.log.find('no H.245 port is free')).toHaveLength(1);
    first.hangUp();
    await hangUp({ lab, ...call });
  });
});

describe('parallelH245Control', () => {
  it("acks a caller's capabilities as its first H.245 message, and still accepts fast start", async () => {
    const lab = await startLab();
    const capabilityTable = [
      {
        capabilityTableEntryNumber: 1,
        capability: { type: 'receiveAudioCapability', value: { type: 'g711Alaw64k', value: 30 } },
      },
    ];
    const parallelH245Control = [
      request('terminalCapabilitySet', { sequenceNumber: 9, protocolIdentifier: '0.0.8.245.0.7', capabilityTable }),
      request('masterSlaveDetermination', { terminalType: 50, statusDeterminationNumber: 1 }),
    ].map((pdu) => H245.encode(pdu));
    const caller = lab.pbx.call('300', { setup: { parallelH245Control } });
    await lab.run();
    expect(caller.h245.heard()).toEqual(['terminalCapabilitySetAck', 'masterSlaveDeterminationAck']);
    expect(caller.h245.last('terminalCapabilitySetAck')).toEqual({ sequenceNumber: 9 });

    const call = { lab, caller, callee: lab.carrier.lastCall };
    await answer(call);
    expect(caller.received.some(({ body }) => body.fastStart)).toBe(true);
    expectMedia(caller, call.callee, 'PCMA');
    await hangUp(call);
  });

  it('puts ours in the Setup, and does not repeat what the callee acks', async () => {
    const call = await dial({ ...FROM_SIP, h323Peer: { parallelH245: true } });
    const { h323, h245 } = call;
    const { parallelH245Control } = h323.last('Setup').body;
    expect(parallelH245Control.map(typeOf)).toEqual(['terminalCapabilitySet', 'masterSlaveDetermination']);
    // The scripted endpoint would open a channel by H.245 if it had not accepted fast start first.
    h323.ring({ inBand: true });
    for (const bytes of parallelH245Control) h245.receive(H245.decode(bytes));
    await answer(call);
    expect(all(h245, 'terminalCapabilitySet')).toHaveLength(1);
    expectMedia(h323, call.sip);
    await hangUp(call);
  });

  it.each([true, false])('sends ours again to a callee that ignored it, tunnelling %s', async (tunnelling) => {
    const call = await connect({ ...FROM_SIP, h323Peer: { parallelH245: true }, pbx: { tunnelling } });
    expect(all(call.h245, 'terminalCapabilitySet')).toHaveLength(1);
    await expectControl(call);
    await hangUp(call);
  });
});

describe.each([true, false])('early H.245, tunnelling %s', (tunnelling) => {
  it('lets a SIP caller hear a slow-start callee before it answers', async () => {
    const call = await dial({ ...FROM_SIP, start: 'slow', pbx: { tunnelling } });
    call.h323.announce();
    await call.lab.run(1000);
    expect(call.sip.last(183).sdp).toBeDefined();
    expectFlow(call.h323, call.sip);
    await answer(call);
    expectMedia(call.h323, call.sip);
    await hangUp(call);
  });

  it('opens the channels of a slow-start caller before a SIP callee answers, given an early offer', async () => {
    const call = await dial({ start: 'slow', pbx: { tunnelling }, h323Peer: { earlyOffer: true } });
    call.sip.announce();
    await call.lab.run(1000);
    expect(call.h323.last('Progress').progress).toBe(8);
    expect(call.h323.sending.address).toBe('127.0.0.3:6000');
    await answer(call);
    expectMedia(call.h323, call.sip);
    await hangUp(call);
  });
});

describe('a slow-start caller whose address the SIP callee does not have yet', () => {
  it.each([false, true])('is left to play its own ringback, earlyOffer %s', async (earlyOffer) => {
    const call = await dial({ start: 'slow', h323Peer: { earlyOffer } });
    call.sip.ring({ inBand: true });
    await call.lab.run(1000);
    expect(call.sip.sending).toBeUndefined();
    expect(call.h323.last('Alerting').progress).toBeUndefined();
    await answer(call);
    expectMedia(call.h323, call.sip);
    await hangUp(call);
  });
});
