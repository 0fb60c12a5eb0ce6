// Real stacks' transfers and holds, played to the node against scripted SIP parties.
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { expectMedia, Lab, NODE } from '../support/lab.js';
import { FIXTURES, readPackets, recording } from '../support/recordings.js';
import { ReplayedParty } from '../support/replay.js';
import { expectClearing, HOSTS, replayCallee, replayCaller } from '../support/replay-lab.js';
import { scriptOf } from '../support/replay-script.js';
import { askTransfer, serviceNames, transferOutcome } from '../support/services.js';

const SIP = { codecs: ['PCMA'] };
const direct = (name) => readPackets(recording(name));
const throughNode = (name) => readPackets(join(FIXTURES, 'services', `${name}.pcap`));
const operationsTo = ({ received }) =>
  serviceNames({
    services: received.flatMap(({ q931 }) => q931?.pdu?.h4501SupplementaryService ?? []).map((bytes) => ({ bytes })),
  });

/** Recorded parties, and the scripted ones `sam` and `sue`. `routes` gives each number's peer. */
async function start(scripts, routes, settings = {}) {
  const lab = new Lab();
  const peers = {};
  for (const [name, script] of Object.entries(scripts)) {
    peers[name] = { protocol: 'h323', address: HOSTS[name], ...settings[name] };
    lab.parties.push((lab[name] = await new ReplayedParty(lab, script, { host: HOSTS[name] }).listen()));
  }
  for (const [name, host] of [
    ['sam', '127.0.0.31'],
    ['sue', '127.0.0.32'],
  ]) {
    peers[name] = { protocol: 'sip', address: host };
    lab[name] = await lab.addParty('sip', { host, ...SIP });
  }
  await lab.startNode({
    h323: { listen: NODE.h323.host },
    sip: { listen: NODE.sip.host },
    peers,
    routes: Object.entries(routes).map(([prefix, to]) => ({ prefix, to: [to] })),
  });
  return lab;
}

async function finish(lab, caller, ...recorded) {
  caller.hangUp();
  for (const party of recorded) party.hangUp();
  await lab.run(30_000);
  expect(recorded.flatMap(({ unsent }) => unsent)).toEqual([]);
  await lab.expectClean();
}

it.each([
  ['to its like', () => direct('h323plus-h4504-hold')],
  ['through the node', () => throughNode('h323plus-holds-sip')],
])('H323Plus holds and retrieves as it did %s', async (_, capture) => {
  const call = await replayCaller(capture(), { sip: SIP });
  call.sip.answer();
  await call.lab.run(10_000);
  expect(call.sip.received.some(({ sdp }) => /^a=sendonly/m.test(sdp))).toBe(true);
  expectMedia(call.h323, call.sip, 'PCMA');
  await expectClearing(call, 'h323');
});

it('H323Plus is held', async () => {
  const call = await replayCallee(throughNode('baresip-holds-h323plus'), { sip: SIP });
  for (const direction of ['sendonly', 'sendrecv']) {
    await call.lab.run(2000);
    call.sip.change({ direction });
  }
  await call.lab.run(5000);
  expect(operationsTo(call.h323)).toEqual(['callingName', 'holdNotific', 'retrieveNotific']);
  expectMedia(call.h323, call.sip, 'PCMA');
  await expectClearing(call, 'sip');
});

describe('as it did to its like, H323Plus', () => {
  it.each([
    ['blind', 'h323plus-h4502-transfer', '5550103'],
    ['after a consultation elsewhere', 'h323plus-h4502-consultation-transfer', 'carol'],
  ])('transfers a SIP caller %s', async (_, name, number) => {
    const peers = {
      bob: scriptOf(direct(name), HOSTS.bob, HOSTS.alice),
      carol: scriptOf(direct(name), HOSTS.carol, HOSTS.alice),
    };
    // The operation names carol's address, but the number goes by bob's routes.
    const lab = await start(peers, { 5550102: 'bob', [number]: 'sue' });
    const caller = lab.sam.call('5550102');
    await lab.run(2000);
    lab.sue.lastCall.answer();
    await lab.run(5000);
    expectMedia(caller, lab.sue.lastCall);
    expect(operationsTo(lab.bob).at(-1)).toBe('result');
    await finish(lab, caller, lab.bob);
  });

  it('is given an identity for a consultation with SIP', async () => {
    const capture = direct('h323plus-h4502-consultation-transfer');
    const call = await replayCaller(scriptOf(capture, HOSTS.bob, HOSTS.carol), { sip: SIP });
    call.sip.answer();
    await call.lab.run(2000);
    expect(operationsTo(call.h323)).toEqual(['result']);
    await expectClearing(call, 'sip');
  });

  it.each([
    ['h323plus-h4502-transfer', 'result'],
    ['h323plus-h4502-consultation-transfer', 'unrecognizedCallIdentity'],
  ])('calls a SIP target in %s, and gets %s', async (name, reply) => {
    const call = await replayCaller(scriptOf(direct(name), HOSTS.alice, HOSTS.carol), { sip: SIP });
    call.sip.answer();
    await call.lab.run(2000);
    expect(operationsTo(call.h323)).toEqual([reply]);
    expectMedia(call.h323, call.sip, 'PCMA');
    await expectClearing(call, 'h323');
  });
});

describe('as it did through the node,', () => {
  it('H323Plus transfers a SIP party to its like', async () => {
    const capture = throughNode('h323plus-blind-sip-to-h323plus');
    const lab = await start(
      { bob: scriptOf(capture, HOSTS.bob), carol: scriptOf(capture, HOSTS.carol) },
      { 5550102: 'bob', 5550103: 'carol' },
    );
    const caller = lab.sam.call('5550102');
    await lab.run(10_000);
    expectMedia(caller, lab.carol, 'PCMA');
    expect(operationsTo(lab.bob).at(-1)).toBe('result');
    await finish(lab, caller, lab.bob, lab.carol);
  });

  it.each(['h323plus', 'ooh323c'])('%s stays while SIP transfers it', async (stack) => {
    const lab = await start(
      { alice: scriptOf(throughNode(`baresip-blind-${stack}-to-sip`), HOSTS.alice) },
      { 5550131: 'sam', 5550132: 'sue' },
    );
    lab.alice.call(NODE.h323);
    await lab.run(500);
    const transferor = lab.sam.lastCall;
    transferor.ring();
    transferor.answer();
    await lab.run(2000);
    await askTransfer(lab, transferor, '5550132');
    lab.sue.lastCall.answer();
    await lab.run(10_000);
    expect(transferOutcome(transferor)).toBe('done');
    expectMedia(lab.alice, lab.sue.lastCall, 'PCMA');
    await finish(lab, lab.sue.lastCall, lab.alice);
  });
});
