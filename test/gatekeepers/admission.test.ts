import { describe, expect, it } from 'vitest';
import { at, reject, SILENCE } from '../support/gatekeeper.js';
import { hangUpClean, HOSTS, startRegistered } from '../support/gatekeeper-lab.js';
import { flag } from '../support/h245-endpoint.js';
import { digits } from '../support/h323-party.js';
import { expectMedia } from '../support/lab.js';

const token = (generalID) => ({ tokenOID: '1.2.3', generalID });

describe('a call out', () => {
  it('waits for admission, and goes where the gatekeeper says', async () => {
    const lab = await startRegistered({ script: { ARQ: SILENCE } });
    const caller = lab.carrier.call('700');
    await lab.run(2000);
    const request = lab.gk.last('ARQ');
    expect(request).toMatchObject({
      answerCall: false,
      canMapAlias: true,
      endpointIdentifier: lab.gk.endpointId,
      gatekeeperIdentifier: 'zone',
      destinationInfo: [digits('700')],
      srcInfo: [digits('5550102')],
    });
    expect(lab.phone.calls).toEqual([]);
    lab.gk.reply(request);
    await lab.run();
    const { body, callReference } = lab.phone.lastCall.last('Setup');
    expect(body).toMatchObject({ callIdentifier: request.callIdentifier, conferenceID: request.conferenceID });
    expect(callReference).toBe(request.callReferenceValue);
    expect(body.endpointIdentifier).toBeUndefined();
    await hangUpClean(lab, { caller });
  });

  it('goes through a gatekeeper that routes, with our endpoint identifier', async () => {
    const lab = await startRegistered({ gk: { callee: HOSTS.gk } });
    const call = await lab.establish(lab.carrier, lab.router, '700');
    expect(call.callee.last('Setup').body.endpointIdentifier).toBe(lab.gk.endpointId);
    expectMedia(call.caller, call.callee);
    await hangUpClean(lab, call);
  });

  it('keeps a restricted number from the gatekeeper', async () => {
    const lab = await startRegistered();
    const call = await lab.establish(lab.carrier, lab.phone, '700', { headers: { Privacy: 'id' } });
    expect(lab.gk.last('ARQ').srcInfo).toEqual([{ type: 'h323-ID', value: 'iwf-1' }]);
    await hangUpClean(lab, call);
  });

  it('is not sent back to the node itself', async () => {
    const lab = await startRegistered({ gk: { callee: '127.0.0.1' } });
    const caller = lab.carrier.call('700');
    await lab.run();
    expect(caller.heard().at(-1)).toBe('404');
    expect(lab.gk.heard()).toEqual(['ARQ', 'DRQ']);
    await lab.expectClean();
  });
});

describe('media, while the gatekeeper takes its time', () => {
  const CALLERS = { carrier: [{}, { sdp: false }], pbx: [{}, { fastStart: false }], phone: [{}, { fastStart: false }] };
  const cases = Object.entries(CALLERS).flatMap(([from, ways]) =>
    ways.flatMap((way) => [true, false].map((fastStart) => [from, way, fastStart])),
  );

  it.each(cases)('from %s %j to a callee with fast start %s', async (from, way, fastStart) => {
    const lab = await startRegistered({ gk: { callee: HOSTS.other } });
    lab.other.options.fastStart = fastStart;
    lab.network.delay = ({ from: { port } }) => (port === 1719 ? 700 : 0);
    lab.latency = 1500;
    const call = await lab.establish(lab[from], lab.other, '700', way);
    expectMedia(call.caller, call.callee);
    await hangUpClean(lab, call);
  });

  it.each(['phone', 'other'])('from a caller that starts H.245 at once, to %s', async (to) => {
    const alternateEndpoints = [{ callSignalAddress: [at(HOSTS.other)] }];
    const lab = await startRegistered({ script: { ARQ: { alternateEndpoints } } });
    lab.network.delay = ({ from: { port } }) => (port === 1719 ? 700 : 0);
    const caller = lab.pbx.call('700', { fastStart: false });
    caller.h245.start();
    await lab.run(1000);
    if (to === 'other') lab.phone.lastCall.hangUp(34);
    await lab.run();
    lab[to].lastCall.answer();
    await lab.run(5000);
    expectMedia(caller, lab[to].lastCall);
    await hangUpClean(lab, { caller });
  });
});

describe('a call in', () => {
  it.each(['phone', 'router'])('from %s is routed once the gatekeeper has admitted it', async (name) => {
    const lab = await startRegistered({ script: { ARQ: SILENCE } });
    const caller = lab[name].call('300', { setup: { tokens: [token('pass')] } });
    await lab.run(2000);
    expect(caller.heard()).toEqual(['CallProceeding']);
    expect(lab.carrier.calls).toEqual([]);
    expect(lab.gk.last('ARQ')).toMatchObject({
      answerCall: true,
      callIdentifier: { guid: caller.guid },
      callReferenceValue: caller.callReference,
      destinationInfo: [digits('300')],
      srcInfo: [digits('5550101')],
      tokens: [token('pass')],
    });
    lab.gk.reply(lab.gk.last('ARQ'));
    await lab.run();
    lab.carrier.lastCall.answer();
    await lab.run(5000);
    expectMedia(caller, lab.carrier.lastCall);
    await hangUpClean(lab, { caller });
  });

  it.each([
    ['refuses', reject('invalidPermission'), 21],
    ['is silent', SILENCE, 41],
  ])('from an unlisted address ends if the gatekeeper %s', async (_, ARQ, cause) => {
    const lab = await startRegistered({ script: { ARQ } });
    const caller = lab.phone.call('300');
    await lab.run(9000);
    expect(caller.last('ReleaseComplete').cause.value).toBe(cause);
    expect(lab.carrier.calls).toEqual([]);
    await lab.expectClean();
  });

  it('from a listed peer needs no admission', async () => {
    const lab = await startRegistered();
    const call = await lab.establish(lab.pbx, lab.carrier, '300');
    expect(lab.gk.heard()).toEqual([]);
    await hangUpClean(lab, call);
  });

  it('from outside the gatekeeper’s `accept` list is refused unasked', async () => {
    const lab = await startRegistered({ gatekeeper: { accept: [HOSTS.phone] } });
    const refused = lab.other.call('300');
    const call = await lab.establish(lab.phone, lab.carrier, '300');
    expect(refused.heard()).toEqual(['ReleaseComplete']);
    expect(lab.gk.heard()).toEqual(['ARQ']);
    await hangUpClean(lab, call);
  });

  it.each([
    ['phone', HOSTS.phone, HOSTS.phone],
    ['phone', HOSTS.pbx, HOSTS.phone],
    ['router', HOSTS.phone, HOSTS.gk],
  ])('from %s that signals %s is known by its TCP source', async (name, signalled, source) => {
    const lab = await startRegistered();
    const call = await lab.establish(lab[name], lab.carrier, '300', {
      setup: { sourceCallSignalAddress: at(signalled) },
    });
    const port = signalled === source ? 1720 : call.caller.connection.local.port;
    expect(lab.gk.last('ARQ').srcCallSignalAddress).toEqual(at(source, port));
    await hangUpClean(lab, call);
  });

  it.each([
    [[at(HOSTS.second)], HOSTS.second],
    [undefined, HOSTS.gk],
  ])('is sent to the gatekeeper that wants to route it', async (callSignalAddress, host) => {
    const lab = await startRegistered({ script: { ARQ: reject('routeCallToGatekeeper', { callSignalAddress }) } });
    const caller = lab.phone.call('300');
    await lab.run();
    expect(caller.heard()).toEqual(['CallProceeding', 'Facility', 'ReleaseComplete']);
    expect(caller.last('Facility').body).toMatchObject({
      reason: flag('routeCallToGatekeeper'),
      alternativeAddress: at(host),
    });
    expect(lab.log.find('caller sent to the gatekeeper')).toHaveLength(1);
    await lab.expectClean();
  });
});

describe('pre-granted admission', () => {
  const grant = (fields) => ({
    script: {
      RRQ: {
        preGrantedARQ: {
          makeCall: true,
          useGKCallSignalAddressToMakeCall: true,
          answerCall: true,
          useGKCallSignalAddressToAnswer: true,
          ...fields,
        },
      },
    },
  });

  it('leaves nothing behind of a call that is refused at once', async () => {
    const lab = await startRegistered(grant());
    const caller = lab.router.call('999');
    await lab.run();
    expect(caller.ended).toBe(true);
    await lab.expectClean();
  });

  it('lets calls through the gatekeeper go without ARQ, also after a keep-alive', async () => {
    const lab = await startRegistered(grant({ irrFrequencyInCall: 8 }));
    await lab.run(45_000);
    const out = await lab.establish(lab.carrier, lab.router, '700');
    const back = await lab.establish(lab.router, lab.carrier, '300');
    expect(lab.gk.heard()).toEqual(['keep-alive', 'IRR']);
    expect(out.callee.last('Setup').body.endpointIdentifier).toBe(lab.gk.endpointId);
    await hangUpClean(lab, out, back);
    expect(lab.gk.all('DRQ')).toHaveLength(2);
  });

  it.each([
    ['an unlisted caller', {}, 'phone', 'carrier', '300'],
    ['a call in that it does not cover', { answerCall: false }, 'router', 'carrier', '300'],
    ['a call out that it does not cover', { makeCall: false }, 'carrier', 'phone', '700'],
    ['the address, if calls are direct', { useGKCallSignalAddressToMakeCall: false }, 'carrier', 'phone', '700'],
    ['a call above its bandwidth', { totalBandwidthRestriction: 1000 }, 'carrier', 'phone', '700'],
  ])('still asks about %s', async (_, fields, from, to, number) => {
    const lab = await startRegistered(grant(fields));
    const call = await lab.establish(lab[from], lab[to], number);
    expect(lab.gk.heard()).toEqual(['ARQ']);
    await hangUpClean(lab, call);
  });

  it('counts all calls against its bandwidth', async () => {
    const lab = await startRegistered(grant({ totalBandwidthRestriction: 2560 }));
    const calls = [];
    for (const to of [lab.router, lab.router, lab.phone]) calls.push(await lab.establish(lab.carrier, to, '700'));
    expect(lab.gk.heard()).toEqual(['ARQ']);
    await hangUpClean(lab, ...calls);
  });
});

describe('a reject', () => {
  it.each([
    ['calledPartyNotRegistered', 20, 404],
    ['invalidPermission', 21, 403],
    ['requestDenied', 34, 503],
    ['callerNotRegistered', 41, 503],
    ['invalidEndpointIdentifier', 41, 503],
    ['resourceUnavailable', 47, 503],
    ['securityDenial', 21, 403],
    ['qosControlNotSupported', 79, 501],
    ['incompleteAddress', 28, 484],
    [{ type: 'routeCallToSCN', value: [] }, 3, 404],
    ['exceedsCallCapacity', 34, 503],
    ['noRouteToDestination', 3, 404],
    ['unallocatedNumber', 1, 404],
    ['undefinedReason', 31, 480],
    ['routeCallToGatekeeper', 31, 480],
    [{ type: '$unknown', value: { index: 40, bytes: Buffer.of(0) } }, 31, 480],
  ])('for %j is cause %i and status %i', async (reason, cause, status) => {
    const lab = await startRegistered({ script: { ARQ: reject(reason) } });
    const sip = lab.carrier.call('700');
    await lab.run();
    const h323 = lab.pbx.call('700');
    await lab.run();
    expect(sip.received.at(-1).status).toBe(status);
    expect(h323.last('ReleaseComplete').cause.value).toBe(cause);
    expect(lab.gk.all('DRQ')).toEqual([]);
    await lab.expectClean();
  });

  it.each(['calledPartyNotRegistered', 'collectPIN'])('for %s can be given another cause', async (reason) => {
    const gatekeeper = { rejectCauses: { [reason]: 17 } };
    const lab = await startRegistered({ gatekeeper, script: { ARQ: reject(reason) } });
    const caller = lab.carrier.call('700');
    await lab.run();
    expect(caller.heard().at(-1)).toBe('486');
    await lab.expectClean();
  });
});
