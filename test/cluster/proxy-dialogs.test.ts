import { describe, expect, it } from 'vitest';
import { released } from '../cause/calls.js';
import { intercept, sendFrom } from '../limits/support.js';
import { startLab } from '../support/lab.js';
import { Desk, summary } from '../support/mailboxes.js';

const [PROXY, ONE, ONE_TOO, TWO, STRANGER] = [20, 30, 32, 31, 99].map((last) => `127.0.0.${last}`);

const withSource = (bytes, source) =>
  Buffer.from(source ? bytes.toString().replace(/^Via: .*/m, `$&;source="${source}:5060"`) : bytes);

/** Two trunks behind one proxy. The party `proxy` passes on the requests of its `source`, at first the trunk `one`. */
async function startProxied(one) {
  const trunk = (address) => ({ protocol: 'sip', address, proxy: PROXY, monitor: false });
  const lab = await startLab({
    trustedProxies: [PROXY],
    peers: { one: { ...trunk(ONE), accept: [ONE_TOO], ...one }, two: trunk(TWO) },
    routes: [
      { prefix: '2', to: ['pbx'] },
      { prefix: '7', to: ['one'] },
    ],
  });
  for (const party of [lab.one, lab.two]) party.stopListening();
  const proxy = (lab.proxy = await lab.addParty('sip', { host: PROXY }));
  const { send } = proxy.socket;
  proxy.source = ONE;
  proxy.socket.send = (bytes, to) => send(/^SIP/.test(bytes) ? bytes : withSource(bytes, proxy.source), to);
  return lab;
}

describe.each(['from', 'to'])('a call %s a trunk behind a trusted proxy', (direction) => {
  async function connect() {
    const lab = await startProxied();
    const [from, to, number] = direction === 'from' ? [lab.proxy, lab.pbx, '200'] : [lab.pbx, lab.proxy, '700'];
    await lab.establish(from, to, number);
    return { lab, sip: lab.proxy.lastCall, h323: lab.pbx.lastCall };
  }

  it.each([
    ['that trunk', ONE, '200 BYE'],
    ['its other address', ONE_TOO, '200 BYE'],
    ['the proxy itself', undefined, '200 BYE'],
    ['another trunk', TWO, '403 BYE'],
    ['a stranger', STRANGER, '403 BYE'],
    ['a loop through the proxy', PROXY, '403 BYE'],
  ])('answers a BYE that the proxy passes on for %s', async (_, source, reply) => {
    const { lab, sip, h323 } = await connect();
    lab.proxy.source = source;
    sip.request('BYE');
    await lab.run();
    expect([sip.heard().at(-1), h323.ended]).toEqual([reply, reply === '200 BYE']);
    expect(lab.log.find('SIP message from outside the call refused')).toMatchObject(
      h323.ended ? [] : [{ beforeProxy: `${source}:5060` }],
    );
    h323.hangUp();
    await lab.expectClean();
  });

  it('takes a BYE that bypasses the proxy only from that trunk, whatever source it claims', async () => {
    const { lab, sip, h323 } = await connect();
    const bye = intercept(lab, () => sip.hangUp());
    expect([await sendFrom(lab, TWO, bye), h323.ended]).toEqual([[403], false]);
    expect([await sendFrom(lab, ONE, bye), released(h323)]).toEqual([[200], 'ReleaseComplete 16']);
    await lab.expectClean();
  });
});

it('a trunk that has only a name can end our call to it from any address behind its proxy', async () => {
  const lab = await startProxied({ address: 'carrier.example:5060', accept: undefined });
  await lab.establish(lab.pbx, lab.proxy, '700');
  lab.proxy.lastCall.hangUp();
  await lab.run();
  expect(released(lab.pbx.lastCall)).toBe('ReleaseComplete 16');
  await lab.expectClean();
});

it("another trunk cannot answer a call in the proxy's place", async () => {
  const lab = await startProxied();
  const caller = lab.pbx.call('700');
  await lab.run();
  const busy = intercept(lab, () => lab.proxy.lastCall.respond(486));
  await sendFrom(lab, TWO, busy);
  expect(caller.ended).toBe(false);
  await sendFrom(lab, ONE, busy);
  expect(released(caller)).toBe('ReleaseComplete 17');
  await lab.expectClean();
});

it.each([200, null])('a mailbox is heard of only from its own trunk, after the status %s', async (status) => {
  const lab = await startProxied({ mailboxes: ['200'] });
  const desk = Object.assign(new Desk(lab.proxy), { status });
  await lab.run(500);
  for (lab.proxy.source of [TWO, ONE]) desk.notify('200', summary(1), { within: desk.last('SUBSCRIBE') });
  await lab.run();
  expect([desk.heard(), lab.pbx.calls.length]).toEqual([['SUBSCRIBE', '403 NOTIFY', '200 NOTIFY'], 1]);
  await lab.reload({ peers: { one: { mailboxes: [] } } });
  await lab.expectClean();
});
