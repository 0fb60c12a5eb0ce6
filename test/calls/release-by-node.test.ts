import { describe, expect, it, vi } from 'vitest';
import { establish, releaseHeaders, forgetDialog, h225Reason, place, released, restart } from '../cause/calls.js';
import { flag } from '../support/h245-endpoint.js';
import { startLab } from '../support/lab.js';

const dial = (number, options) => (lab, from) => ({ caller: lab[from].call(number, options) });
/** The H.323 callee does `act`, and then `ms` pass. */
const callee = (act, ms) => async (lab, from) => {
  const call = await place(lab, from, 'gateway');
  act(call.callee, lab);
  await lab.run(ms);
  return call;
};
/** `act` keeps the call from reaching its callee. */
const before = (act) => async (lab, from) => {
  act(lab);
  return { caller: (await place(lab, from, 'gateway')).caller };
};
const outOfDescriptors = ({ network }) => {
  const connect = network.connect.bind(network);
  network.connect = (remote, host) => {
    if (remote.host !== '127.0.0.4') return connect(remote, host);
    network.blackholes.add(remote.host);
    const connection = connect(remote, host);
    connection.later(0, () => connection.lost({ code: 'EMFILE' }));
    return connection;
  };
};

/** By trigger: the cause, its status by the default and the 3gpp profile, and how to bring it about. */
const EARLY = {
  noRoute: [3, 404, 480, dial('900')],
  tooFewDigits: [28, 484, 484, dial('44'), { routes: [{ prefix: '4400', to: ['gateway'] }] }],
  congestion: [
    42,
    503,
    480,
    async (lab, from) => {
      await place(lab, 'softswitch', 'gateway');
      return dial('400')(lab, from);
    },
    { maxCalls: 1 },
  ],
  noResources: [47, 503, 480, before(outOfDescriptors)],
  unreachable: [27, 502, 480, before((lab) => lab.gateway.stopListening())],
  connectionLost: [41, 503, 480, callee((call) => call.drop())],
  restart: [41, 503, 480, callee(restart)],
  t303: [102, 504, 484, callee(() => {}, 4000)],
  t310: [102, 504, 484, callee((call) => call.proceed(), 30_000)],
  t301: [19, 480, 480, callee((call) => call.ring(), 180_000)],
  noCommonCodec: [65, 488, 500, dial('500'), { peers: { softswitch: { codecs: ['G723'] } } }],
  notForwarded: [16, 480, 480, callee((call) => call.forward({}))],
  redirectRefused: [
    21,
    403,
    480,
    async (...args) => ({ caller: (await callee((call) => call.forward({ alias: '500' }))(...args)).caller }),
    { peers: { gateway: { redirect: 'none' } } },
  ],
  loop: [
    25,
    483,
    480,
    async (...args) => ({ caller: (await callee((call) => call.forward({ alias: '400' }))(...args)).caller }),
  ],
};

describe.each(Object.keys(EARLY))('%s', (trigger) => {
  const [cause, byDefault, by3gpp, bringAbout, config] = EARLY[trigger];

  it.each([
    ['carrier', 'default', byDefault],
    ['carrier', '3gpp', by3gpp],
    ['pbx', 'default', 'ReleaseComplete'],
  ])(`gives cause ${cause} on both legs: %s, by the %s profile, gets %s`, async (from, profile, message) => {
    const lab = await startLab({ ...config, causes: { profile } });
    const { caller, callee } = await bringAbout(lab, from);
    await lab.run();
    expect(released(caller)).toBe(`${message} ${cause}`);
    if (callee && trigger !== 'connectionLost') expect(released(callee)).toBe(`ReleaseComplete ${cause}`);
    await lab.expectClean();
  });
});

describe('the node', () => {
  it.each([
    [{ causes: { noRoute: 34 } }, '503 34', 34],
    [{ causes: { noRoute: 34, profile: '3gpp' } }, '480 34', 34],
    [{ causes: { noRoute: 34, toSip: { 34: 486 }, toQ850: { 486: 17 } } }, '486 34', 34],
    [{ causes: { noRoute: 3, toQ850: { 404: 1 } } }, '404 3', 3],
    [
      { causes: { noRoute: 34 }, peers: { carrier: { causes: { noRoute: 1 } }, pbx: { causes: { noRoute: 2 } } } },
      '404 1',
      2,
    ],
  ])('refuses an unrouted number under %j', async (config, sip, h323) => {
    const lab = await startLab(config);
    const callers = [lab.carrier.call('900'), lab.pbx.call('900')];
    await lab.run();
    expect(callers.map(released)).toEqual([sip, `ReleaseComplete ${h323}`]);
    await lab.expectClean();
  });

  it('refuses strangers', async () => {
    const lab = await startLab();
    const h323 = (await lab.addParty('h323', { host: '127.0.0.9' })).call('300');
    const sip = (await lab.addParty('sip', { host: '127.0.0.9' })).call('200');
    await lab.run();
    expect([released(h323), h225Reason(h323), released(sip)]).toEqual(['ReleaseComplete 21', 'noPermission', '403']);
    await lab.expectClean();
  });

  it('refuses a Setup that asks for no call, or that it cannot use', async () => {
    const lab = await startLab();
    const service = lab.pbx.call('300', { setup: { conferenceGoal: flag('callIndependentSupplementaryService') } });
    const connection = lab.pbx.connect();
    // A Setup whose User-user element ends after its protocol discriminator.
    connection.send(Buffer.from('0300000d08020009057e000105', 'hex'));
    await lab.run();
    expect([released(service), released(connection)]).toEqual(['ReleaseComplete 79', 'ReleaseComplete 100']);
    await lab.expectClean();
  });

  it('refuses a call with no hops left', async () => {
    const lab = await startLab();
    const { caller } = await place(lab, 'carrier', 'pbx', { headers: { 'Max-Forwards': 0 } });
    expect(releaseHeaders(caller).status).toBe(483);
    await lab.expectClean();
  });

  it('gives up on an H.323 peer that never accepts the connection', async () => {
    const lab = await startLab();
    lab.network.blackholes.add('127.0.0.2');
    const { caller } = await place(lab, 'carrier', 'pbx');
    await lab.run(4000);
    expect(released(caller)).toBe('502 27');
    await lab.expectClean();
  });

  it('gives up on an H.323 callee that answers and never speaks H.245', async () => {
    const lab = await startLab({}, { pbx: { fastStart: false, manual: true } });
    const { caller, callee } = await place(lab, 'carrier', 'pbx');
    callee.h245.receive = () => {};
    callee.answer();
    await lab.run(60_000);
    expect([released(caller), released(callee)]).toEqual(['504 102', 'ReleaseComplete 102']);
    await lab.expectClean();
  });

  it('ends a call that meets an internal error', async () => {
    const lab = await startLab();
    vi.spyOn(lab.server.board, 'dial').mockImplementation(() => {
      throw new Error('injected');
    });
    expect(released((await place(lab, 'carrier', 'pbx')).caller)).toBe('503 41');
    await lab.expectClean({ errors: 1 });
  });

  it('releases every call when it stops', async () => {
    const lab = await startLab();
    const calls = [await establish(lab, 'pbx', 'carrier'), await place(lab, 'carrier', 'pbx')];
    const closed = lab.server.close();
    await lab.run(3000);
    await closed;
    expect(calls.flatMap(({ caller, callee }) => [released(caller), released(callee)])).toEqual([
      'ReleaseComplete 41',
      'BYE 41',
      '503 41',
      'ReleaseComplete 41',
    ]);
    await lab.expectClean();
  });

  it.each([
    ['a lost connection', (call) => call.drop()],
    ['Restart', restart],
  ])('sends BYE with cause 41 on %s after answer', async (_, act) => {
    const lab = await startLab();
    const { caller, callee } = await establish(lab, 'pbx', 'carrier');
    act(caller);
    await lab.run();
    expect(released(callee)).toBe('BYE 41');
    await lab.expectClean();
  });
});

describe("a failure of SIP's own", () => {
  it.each([
    [{}, 18],
    [{ profile: 'rfc3398' }, 102],
    [{ profile: '3gpp' }, 127],
    [{ toQ850: { 408: 27 } }, 27],
  ])('an unanswered INVITE under %j gives cause %i', async (causes, cause) => {
    const lab = await startLab({ causes }, { softswitch: { trying: false } });
    const calls = [await place(lab, 'pbx', 'softswitch'), await place(lab, 'carrier', 'softswitch')];
    await lab.run(32_000);
    expect(released(calls[0].caller)).toBe(`ReleaseComplete ${cause}`);
    expect(releaseHeaders(calls[1].caller).headers('Reason')).toEqual([
      expect.stringContaining(`Q.850;cause=${cause};`),
      'SIP;cause=408;text="Request Timeout"',
    ]);
    await lab.expectClean();
  });

  it.each([
    [{}, 102],
    [{ profile: '3gpp' }, 127],
    [{ profile: '3gpp', toQ850: { 408: 27 } }, 27],
  ])('a missing ACK under %j gives cause %i on both legs', async (causes, cause) => {
    const lab = await startLab({ causes });
    const { caller, callee } = await establish(lab, 'carrier', 'pbx', { autoAck: false });
    await lab.run(32_000);
    expect([released(caller), released(callee)]).toEqual([`BYE ${cause}`, `ReleaseComplete ${cause}`]);
    expect(releaseHeaders(caller).headers('Reason')).toContain('SIP;cause=408;text="Request Timeout"');
    await lab.expectClean();
  });

  it('a dialog that the peer has forgotten gives cause 41 on both legs', async () => {
    const lab = await startLab();
    const { caller, callee } = await establish(lab, 'pbx', 'carrier');
    await forgetDialog(lab, callee, caller);
    expect([released(caller), released(callee)]).toEqual(['ReleaseComplete 41', 'BYE 41']);
    expect(releaseHeaders(callee).headers('Reason')[1]).toMatch(/^SIP;cause=481;/);
    await lab.expectClean();
  });

  it('an INVITE with unreadable SDP gets 400 with both Reasons', async () => {
    const lab = await startLab();
    const { caller } = await place(lab, 'carrier', 'pbx', { sdp: 'nonsense' });
    expect(released(caller)).toBe('400 41');
    expect(releaseHeaders(caller).headers('Reason')[1]).toMatch(/^SIP;cause=400;/);
    await lab.expectClean();
  });
});
