import { describe, expect, it } from 'vitest';
import { Lab } from '../support/lab.js';
import { ACCOUNT, addRegistrar, challenge, expectCredentials } from './sip-registrar.js';

const BOTH = { address: undefined, servers: [{ address: '127.0.0.3' }, { address: '127.0.0.4', priority: 2 }] };

async function start(reply, settings = {}, config = {}) {
  const lab = new Lab();
  lab.pbx = await lab.addParty('h323', { host: '127.0.0.2' });
  lab.carrier = await lab.addParty('sip', { host: '127.0.0.3' });
  const registrar = addRegistrar(lab.carrier, reply);
  const second = addRegistrar(await lab.addParty('sip', { host: '127.0.0.4' }));
  const carrier = { protocol: 'sip', address: '127.0.0.3', monitor: false, register: true, ...ACCOUNT, ...settings };
  await lab.startNode({
    h323: { listen: '127.0.0.1' },
    sip: { listen: '127.0.0.1' },
    peers: { carrier, pbx: { protocol: 'h323', address: '127.0.0.2', monitor: false } },
    routes: [{ prefix: '2', to: ['pbx'] }],
    ...config,
  });
  await lab.run();
  return { lab, registrar, second, requests: registrar.requests };
}

/** Unregistering takes simulated time. */
async function stopClean(lab) {
  const closing = lab.servers[0].close();
  await lab.run(5000);
  await closing;
  await lab.expectClean();
}

describe('registration', () => {
  it('answers the challenge, refreshes 40 s early in the same Call-ID, and ends at shutdown', async () => {
    const { lab, requests } = await start(
      ({ header }) => (header('Authorization') ? [200] : [401, challenge(401, 'algorithm=SHA-256, qop="auth"')]),
      { domain: 'carrier.example' },
    );
    expect([requests[1].uri, ...['To', 'Contact', 'Expires'].map(requests[1].header)]).toEqual([
      'sip:carrier.example',
      '<sip:trunk7@carrier.example>',
      '<sip:trunk7@127.0.0.1:5060>',
      '3600',
    ]);
    await lab.run(3_600_000);
    await stopClean(lab);
    expect(requests.map(({ at }) => at)).toEqual([0, 0, 3560, 3560, 3600, 3600]);
    expect(requests.map(({ sequence }) => sequence)).toEqual([1, 2, 3, 4, 5, 6]);
    expect(new Set(requests.map(({ header }) => header('Call-ID'))).size).toBe(1);
    for (const index of [1, 3, 5]) expectCredentials(requests[index], 401);
    expect(requests[5].header('Expires')).toBe('0');
  });

  it.each([
    [{ Expires: 60 }, 30],
    [{ Contact: '<sip:trunk7@127.0.0.9>;expires=9, <sip:trunk7@127.0.0.1:5060>;expires=200', Expires: 60 }, 160],
  ])('takes its time from %j', async (headers, seconds) => {
    const { lab, requests } = await start(() => [200, headers]);
    await lab.run(seconds * 1000);
    expect(requests.map(({ at }) => at)).toEqual([0, seconds]);
    await stopClean(lab);
  });

  it('asks for longer after a 423', async () => {
    const reply = ({ header }) => (header('Expires') === '60' ? [423, { 'Min-Expires': 600 }] : [200]);
    const { lab, requests } = await start(reply, { registerExpires: 60 });
    expect(requests.map(({ header }) => header('Expires'))).toEqual(['60', '600']);
    await stopClean(lab);
  });

  it.each([
    ['is silent', undefined],
    ['fails', [500]],
    ['refuses the password', [401, challenge(401)]],
  ])('backs off while the registrar %s, warns once, and recovers', async (_name, response) => {
    const { lab, registrar, requests } = await start(() => response);
    await lab.run(3_600_000);
    expect(requests.length).toBeLessThan(64);
    expect(lab.log.find('not registered').filter(({ level }) => level === 'warn')).toHaveLength(1);
    registrar.reply = () => [200];
    await lab.run(335_000);
    expect(lab.log.find('registered')).toHaveLength(1);
    await stopClean(lab);
  });

  it.each([
    [undefined, 1],
    [[503], 1],
    [[403], 0],
  ])('after %j from one server, goes to the next %i times', async (response, times) => {
    const { lab, second } = await start(() => response, BOTH);
    await lab.run(60_000);
    expect(second.requests).toHaveLength(times);
    await stopClean(lab);
  });

  it('goes through the outbound proxy, and gives the public address', async () => {
    const nat = { publicAddress: '127.0.0.99' };
    const { lab, requests, second } = await start(undefined, { proxy: '127.0.0.4' }, { nat });
    const [{ uri, header }] = second.requests;
    expect([requests, uri, header('Route')]).toEqual([[], 'sip:127.0.0.3:5060', '<sip:127.0.0.4:5060;lr>']);
    expect(header('Contact')).toBe('<sip:trunk7@127.0.0.99:5060>');
    await stopClean(lab);
  });

  it('routes a call for the registered contact by its To', async () => {
    const { lab } = await start();
    const call = lab.carrier.call('trunk7');
    await lab.run();
    expect(call.ended).toBe(true);
    const invite = call.first.bytes
      .toString()
      .replace('To: <sip:trunk7', 'To: <sip:2000')
      .replaceAll('call-0', 'other');
    lab.carrier.socket.send(Buffer.from(invite), call.options.node);
    await lab.run();
    expect(lab.pbx.lastCall.last('Setup').number('CalledPartyNumber').digits).toBe('2000');
    await stopClean(lab);
  });
});
