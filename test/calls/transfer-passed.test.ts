// Transfers that the transferee carries out, and the calls that such a party then makes.
import { describe, expect, it } from 'vitest';
import { digits, ipAddress } from '../support/h323-party.js';
import { expectMedia, NODE } from '../support/lab.js';
import * as services from '../support/services.js';
import { answerAsTarget, firstCall, hangUp, HOSTS, PAIRS, places, PROTOCOLS } from '../support/transfer-lab.js';

const { askTransfer, carrying, endpoint, error, invoke, lastService, replacesFor, requestTransfer, result } = services;
const { sendServices, serviceNames, sipfrags, transferArgument, transferOutcome } = services;
const THREE = { transferor: 'h323', transferee: 'h323', target: 'h323' };
const AUTO = { peers: { transferee: { transfers: 'auto' }, target: { transfers: 'auto' } } };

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
  const call = await firstCall(pair, { peers: { transferee: { transfers: 'pass', t301: 30 } } });
  await askTransfer(call.lab, call.transferor, '300');
  expect(call.lab.target.calls).toEqual([]);
  return call;
}

describe.each(PAIRS)('a transfer that is passed on from $transferor to $transferee', (pair) => {
  it('names the target, and its success goes back', async () => {
    const { lab, transferor, transferee } = await passedOn(pair);
    const { argument } = transferee.h245 ? lastService(transferee, 'callTransferInitiate') : {};
    const told =
      argument?.reroutingNumber.destinationAddress.at(-1).value ?? transferee.last('REFER').header('Refer-To');
    expect(told).toBe(transferee.h245 ? '300' : '<sip:300@127.0.0.1:5060>');
    conclude(transferee, true);
    await lab.run(2000);
    expect(transferOutcome(transferor)).toBe('done');
    if (!transferor.ended) transferor.hangUp();
    await lab.expectClean();
  });

  it.each(['fails', 'is never answered'])('leaves the call up when it %s', async (how) => {
    const { lab, transferor, transferee } = await passedOn(pair);
    if (how === 'fails') conclude(transferee, false);
    await lab.run(how === 'fails' ? 0 : 31_000);
    expect(transferOutcome(transferor)).toBe('failed');
    expectMedia(transferor, transferee);
    await hangUp(lab, transferor, transferee);
  });

  it.each(['transferor', 'transferee'])('ends with the call when the %s hangs up', async (who) => {
    const { lab, transferor, transferee } = await passedOn(pair);
    await hangUp(lab, { transferor, transferee }[who], transferor, transferee);
  });
});

it('progress goes back from one REFER to the other', async () => {
  const { lab, transferor, transferee } = await passedOn({});
  for (const status of [100, 180, 486]) notify(transferee, status);
  await lab.run();
  expect(sipfrags(transferor)).toEqual([100, 180, 486]);
  await hangUp(lab, transferor, transferee);
});

describe('between H.323 peers', () => {
  const ours = [{ type: 'transportID', value: ipAddress(NODE.h323) }, digits('300')];

  it.each([
    ["another peer's address", endpoint('300', { host: HOSTS.target, port: 1720 })],
    ['a second number', { destinationAddress: [digits('300'), digits('900')] }],
    ['a remote extension', { ...endpoint('300'), remoteExtensionAddress: digits('900') }],
  ])('%s is not passed on', async (_, reroutingNumber) => {
    const { lab, transferor, transferee } = await firstCall(THREE, AUTO);
    requestTransfer(transferor, { callIdentity: ' ', reroutingNumber });
    await lab.run();
    const { argument } = lastService(transferee, 'callTransferInitiate');
    expect(argument).toEqual({ callIdentity: '', reroutingNumber: { destinationAddress: ours } });
    await hangUp(lab, transferor, transferee);
  });

  async function identified() {
    const call = await firstCall(THREE, AUTO);
    const { caller: consultation, callee: target } = await call.lab.establish(
      call.lab.transferor,
      call.lab.target,
      '300',
    );
    sendServices(consultation, invoke('callTransferIdentify', undefined, 7));
    await call.lab.run();
    return { ...call, consultation, target };
  }

  it("a consultation goes by the target's identity, and by the number that the transferor dialled", async () => {
    const { lab, transferor, transferee, consultation, target } = await identified();
    sendServices(target, result(7, 'callTransferIdentify', { callIdentity: '42', reroutingNumber: endpoint('900') }));
    await lab.run();
    requestTransfer(transferor, lastService(consultation, 'result').resultOf('callTransferIdentify'));
    await lab.run();
    const { argument } = lastService(transferee, 'callTransferInitiate');
    expect(argument).toEqual({ callIdentity: '42', reroutingNumber: { destinationAddress: ours } });

    const caller = lab.transferee.call('300', carrying(invoke('callTransferSetup', { callIdentity: '42' })));
    await lab.run();
    expect(lastService(lab.target.lastCall, 'callTransferSetup').argument.callIdentity).toBe('42');
    lab.target.lastCall.ring(carrying(result(1, 'callTransferSetup')));
    const callee = await answerAsTarget(lab, caller);
    expect(lastService(caller, 'result').message).toBe('Alerting');
    conclude(transferee, true);
    target.hangUp();
    await hangUp(lab, caller, callee, transferor, consultation);
  });

  it('a target that knows no H.450.2 is joined by the node', async () => {
    const { lab, transferor, transferee, consultation, target } = await identified();
    await lab.run(3000);
    requestTransfer(transferor, lastService(consultation, 'result').resultOf('callTransferIdentify'));
    await lab.run(5000);
    expectMedia(transferee, target);
    await hangUp(lab, transferee, target, transferor, consultation);
  });
});

it.each([
  ['', 'result'],
  ['77', 'unrecognizedCallIdentity'],
])('a callTransferSetup toward SIP with the identity "%s" gets %s', async (callIdentity, reply) => {
  const { lab, transferor, transferee } = await firstCall({ transferee: 'h323' });
  const setup = carrying(invoke('callTransferSetup', { callIdentity }));
  const { caller, callee } = await lab.establish(lab.transferee, lab.target, '300', setup);
  expect(serviceNames(caller)).toEqual([reply]);
  transferor.hangUp();
  await hangUp(lab, caller, callee, transferee);
});

/** A new call from the transferor's peer that names the transferor's call. */
async function replacing(lab, transferor, options) {
  if (!transferor.h245)
    return lab.transferor.call('200', { headers: { Replaces: replacesFor(transferor) }, ...options });
  const { callIdentity } = await transferArgument(lab, transferor, '200', transferor);
  return lab.transferor.call('200', { ...carrying(invoke('callTransferSetup', { callIdentity })), ...options });
}

describe.each(PAIRS)('a new $transferor call that replaces one with $transferee', (pair) => {
  it.each([true, false])('takes over its party and its place, with an offer: %s', async (offers) => {
    const { lab, transferor, transferee } = await firstCall(pair);
    const next = await replacing(lab, transferor, { rtpPort: 7000, ...(!offers && { sdp: false, fastStart: false }) });
    await lab.run(5000);
    expect([transferor.ended, lab.transferee.calls.length, places(lab)]).toEqual([true, 1, [1, 1, 0]]);
    expectMedia(next, transferee);
    await askTransfer(lab, transferee, '300');
    const target = await answerAsTarget(lab, next);
    expect(places(lab)).toEqual([1, 1, 1]);
    await hangUp(lab, next, target);
  });

  it.each(['old', 'new', 'staying'])('leaves nobody alone when the %s party hangs up at any step', async (who) => {
    for (let step = 0; step < 6; step++) {
      const { lab, transferor, transferee } = await firstCall(pair);
      const next = await replacing(lab, transferor, { rtpPort: 7000 });
      lab.network.delay = () => 10;
      await lab.run(10 * step);
      const leaver = { old: transferor, new: next, staying: transferee }[who];
      if (!leaver.ended) leaver.hangUp();
      await lab.run(40_000);
      const up = [transferee, transferor, next].filter(({ ended }) => !ended);
      expect(up).toHaveLength(transferee.ended ? 0 : 2);
      if (up.length > 0) expectMedia(...up);
      up[0]?.hangUp();
      await lab.expectClean();
    }
  });
});

describe.each(PROTOCOLS)('Replaces leaves a call with %s alone', (protocol) => {
  it.each([
    [481, 'transferor', (dialog) => `other${dialog}`],
    [486, 'transferor', (dialog) => `${dialog};early-only`],
    [400, 'transferor', () => 'no-tags'],
    [403, 'carrier', (dialog) => dialog],
    [488, 'transferor', (dialog) => dialog, ['G729']],
  ])('with %i', async (status, from, header, codecs = ['PCMA']) => {
    const { lab, transferor, transferee } = await firstCall({ transferee: protocol });
    const next = lab[from].call('200', { headers: { Replaces: header(replacesFor(transferor)) }, codecs });
    await lab.run(40_000);
    expect(next.received.at(-1).status).toBe(status);
    expectMedia(transferor, transferee);
    await hangUp(lab, transferor, transferee);
  });
});

it('a Replaces for a call elsewhere goes on to the target', async () => {
  const { lab, transferor, transferee } = await firstCall({ transferee: 'h323' });
  requestTransfer(transferor, '<sip:300@127.0.0.1?Replaces=far%40pbx%3Bto-tag%3Da%3Bfrom-tag%3Db>');
  await lab.run();
  expect(lab.target.lastCall.last('INVITE').header('Replaces')).toBe('far@pbx;to-tag=a;from-tag=b');
  await hangUp(lab, await answerAsTarget(lab, transferee), transferee, transferor);
});

it('performs a transfer between H.323 peers after all if the one that stays rejects the operation', async () => {
  const { lab, transferor, transferee } = await firstCall(THREE, AUTO);
  await askTransfer(lab, transferor, '300');
  const { invokeId } = lastService(transferee, 'callTransferInitiate');
  sendServices(
    transferee,
    services.envelope({ type: 'reject', value: { invokeId, problem: { type: 'invoke', value: 1 } } }),
  );
  await lab.run();
  lab.target.lastCall.answer();
  await lab.run(5000);
  expect(transferOutcome(transferor)).toBe('done');
  expectMedia(transferee, lab.target.lastCall);
  await hangUp(lab, transferee, lab.target.lastCall);
});
