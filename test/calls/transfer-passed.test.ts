// Transfers that the party that stays carries out, and the calls that such a party then makes.
import { describe, expect, it } from 'vitest';
import { digits, ipAddress } from '../support/h323-party.js';
import { expectMedia, NODE } from '../support/lab.js';
import * as services from '../support/services.js';
import { answerAsTarget, firstCall, hangUp, HOSTS, PAIRS, places, PROTOCOLS } from '../support/transfer-lab.js';

const { askTransfer, carrying, endpoint, error, invoke, lastService, replacesFor, requestTransfer, result } = services;
const { sendServices, serviceNames, sipfrags, transferArgument, transferOutcome } = services;
const THREE = { asker: 'h323', stayer: 'h323', target: 'h323' };
const AUTO = { peers: { stayer: { transfers: 'auto' }, target: { transfers: 'auto' } } };

function notify(call, status) {
  const headers = { Event: 'refer', 'Subscription-State': status < 200 ? 'active' : 'terminated' };
  call.request('NOTIFY', { headers, type: 'message/sipfrag', body: `SIP/2.0 ${status} Test\r\n` });
}

/** As H323Plus does, an H.323 party gives its result as it hangs up. */
function conclude(call, succeeded) {
  if (!call.h245) return notify(call, succeeded ? 200 : 486);
  const { invokeId } = lastService(call, 'callTransferInitiate');
  if (!succeeded) return sendServices(call, error(invokeId, 'establishmentFailure'));
  call.send('ReleaseComplete', carrying(result(invokeId, 'callTransferInitiate')));
  call.end();
}

async function passedOn(pair) {
  const call = await firstCall(pair, { peers: { stayer: { transfers: 'pass', t301: 30 } } });
  await askTransfer(call.lab, call.asker, '300');
  expect(call.lab.target.calls).toEqual([]);
  return call;
}

describe.each(PAIRS)('a transfer that is passed on from $asker to $stayer', (pair) => {
  it('names the target, and its success goes back', async () => {
    const { lab, asker, stayer } = await passedOn(pair);
    const { argument } = stayer.h245 ? lastService(stayer, 'callTransferInitiate') : {};
    const told = argument?.reroutingNumber.destinationAddress.at(-1).value ?? stayer.last('REFER').header('Refer-To');
    expect(told).toBe(stayer.h245 ? '300' : '<sip:300@127.0.0.1:5060>');
    conclude(stayer, true);
    await lab.run(2000);
    expect(transferOutcome(asker)).toBe('done');
    if (!asker.ended) asker.hangUp();
    await lab.expectClean();
  });

  it.each(['fails', 'is never answered'])('leaves the call up when it %s', async (how) => {
    const { lab, asker, stayer } = await passedOn(pair);
    if (how === 'fails') conclude(stayer, false);
    await lab.run(how === 'fails' ? 0 : 31_000);
    expect(transferOutcome(asker)).toBe('failed');
    expectMedia(asker, stayer);
    await hangUp(lab, asker, stayer);
  });

  it.each(['asker', 'stayer'])('ends with the call when the %s hangs up', async (who) => {
    const { lab, asker, stayer } = await passedOn(pair);
    await hangUp(lab, { asker, stayer }[who], asker, stayer);
  });
});

it('progress goes back from one REFER to the other', async () => {
  const { lab, asker, stayer } = await passedOn({});
  for (const status of [100, 180, 486]) notify(stayer, status);
  await lab.run();
  expect(sipfrags(asker)).toEqual([100, 180, 486]);
  await hangUp(lab, asker, stayer);
});

describe('between H.323 peers', () => {
  const ours = [{ type: 'transportID', value: ipAddress(NODE.h323) }, digits('300')];

  it.each([
    ["another peer's address", endpoint('300', { host: HOSTS.target, port: 1720 })],
    ['a second number', { destinationAddress: [digits('300'), digits('900')] }],
    ['a remote extension', { ...endpoint('300'), remoteExtensionAddress: digits('900') }],
  ])('%s is not passed on', async (_, reroutingNumber) => {
    const { lab, asker, stayer } = await firstCall(THREE, AUTO);
    requestTransfer(asker, { callIdentity: ' ', reroutingNumber });
    await lab.run();
    const { argument } = lastService(stayer, 'callTransferInitiate');
    expect(argument).toEqual({ callIdentity: '', reroutingNumber: { destinationAddress: ours } });
    await hangUp(lab, asker, stayer);
  });

  async function identified() {
    const call = await firstCall(THREE, AUTO);
    const { caller: consultation, callee: target } = await call.lab.establish(call.lab.asker, call.lab.target, '300');
    sendServices(consultation, invoke('callTransferIdentify', undefined, 7));
    await call.lab.run();
    return { ...call, consultation, target };
  }

  it("a consultation goes by the target's identity, and by the number that the asker dialled", async () => {
    const { lab, asker, stayer, consultation, target } = await identified();
    sendServices(target, result(7, 'callTransferIdentify', { callIdentity: '42', reroutingNumber: endpoint('900') }));
    await lab.run();
    requestTransfer(asker, lastService(consultation, 'result').resultOf('callTransferIdentify'));
    await lab.run();
    const { argument } = lastService(stayer, 'callTransferInitiate');
    expect(argument).toEqual({ callIdentity: '42', reroutingNumber: { destinationAddress: ours } });

    const caller = lab.stayer.call('300', carrying(invoke('callTransferSetup', { callIdentity: '42' })));
    await lab.run();
    expect(lastService(lab.target.lastCall, 'callTransferSetup').argument.callIdentity).toBe('42');
    lab.target.lastCall.ring(carrying(result(1, 'callTransferSetup')));
    const callee = await answerAsTarget(lab, caller);
    expect(lastService(caller, 'result').message).toBe('Alerting');
    conclude(stayer, true);
    target.hangUp();
    await hangUp(lab, caller, callee, asker, consultation);
  });

  it('a target that knows no H.450.2 is joined by the node', async () => {
    const { lab, asker, stayer, consultation, target } = await identified();
    await lab.run(3000);
    requestTransfer(asker, lastService(consultation, 'result').resultOf('callTransferIdentify'));
    await lab.run(5000);
    expectMedia(stayer, target);
    await hangUp(lab, stayer, target, asker, consultation);
  });
});

it.each([
  ['', 'result'],
  ['77', 'unrecognizedCallIdentity'],
])('a callTransferSetup toward SIP with the identity "%s" gets %s', async (callIdentity, reply) => {
  const { lab, asker, stayer } = await firstCall({ stayer: 'h323' });
  const setup = carrying(invoke('callTransferSetup', { callIdentity }));
  const { caller, callee } = await lab.establish(lab.stayer, lab.target, '300', setup);
  expect(serviceNames(caller)).toEqual([reply]);
  asker.hangUp();
  await hangUp(lab, caller, callee, stayer);
});

/** A new call from the asker's peer that names the asker's call. */
async function replacing(lab, asker, options) {
  if (!asker.h245) return lab.asker.call('200', { headers: { Replaces: replacesFor(asker) }, ...options });
  const { callIdentity } = await transferArgument(lab, asker, '200', asker);
  return lab.asker.call('200', { ...carrying(invoke('callTransferSetup', { callIdentity })), ...options });
}

describe.each(PAIRS)('a new $asker call that replaces one with $stayer', (pair) => {
  it.each([true, false])('takes over its party and its place, with an offer: %s', async (offers) => {
    const { lab, asker, stayer } = await firstCall(pair);
    const next = await replacing(lab, asker, { rtpPort: 7000, ...(!offers && { sdp: false, fastStart: false }) });
    await lab.run(5000);
    expect([asker.ended, lab.stayer.calls.length, places(lab)]).toEqual([true, 1, [1, 1, 0]]);
    expectMedia(next, stayer);
    await askTransfer(lab, stayer, '300');
    const target = await answerAsTarget(lab, next);
    expect(places(lab)).toEqual([1, 1, 1]);
    await hangUp(lab, next, target);
  });

  it.each(['old', 'new', 'staying'])('leaves nobody alone when the %s party hangs up at any step', async (who) => {
    for (let step = 0; step < 6; step++) {
      const { lab, asker, stayer } = await firstCall(pair);
      const next = await replacing(lab, asker, { rtpPort: 7000 });
      lab.network.delay = () => 10;
      await lab.run(10 * step);
      const leaver = { old: asker, new: next, staying: stayer }[who];
      if (!leaver.ended) leaver.hangUp();
      await lab.run(40_000);
      const up = [stayer, asker, next].filter(({ ended }) => !ended);
      expect(up).toHaveLength(stayer.ended ? 0 : 2);
      if (up.length > 0) expectMedia(...up);
      up[0]?.hangUp();
      await lab.expectClean();
    }
  });
});

describe.each(PROTOCOLS)('Replaces leaves a call with %s alone', (protocol) => {
  it.each([
    [481, 'asker', (dialog) => `other${dialog}`],
    [486, 'asker', (dialog) => `${dialog};early-only`],
    [400, 'asker', () => 'no-tags'],
    [403, 'carrier', (dialog) => dialog],
    [488, 'asker', (dialog) => dialog, ['G729']],
  ])('with %i', async (status, from, header, codecs = ['PCMA']) => {
    const { lab, asker, stayer } = await firstCall({ stayer: protocol });
    const next = lab[from].call('200', { headers: { Replaces: header(replacesFor(asker)) }, codecs });
    await lab.run(40_000);
    expect(next.received.at(-1).status).toBe(status);
    expectMedia(asker, stayer);
    await hangUp(lab, asker, stayer);
  });
});

it('a Replaces for a call elsewhere goes on to the target', async () => {
  const { lab, asker, stayer } = await firstCall({ stayer: 'h323' });
  requestTransfer(asker, '<sip:300@127.0.0.1?Replaces=far%40pbx%3Bto-tag%3Da%3Bfrom-tag%3Db>');
  await lab.run();
  expect(lab.target.lastCall.last('INVITE').header('Replaces')).toBe('far@pbx;to-tag=a;from-tag=b');
  await hangUp(lab, await answerAsTarget(lab, stayer), stayer, asker);
});

it('performs a transfer between H.323 peers after all if the one that stays rejects the operation', async () => {
  const { lab, asker, stayer } = await firstCall(THREE, AUTO);
  await askTransfer(lab, asker, '300');
  const { invokeId } = lastService(stayer, 'callTransferInitiate');
  sendServices(
    stayer,
    services.envelope({ type: 'reject', value: { invokeId, problem: { type: 'invoke', value: 1 } } }),
  );
  await lab.run();
  lab.target.lastCall.answer();
  await lab.run(5000);
  expect(transferOutcome(asker)).toBe('done');
  expectMedia(stayer, lab.target.lastCall);
  await hangUp(lab, stayer, lab.target.lastCall);
});
