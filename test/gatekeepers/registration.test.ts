import { describe, expect, it } from 'vitest';
import { at, reject, SILENCE } from '../support/gatekeeper.js';
import { hangUpClean, HOSTS, startRegistered, startZone } from '../support/gatekeeper-lab.js';
import { digits } from '../support/h323-party.js';

const gaps = (messages) => messages.slice(1).map(({ time }, index) => time - messages[index].time);
const prefixesOf = ({ terminalType }) =>
  terminalType.gateway.protocol[0].value.supportedPrefixes.map(({ prefix }) => prefix.value);

describe('registering', () => {
  it('discovers by unicast, then registers as a gateway with its aliases and prefixes', async () => {
    const lab = await startRegistered({ gatekeeper: { aliases: ['iwf-1', '4000'], prefixes: ['3', '0044'] } });
    const [discovery, registration] = lab.gk.received;
    expect(discovery).toMatchObject({ rasAddress: at('127.0.0.1', discovery.from.port), supportsAltGK: null });
    expect(registration).toMatchObject({
      discoveryComplete: true,
      gatekeeperIdentifier: 'zone',
      rasAddress: [discovery.rasAddress],
      callSignalAddress: [at('127.0.0.1')],
      terminalAlias: [{ type: 'h323-ID', value: 'iwf-1' }, digits('4000')],
      timeToLive: 60,
    });
    expect(prefixesOf(registration)).toEqual(['3', '0044']);
    await lab.expectClean();
  });

  it('asks for the numbers that its routes take from the gatekeeper, if it has no list', async () => {
    const routes = [
      { from: 'gatekeeper', prefix: '+44', to: ['carrier'] },
      { from: 'carrier', prefix: '7', to: ['gatekeeper'] },
      { prefix: '2', to: ['pbx'] },
    ];
    const lab = await startRegistered({ gatekeeper: { prefixes: undefined }, config: { routes } });
    expect(prefixesOf(lab.gk.last('RRQ'))).toEqual(['44', '2']);
    await lab.expectClean();
  });

  it('does not ask for the numbers that it would only send back', async () => {
    const lab = await startRegistered({ gatekeeper: { prefixes: undefined } });
    expect(prefixesOf(lab.gk.last('RRQ'))).toEqual(['2', '3']);
    await lab.expectClean();
  });

  it('gives a real address when it listens on all', async () => {
    const lab = await startRegistered({ config: { h323: { listen: '0.0.0.0', ras: '0.0.0.0:1800' } } });
    expect(lab.gk.last('RRQ')).toMatchObject({
      rasAddress: [at('127.0.0.1', 1800)],
      callSignalAddress: [at('127.0.0.1')],
    });
    await lab.expectClean();
  });

  it('names the zone that it was given', async () => {
    const lab = await startRegistered({ gatekeeper: { id: 'east' }, gk: { id: 'east' } });
    expect(lab.gk.last('GRQ').gatekeeperIdentifier).toBe('east');
    await lab.expectClean();
  });

  it('registers with a gatekeeper that gives no identifier', async () => {
    const lab = await startRegistered({ gk: { id: undefined } });
    const call = await lab.establish(lab.carrier, lab.phone, '700');
    expect(call.caller.connected).toBe(true);
    expect(lab.gk.received.filter((message) => message.gatekeeperIdentifier)).toEqual([]);
    await hangUpClean(lab, call);
  });

  it('registers at the address in the GatekeeperConfirm', async () => {
    const lab = await startZone({ script: { GRQ: { rasAddress: at(HOSTS.second, 1719) } } });
    expect([lab.gk.heard(), lab.second.heard()]).toEqual([['GRQ'], ['RRQ']]);
    await lab.expectClean();
  });

  it('stays with the address that it asked if the confirm has no usable one', async () => {
    const lab = await startRegistered({ script: { GRQ: { rasAddress: at('0.0.0.0', 1719) } } });
    await lab.expectClean();
  });
});

describe('keeping alive', () => {
  it.each([
    [60, 45_000],
    [300, 285_000],
    [20, 10_000],
    [undefined, 45_000],
  ])('with a time to live of %s s, sends a lightweight RRQ every %i ms', async (timeToLive, gap) => {
    const lab = await startRegistered({ script: { RRQ: { timeToLive }, 'keep-alive': { timeToLive } } });
    await lab.run(3 * gap);
    expect(gaps(lab.gk.received.slice(1))).toEqual([gap, gap, gap]);
    expect(lab.gk.last('keep-alive')).toMatchObject({ endpointIdentifier: lab.gk.endpointId });
    expect(lab.gk.last('keep-alive').terminalAlias).toBeUndefined();
    expect(lab.log.find('registered')).toHaveLength(1);
    await lab.expectClean();
  });

  it('keeps to the granted time when the confirm of a keep-alive does not repeat it', async () => {
    const lab = await startRegistered({ script: { RRQ: { timeToLive: 20 }, 'keep-alive': { timeToLive: undefined } } });
    await lab.run(30_000);
    expect(gaps(lab.gk.received.slice(1))).toEqual([10_000, 10_000, 10_000]);
    await lab.expectClean();
  });

  it.each([
    ['fullRegistrationRequired', ['keep-alive', 'RRQ']],
    ['discoveryRequired', ['keep-alive', 'GRQ', 'RRQ']],
    ['undefinedReason', ['keep-alive', 'GRQ', 'RRQ']],
  ])('registers in full at once when a keep-alive gets %s', async (reason, messages) => {
    const lab = await startRegistered({ script: { 'keep-alive': reject(reason) } });
    await lab.run(45_000);
    expect(lab.gk.heard()).toEqual(messages);
    expect(lab.gk.last('RRQ').terminalAlias).toHaveLength(1);
    await lab.expectClean();
  });

  it('takes calls while a keep-alive is unanswered', async () => {
    const lab = await startRegistered({ script: { 'keep-alive': SILENCE } });
    await lab.run(46_000);
    const call = await lab.establish(lab.carrier, lab.phone, '700');
    expect(call.caller.connected).toBe(true);
    await hangUpClean(lab, call);
  });
});

describe('a reject', () => {
  it.each([
    ['GRQ', 'terminalExcluded', /excludes us/],
    ['GRQ', 'resourceUnavailable', /rejected the request \(resourceUnavailable\)/],
    ['RRQ', { type: 'duplicateAlias', value: [] }, /another endpoint has registered one of our aliases/],
    ['RRQ', 'invalidAlias', /change `aliases`/],
    ['RRQ', 'securityDenial', /wants a `password`/],
  ])('of %s for %j is explained once, and tried again', async (request, reason, words) => {
    const lab = await startZone({ script: { [request]: reject(reason) } });
    await lab.run(300_000);
    expect(lab.problems('not registered')).toEqual([expect.stringMatching(words)]);
    lab.gk.script = {};
    await lab.run(60_000);
    expect(lab.log.find('registered')).toHaveLength(1);
    await lab.expectClean();
  });
});

describe('unregistering', () => {
  it.each(['reregistrationRequired', 'ttlExpired'])('confirms a URQ for %s and returns at once', async (reason) => {
    const lab = await startRegistered();
    await lab.run(30_000);
    lab.gk.unregister(reason, { requestSeqNum: 77 });
    await lab.run();
    expect(lab.gk.heard()).toEqual(['UCF', 'GRQ', 'RRQ']);
    expect(lab.gk.last('UCF').requestSeqNum).toBe(77);
    await lab.expectClean();
  });

  it.each(['maintenance', undefined])('returns after a pause from a URQ for %s, and calls go on', async (reason) => {
    const lab = await startRegistered();
    const call = await lab.establish(lab.carrier, lab.phone, '700');
    lab.gk.heard();
    lab.gk.unregister(reason);
    await lab.run(999);
    expect(lab.gk.heard()).toEqual(['UCF']);
    await lab.run(1001);
    expect(lab.gk.heard()).toEqual(['GRQ', 'RRQ']);
    expect(call.callee.ended).toBe(false);
    await hangUpClean(lab, call);
  });

  it('rejects a URQ for an earlier registration', async () => {
    const lab = await startRegistered();
    lab.gk.send('URQ', { callSignalAddress: [], endpointIdentifier: 'earlier' });
    await lab.run(45_000);
    expect(lab.gk.heard()).toEqual(['URJ', 'keep-alive']);
    await lab.expectClean();
  });

  it('on shutdown says that it is draining, disengages its calls, and then unregisters', async () => {
    const lab = await startRegistered();
    const { endpointId } = lab.gk;
    await lab.establish(lab.carrier, lab.phone, '700');
    await lab.establish(lab.phone, lab.carrier, '300');
    lab.gk.heard();
    await lab.stop();
    expect(lab.gk.heard()).toEqual(['RAI', 'DRQ', 'DRQ', 'URQ']);
    expect(lab.gk.last('RAI').almostOutOfResources).toBe(true);
    expect(lab.gk.last('URQ')).toMatchObject({ endpointIdentifier: endpointId, callSignalAddress: [at('127.0.0.1')] });
    await lab.expectClean();
  });

  it('stops although the gatekeeper is silent', async () => {
    const lab = await startRegistered();
    lab.gk.down = true;
    await lab.stop();
    expect(lab.gk.heard()).toEqual(['RAI', 'URQ']);
    await lab.expectClean();
  });

  it('sends no URQ if it never registered', async () => {
    const lab = await startZone({ script: { GRQ: SILENCE } });
    await lab.stop();
    expect(lab.gk.heard()).toEqual(['GRQ']);
    await lab.expectClean();
  });

  it('is left unregistered by a URQ that crosses its shutdown', async () => {
    const lab = await startRegistered({ script: { RAI: SILENCE } });
    const stopped = lab.stop();
    lab.gk.unregister('reregistrationRequired');
    await stopped;
    expect(lab.gk.endpointId).toBeUndefined();
    await lab.expectClean();
  });
});
