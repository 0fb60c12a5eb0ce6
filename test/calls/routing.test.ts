import { describe, expect, it } from 'vitest';
import { ipAddress } from '../support/h323-party.js';
import { expectMedia, startLab } from '../support/lab.js';

const NAMES = ['pbx', 'carrier', 'gateway', 'softswitch'];
const reached = (lab) =>
  NAMES.filter((name) => lab[name].calls.some(({ received }) => /Setup|INVITE/.test(received[0]?.name)));

describe('the dial plan', () => {
  const routes = [
    { prefix: '55', to: ['carrier'] },
    { prefix: '555', to: ['gateway'] },
    { from: 'pbx', prefix: '555', to: ['softswitch'] },
    { from: 'carrier', prefix: '+44', to: ['pbx'] },
    { from: 'carrier', prefix: 'room', to: ['gateway'] },
  ];

  it.each([
    ['pbx', '5510', 'carrier'],
    ['pbx', '5550', 'softswitch'],
    ['carrier', '5550', 'gateway'],
    ['carrier', '+4420', 'pbx'],
    ['carrier', 'room4', 'gateway'],
  ])('sends a call from %s for %s to %s', async (from, number, to) => {
    const lab = await startLab({ routes });
    const caller = lab[from].call(number);
    await lab.run();
    expect(reached(lab)).toEqual([to]);
    expect(lab.log.find('call routed')).toMatchObject([{ from, to, called: number }]);
    caller.hangUp();
    await lab.expectClean();
  });

  it.each([
    ['no route', '999', 3, '404'],
    ["only another caller's route", '+4420', 3, '404'],
    ['too few digits', '5', 28, '484'],
  ])('refuses a number with %s', async (_, number, cause, status) => {
    const lab = await startLab({ routes });
    const [h323, sip] = [lab.pbx.call(number), lab.softswitch.call(number)];
    await lab.run();
    expect([h323.last('ReleaseComplete').cause.value, sip.heard().at(-1), reached(lab)]).toEqual([cause, status, []]);
    await lab.expectClean();
  });

  it('ends a call that is routed back to the node, when its hops run out', async () => {
    const lab = await startLab();
    const node = await lab.startNode({
      h323: { listen: '127.0.0.8' },
      sip: { listen: '127.0.0.8' },
      peers: {
        h323: { protocol: 'h323', address: '127.0.0.8' },
        sip: { protocol: 'sip', address: '127.0.0.8', accept: ['127.0.0.3'] },
      },
      routes: [
        { from: 'sip', to: ['h323'] },
        { from: 'h323', to: ['sip'] },
      ],
    });
    const caller = lab.carrier.call('200', { node: node.addresses.sip });
    await lab.run();
    expect(caller.heard()).toEqual(['100', '483']);
    await lab.expectClean();
  });

  it('refuses a call beyond maxCalls, until one ends', async () => {
    const lab = await startLab({ maxCalls: 1 });
    const first = await lab.establish(lab.pbx, lab.carrier, '300');
    const refused = lab.softswitch.call('400');
    await lab.run();
    expect(refused.heard()).toEqual(['100', '503']);
    first.caller.hangUp();
    const { caller, callee } = await lab.establish(lab.softswitch, lab.gateway, '400');
    expectMedia(caller, callee);
    caller.hangUp();
    await lab.expectClean();
  });
});

describe.each(['pbx', 'carrier'])('`to` is tried in order, for a call from %s', (from) => {
  const start = (...to) => startLab({ routes: [{ to }] }, { softswitch: { trying: false } });

  it.each([
    ['refuses the connection', 'gateway', (lab) => lab.gateway.stopListening(), () => undefined, 0],
    ['does not reply to Setup', 'gateway', () => undefined, () => undefined, 4000],
    ['has no circuit', 'gateway', () => undefined, (call) => call.hangUp(34), 0],
    ['rings and then has no circuit', 'gateway', () => undefined, (call) => (call.ring(), call.hangUp(34)), 0],
    ['drops the connection', 'gateway', () => undefined, (call) => call.drop(), 0],
    ['says 503', 'softswitch', () => undefined, (call) => call.respond(503), 0],
    ['does not respond to INVITE', 'softswitch', () => undefined, () => undefined, 2000],
  ])('the next peer gets the call when the first %s', async (_, first, prepare, fail, wait) => {
    const second = first === 'gateway' ? 'softswitch' : 'gateway';
    const lab = await start(first, second);
    prepare(lab);
    const caller = lab[from].call('700');
    await lab.run();
    fail(lab[first].lastCall);
    await lab.run(wait);
    const callee = lab[second].lastCall;
    callee.answer();
    await lab.run(5000);
    expectMedia(caller, callee);
    expect(lab.log.find('call routed').map(({ to }) => to)).toEqual([first, second]);
    caller.hangUp();
    await lab.expectClean();
  });

  it.each([
    ['is busy', (call) => call.hangUp(17)],
    ['has answered', (call) => (call.answer(), call.drop())],
  ])('but not when the callee %s', async (_, fail) => {
    const lab = await start('gateway', 'softswitch');
    const caller = lab[from].call('700');
    await lab.run();
    fail(lab.gateway.lastCall);
    await lab.run();
    expect([caller.ended, reached(lab)]).toEqual([true, ['gateway']]);
    await lab.expectClean();
  });

  it("and the caller gets the last peer's failure", async () => {
    const lab = await start('softswitch', 'gateway');
    const caller = lab[from].call('700');
    await lab.run();
    lab.softswitch.lastCall.respond(503);
    await lab.run();
    lab.gateway.lastCall.hangUp(27);
    await lab.run();
    const last = caller.received.at(-1);
    expect(last.status ?? last.cause.value).toBe(from === 'pbx' ? 27 : 502);
    await lab.expectClean();
  });
});

describe('who may call', () => {
  const accept = ['127.0.1.7', '127.0.2.0/24'];
  const peers = { pbx: { accept }, carrier: { accept } };

  async function callFrom(host) {
    const lab = await startLab({ peers });
    const h323 = (await lab.addParty('h323', { host, port: 1721 })).call('500', {
      setup: { sourceCallSignalAddress: ipAddress({ host: '127.0.0.2', port: 1720 }) },
    });
    const sip = (await lab.addParty('sip', { host, port: 5061 })).call('400', { from: '<sip:1@127.0.0.3>' });
    await lab.run();
    return { lab, h323, sip };
  }

  it.each(['127.0.1.7', '127.0.2.255'])('%s is in an accept list, and calls as that peer', async (host) => {
    const { lab, h323, sip } = await callFrom(host);
    expect(
      lab.log
        .find('call routed')
        .map(({ from }) => from)
        .sort(),
    ).toEqual(['carrier', 'pbx']);
    h323.hangUp();
    sip.hangUp();
    await lab.expectClean();
  });

  it.each(['127.0.1.8', '127.0.3.0'])('%s is a stranger, whatever address its messages claim', async (host) => {
    const { lab, h323, sip } = await callFrom(host);
    expect([h323.heard(), sip.heard(), reached(lab)]).toEqual([['ReleaseComplete'], ['403'], []]);
    expect([h323.last('ReleaseComplete').cause.value, h323.connection.open]).toEqual([21, false]);
    expect(lab.log.lines.filter(({ level }) => level === 'warn').map(({ address }) => address)).toEqual(
      expect.arrayContaining([`${host}:${h323.connection.local.port}`, `${host}:5061`]),
    );
    expect(Object.values(lab.server.counts).filter(Boolean)).toEqual([]);
    await lab.expectClean();
  });

  it('a peer of one protocol is a stranger in the other', async () => {
    const lab = await startLab();
    const h323 = (await lab.addParty('h323', { host: '127.0.0.3' })).call('500');
    const sip = (await lab.addParty('sip', { host: '127.0.0.2' })).call('400');
    await lab.run();
    expect([h323.heard(), sip.heard()]).toEqual([['ReleaseComplete'], ['403']]);
    await lab.expectClean();
  });

  it('two peers on one host are told apart by port', async () => {
    const lab = await startLab({ peers: { softswitch: { address: '127.0.0.3:5070' } } });
    const caller = lab.softswitch.call('200');
    await lab.run();
    expect(lab.log.find('call routed')).toMatchObject([{ from: 'softswitch' }]);
    caller.hangUp();
    await lab.expectClean();
  });
});
