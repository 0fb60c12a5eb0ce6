// What real H.323 equipment does in fast start and H.245.
import { describe, expect, it } from 'vitest';
import { MultimediaSystemControlMessage as H245, OpenLogicalChannel } from '../../asn1/h245/index.js';
import { flag, indication, request } from '../support/h245-endpoint.js';
import { expectMedia } from '../support/lab.js';
import {
  all,
  answer,
  connect,
  crossWith,
  dial,
  DIRECTIONS,
  hangUp,
  relayedKeys,
  rewrite,
} from '../support/media-calls.js';

const FROM_SIP = { direction: 'SIP to H.323' };
const encode = (channels) => channels.map((channel) => OpenLogicalChannel.encode(channel));
const accept = ({ h323 }) =>
  h323.h245.accept(h323.last('Setup').body.fastStart.map((bytes) => OpenLogicalChannel.decode(bytes)));
const numberedOne = (channels) => channels.map((channel) => ({ ...channel, forwardLogicalChannelNumber: 1 }));
const tunnels = ({ h323 }) =>
  h323.connection.received.filter(({ name, pdu }) => name === 'Facility' && pdu.h245Control);

async function expectAudio(call, codec) {
  expectMedia(call.h323, call.sip, codec);
  await hangUp(call);
}

describe('a peer that gives every fast-start channel the same number (Avaya, H323Plus)', () => {
  it('is paired by direction as callee', async () => {
    const call = await dial(FROM_SIP);
    call.h323.replied = true;
    call.h323.answer({ body: { fastStart: encode(numberedOne(accept(call))) } });
    await call.lab.run(5000);
    await expectAudio(call);
  });

  it('is paired by direction as caller', async () => {
    const probe = await connect();
    const fastStart = encode(numberedOne(probe.h245.propose()));
    await hangUp(probe);
    const call = await connect({ setup: { setup: { fastStart } }, carrier: { codecs: ['PCMU'] } });
    expect(all(call.h245, 'openLogicalChannel')).toEqual([]);
    await expectAudio(call, 'PCMU');
  });
});

it('repeats fastStart in Alerting and Connect (ooh323c): the first reply counts', async () => {
  const call = await dial(FROM_SIP);
  const { lab, h323, h245, sip } = call;
  h323.ring({ inBand: true });
  await lab.run();
  const { incoming, outgoing } = h245;
  h245.options.rtpPort = 5100;
  const fastStart = encode(accept(call));
  Object.assign(h245, { incoming, outgoing });
  h323.answer({ body: { fastStart } });
  await lab.run(5000);
  expect(sip.sending.address).toBe('127.0.0.2:5000');
  await expectAudio(call);
});

it.each([0, 100, 1000])('sends an empty Connect and the channels in a Facility %i ms later (Avaya)', async (ms) => {
  const call = await dial({ ...FROM_SIP, pbx: { manual: true } });
  call.h323.send('Connect');
  await call.lab.run(ms);
  call.h323.send('Facility', { body: { fastStart: encode(accept(call)) } });
  await call.lab.run(60_000);
  await expectAudio(call);
});

it.each([
  ['any', 'Progress'],
  ['alerting', 'Alerting'],
  ['connect', 'Connect'],
])('cannot read fastStart in Progress: with fastStartReply %s, ours is in %s', async (fastStartReply, name) => {
  const call = await dial({ h323Peer: { fastStartReply } });
  call.sip.announce();
  await call.lab.run();
  await answer(call);
  expect(call.h323.received.filter(({ body }) => body.fastStart)).toMatchObject([{ name }]);
  await expectAudio(call);
});

describe.each(DIRECTIONS)('a peer that never starts H.245 after fast start (H323Plus), %s', (direction) => {
  it('gets our capabilities only after the answer', async () => {
    const call = await dial({ direction, pbx: { manual: true } });
    call.callee.ring({ inBand: true });
    await call.lab.run(5000);
    expect(call.h245.heard()).toEqual([]);
    await answer(call);
    expect(call.h245.heard()).toEqual(['terminalCapabilitySet', 'masterSlaveDetermination']);
    await expectAudio(call);
  });

  it.each([false, true])('keeps its call without an ack, with parallelH245 %s', async (parallelH245) => {
    const call = await connect({ direction, pbx: { manual: true }, h323Peer: { parallelH245 } });
    await call.lab.run(600_000);
    await expectAudio(call);
  });

  it('has its userInput taken with no exchange', async () => {
    const call = await connect({ direction, pbx: { manual: true } });
    call.h245.send(indication('userInput', { type: 'alphanumeric', value: '5' }));
    await call.lab.run(600_000);
    expect(relayedKeys(call.sip)).toEqual(['5']);
    await expectAudio(call);
  });

  it('keeps its call through a SIP refresh, and when a change has to be refused', async () => {
    const call = await connect({ direction, pbx: { manual: true } });
    await call.lab.run(60_000);
    call.sip.change({});
    await call.lab.run(1000);
    expect(call.sip.heard()).toContain('200');
    call.sip.change({ rtpPort: 6100 });
    await call.lab.run(60_000);
    expect(call.sip.last(488)).toBeDefined();
    await expectAudio(call);
  });
});

it.each(['fast', 'slow'])(
  "ignores Connect's h245Address, sends startH245 and stays silent (H323Plus): we connect and speak first, %s start",
  async (start) => {
    const call = await dial({ start, pbx: { tunnelling: false, manual: true } });
    const { lab, h323, h245 } = call;
    await answer(call, 0);
    h323.send('Facility', { body: { reason: flag('startH245'), h245Address: h323.listenForH245() } });
    h245.options.manual = false;
    await lab.run(5000);
    expect(h323.h245Connection.local.port).toBe(30001);
    expect(h245.received[0].type).toBe('terminalCapabilitySet');
    await expectAudio(call);
  },
);

describe('a peer that takes only one tunnelled message per Facility (Cisco IOS)', () => {
  it.each(DIRECTIONS)('gets one: %s', async (direction) => {
    const call = await connect({ direction, start: 'slow' });
    expect(new Set(tunnels(call).map(({ pdu }) => pdu.h245Control.length))).toEqual(new Set([1]));
    await expectAudio(call);
  });

  it.each(['Facility', 'Information', 'Notify', 'Progress', 'Status'])('may send many, in %s', async (type) => {
    const call = await connect(FROM_SIP);
    const h245Control = [1, 2].map((sequenceNumber) =>
      H245.encode(request('roundTripDelayRequest', { sequenceNumber })),
    );
    call.h323.send(type, { pdu: { h245Control } });
    await call.lab.run();
    expect(all(call.h245, 'roundTripDelayResponse')).toHaveLength(2);
    await expectAudio(call);
  });
});

describe.each(DIRECTIONS)('the form of a tunnelling Facility, %s', (direction) => {
  it.each([
    [2, 'empty'],
    [3, 'empty'],
    [4, 'facility'],
  ])('for a peer of version %i has the body %s', async (version, type) => {
    const call = await connect({ direction, start: 'slow', pbx: { version } });
    expect(new Set(tunnels(call).map(({ pdu }) => pdu['h323-message-body'].type))).toEqual(new Set([type]));
    await expectAudio(call);
  });

  it('never carries nothing, which trips Avaya', async () => {
    const call = await connect({ direction });
    await call.lab.run(600_000);
    await expectAudio(call);
    const facilities = call.h323.connection.received.filter(({ name }) => name === 'Facility');
    expect(facilities.filter(({ pdu }) => !pdu.h245Control?.length)).toEqual([]);
  });
});

describe.each(DIRECTIONS)('an old peer, %s', (direction) => {
  it.each([true, false])('cannot take H.245 before Connect: earlyH245 off, tunnelling %s', async (tunnelling) => {
    const h323Peer = { earlyH245: false, earlyOffer: true };
    const call = await dial({ direction, start: 'slow', h323Peer, pbx: { version: 2, tunnelling, manual: true } });
    call.callee.announce();
    await call.lab.run(5000);
    expect([call.h245.received, call.h323.received.filter(({ body }) => body.h245Address)]).toEqual([[], []]);
    call.h323.options.manual = call.h245.options.manual = false;
    await answer(call);
    await expectAudio(call);
  });

  it('wants capabilities finished before master/slave: capabilitiesFirst', async () => {
    const call = await dial({ direction, h323Peer: { capabilitiesFirst: true }, pbx: { manual: true } });
    await answer(call);
    const { h245 } = call;
    expect(h245.heard()).toEqual(['terminalCapabilitySet']);
    h245.sendCapabilities();
    await call.lab.run();
    expect(h245.heard()).toEqual(['terminalCapabilitySetAck']);
    h245.options.manual = false;
    h245.receive({ value: h245.received[0] });
    await call.lab.run();
    expect(h245.heard()).toContain('masterSlaveDetermination');
    await expectAudio(call);
  });
});

describe('a peer that opens audio before Connect and hangs up unless one is opened back (CallManager)', () => {
  it.each([
    { ...FROM_SIP },
    { ...FROM_SIP, invite: { sdp: false } },
    { direction: 'H.323 to SIP' },
    { direction: 'H.323 to SIP', h323Peer: { earlyOffer: true } },
    { direction: 'H.323 to SIP', h323Peer: { profile: 'cisco' } },
  ])('gets an ack and our channel within the 4 s that Cisco waits: %j', async (options) => {
    const call = await dial({ ...options, start: 'slow' });
    const { lab, h245 } = call;
    call.callee.ring();
    await lab.run();
    h245.start();
    await lab.run();
    if (!h245.outgoing) h245.openChannel('PCMA');
    await lab.run(3000);
    expect(h245.outgoing.to).toBeDefined();
    expect(h245.incoming).toBeDefined();
    await answer(call, 10_000);
    await expectAudio(call);
  });
});

it.each(['fast', 'slow'])(
  'waits only 15 s for a capability ack (Cisco): none is held while SIP rings, %s start',
  async (start) => {
    const call = await dial({ start });
    call.sip.ring();
    await call.lab.run();
    call.h245.start();
    await call.lab.run();
    expect(call.h245.acked).toBe(true);
    await call.lab.run(60_000);
    await answer(call);
    await expectAudio(call);
  },
);

it('omits multiplexCapability and numbers table entries in the thousands', async () => {
  const call = await dial({ start: 'slow' });
  rewrite(call.h245, 'terminalCapabilitySet', (set) => {
    delete set.multiplexCapability;
    for (const entry of set.capabilityTable) entry.capabilityTableEntryNumber *= 9000;
    const [descriptor] = set.capabilityDescriptors;
    descriptor.simultaneousCapabilities = descriptor.simultaneousCapabilities.map((list) => list.map((n) => n * 9000));
  });
  await answer(call);
  await expectAudio(call, 'PCMA');
});

describe.each(DIRECTIONS)('Avaya shuffling and Radvision, %s', (direction) => {
  it('expects master/slave again after a pause, and does not start it', async () => {
    const call = await connect({ direction });
    const { lab, h245 } = call;
    h245.pause();
    await lab.run(1000);
    Object.assign(h245, { pausing: false, master: undefined }).sendCapabilities();
    await lab.run(5000);
    expect(h245.heard()).toContain('masterSlaveDetermination');
    await expectAudio(call);
  });

  it('reroutes media straight after Connect', async () => {
    const call = await dial({ direction });
    await answer(call, 0);
    call.h245.pause();
    call.h245.resume({ host: '127.0.0.22', rtpPort: 5100 });
    await call.lab.run(5000);
    expect(call.sip.sending.address).toBe('127.0.0.22:5100');
    await expectAudio(call);
  });
});

it.each(DIRECTIONS)(
  'does not reopen after masterSlaveConflict (Polycom, NetMeeting): adoptCodec, %s',
  async (direction) => {
    const call = await dial({ direction, start: 'slow', h323Peer: { adoptCodec: true } });
    crossWith('PCMU')(call.h245);
    await answer(call);
    expect(all(call.h245, 'openLogicalChannelReject')).toEqual([]);
    await expectAudio(call, 'PCMU');
  },
);
