import { describe, expect, it } from 'vitest';
import { at, reject, SILENCE } from '../support/gatekeeper.js';
import { hangUpClean, HOSTS, startZone } from '../support/gatekeeper-lab.js';
import { digits } from '../support/h323-party.js';
import { expectMedia } from '../support/lab.js';

const start = (options) => startZone({ ...options, gatekeeper: { mode: 'neighbour', ...options?.gatekeeper } });

async function locate(lab, number, { from = lab.gk, replyAddress = at(from.options.host, 1719) } = {}) {
  from.send('LRQ', { requestSeqNum: 9, destinationInfo: [digits(number)], replyAddress });
  await lab.run();
  return from.received.at(-1);
}

describe('asking a neighbour', () => {
  it('takes an LRQ and nothing else', async () => {
    const lab = await start();
    const call = await lab.establish(lab.carrier, lab.phone, '700');
    expectMedia(call.caller, call.callee);
    await hangUpClean(lab, call);
    expect(lab.gk.received).toMatchObject([
      {
        name: 'LRQ',
        destinationInfo: [digits('700')],
        replyAddress: at('127.0.0.1', 1719),
        sourceInfo: [{ value: 'iwf-1' }],
        bandWidth: 1280,
      },
    ]);
  });

  it.each([
    ['notRegistered', {}, '404'],
    ['requestDenied', {}, '503'],
    ['incompleteAddress', {}, '484'],
    ['undefinedReason', {}, '480'],
    ['notRegistered', { calledPartyNotRegistered: 17 }, '486'],
  ])('that rejects for %s, with the overrides %j, gives %s', async (reason, rejectCauses, status) => {
    const lab = await start({ gatekeeper: { rejectCauses }, script: { LRQ: reject(reason) } });
    const caller = lab.carrier.call('700');
    await lab.run();
    expect(caller.heard().at(-1)).toBe(status);
    await lab.expectClean();
  });

  it('that is silent goes on to its alternate, and then gives 503', async () => {
    const lab = await start({ gatekeeper: { alternates: [HOSTS.second] }, script: { LRQ: SILENCE } });
    lab.latency = 6000;
    const call = await lab.establish(lab.carrier, lab.phone, '700');
    expect([lab.gk.heard(), lab.second.heard()]).toEqual([['LRQ', 'LRQ', 'LRQ'], ['LRQ']]);
    lab.second.down = true;
    const caller = lab.carrier.call('700');
    await lab.run(12_000);
    expect(caller.heard().at(-1)).toBe('503');
    await hangUpClean(lab, call);
  });

  it('stops when the caller gives up', async () => {
    const lab = await start({ script: { LRQ: SILENCE } });
    const caller = lab.carrier.call('700');
    await lab.run(1000);
    caller.hangUp();
    await lab.run(10_000);
    lab.gk.reply(lab.gk.last('LRQ'));
    await lab.run();
    expect([lab.gk.heard(), lab.phone.calls]).toEqual([['LRQ'], []]);
    await lab.expectClean();
  });
});

describe('a neighbour’s LRQ', () => {
  it('for a number that a route serves gets our address, and its call needs no admission', async () => {
    const lab = await start();
    expect(await locate(lab, '300')).toMatchObject({
      name: 'LCF',
      requestSeqNum: 9,
      callSignalAddress: at('127.0.0.1'),
      rasAddress: at('127.0.0.1', 1719),
    });
    const call = await lab.establish(lab.router, lab.carrier, '300');
    expect(lab.gk.heard()).toEqual(['LCF']);
    await hangUpClean(lab, call);
  });

  it.each([
    ['has no route', '999', 'noRouteToDestination'],
    ['only other peers may dial', '200', 'noRouteToDestination'],
    ['we would send back to it', '700', 'noRouteToDestination'],
    ['is too short', '30', 'incompleteAddress'],
  ])('for a number that %s is rejected', async (_, number, type) => {
    const routes = [
      { from: 'carrier', prefix: '2', to: ['pbx'] },
      { prefix: '300', to: ['carrier'] },
      { prefix: '7', to: ['gatekeeper'] },
    ];
    const lab = await start({ config: { routes } });
    expect(await locate(lab, number)).toMatchObject({ name: 'LRJ', requestSeqNum: 9, rejectReason: { type } });
    await lab.expectClean();
  });

  it('is rejected while the node is full', async () => {
    const lab = await start({ config: { maxCalls: 1 } });
    const call = await lab.establish(lab.pbx, lab.carrier, '300');
    expect((await locate(lab, '300')).rejectReason.type).toBe('resourceUnavailable');
    await hangUpClean(lab, call);
  });

  it.each([
    [[], 'gk'],
    [[HOSTS.second], 'second'],
  ])('that names another reply address, with `accept` %j, is answered to %s', async (accept, name) => {
    const lab = await start({ gatekeeper: { accept } });
    await locate(lab, '300', { replyAddress: at(HOSTS.second, 1719) });
    expect(['gk', 'second'].filter((each) => lab[each].last('LCF'))).toEqual([name]);
    await lab.expectClean();
  });

  it('is answered when we are also registered at that address', async () => {
    const config = { peers: { next: { protocol: 'gatekeeper', mode: 'neighbour', address: HOSTS.gk } } };
    const lab = await startZone({ config });
    expect((await locate(lab, '300')).name).toBe('LCF');
    await lab.expectClean();
  });
});

describe('a stranger', () => {
  it('gets no answer to an LRQ, and the neighbour that it names gets none either', async () => {
    const lab = await start();
    await locate(lab, '300', { from: lab.second, replyAddress: at(HOSTS.gk, 1719) });
    expect(lab.network.packets).toHaveLength(1);
    await lab.expectClean();
  });

  it('has its call refused, unless it is in the neighbour’s `accept` list', async () => {
    const lab = await start({ gatekeeper: { accept: [HOSTS.phone] } });
    const refused = lab.other.call('300');
    const call = await lab.establish(lab.phone, lab.carrier, '300');
    expect(refused.heard()).toEqual(['ReleaseComplete']);
    expect(call.caller.connected).toBe(true);
    await hangUpClean(lab, call);
  });
});
