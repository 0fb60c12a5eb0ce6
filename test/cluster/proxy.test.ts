import { describe, expect, it } from 'vitest';
import { startTrunks, landing } from '../trunks/routing-lab.js';

const [PROXY, STRANGER] = ['127.0.0.20', '127.0.0.99'];
const TRUNKS = {
  one: { address: '192.0.2.1', proxy: PROXY },
  two: { address: '192.0.2.2', accept: ['2001:db8::/32'] },
  byPort: { address: '192.0.2.2', match: { port: 5070 } },
  byVia: { address: '192.0.2.2', match: { via: 'sbc.test' } },
  secure: { address: '192.0.2.3', transport: 'tls' },
};
/** Where each trunk's calls go, which shows whose a call was taken to be. */
const ROUTES = { one: 'a', two: 'b', byPort: 'c', byVia: 'd', secure: 'a', phone: 'd' };

async function startProxied(trustedProxies = [PROXY]) {
  const trunks = Object.entries(TRUNKS).map(([name, peer]) => [name, { ...peer, monitor: false }]);
  const peers = { a: {}, b: {}, c: {}, d: {}, ...Object.fromEntries(trunks) };
  const routes = Object.entries(ROUTES).map(([from, to]) => ({ from, to: [to] }));
  const lab = await startTrunks('sip', { trustedProxies, peers, routes });
  lab.proxy = await lab.addParty('sip', { host: PROXY });
  lab.stranger = await lab.addParty('sip', { host: STRANGER });
  return lab;
}

/** A call whose sender adds `own` to its Via, above the Via `below`. */
function landingFrom(lab, party, own, below = 'SIP/2.0/UDP 192.0.2.9;branch=z9hG4bK1') {
  const { socket } = party;
  const send = socket.send.bind(socket);
  const edit = (text) => text.replace(/^(INVITE .*\r\nVia: .*)/, `$1${own}\r\nVia: ${below}`);
  socket.send = (bytes, to) => send(Buffer.from(edit(bytes.toString())), to);
  return landing(lab, '700', {}, party);
}

describe('behind a trusted proxy', () => {
  it.each([
    ['its address', ';source="192.0.2.1:5060"', undefined, 'a'],
    ['an address without a port', ';source=192.0.2.2', undefined, 'b'],
    ['an IPv6 address in `accept`', ';source="[2001:DB8:0::5]:5060"', undefined, 'b'],
    ['its source port', ';source="192.0.2.2:5070"', undefined, 'c'],
    ['its own Via', ';source="192.0.2.2:5060"', 'SIP/2.0/UDP sbc.test;branch=z9hG4bK1', 'd'],
    ["the proxy's word, not its own", ';source=192.0.2.2', 'SIP/2.0/UDP 192.0.2.1;source=192.0.2.1', 'b'],
  ])('a trunk is known by %s', async (_, own, below, expected) => {
    const lab = await startProxied();
    expect(await landingFrom(lab, lab.proxy, own, below)).toBe(expected);
    await lab.expectClean();
  });

  it.each([
    ['from a stranger', `;source=${STRANGER}`, undefined],
    ['for which only the trunk vouches', '', 'SIP/2.0/UDP 192.0.2.1;received=192.0.2.1;source=192.0.2.1'],
    ['that has looped through the proxy', `;source=${PROXY}`, `SIP/2.0/UDP ${PROXY};source=192.0.2.1`],
    ['with a name for its source', ';source=one.test', undefined],
    ['with an empty source', ';source', undefined],
    ['from a trunk that needs TLS', ';source=192.0.2.3', undefined],
  ])('a call %s is refused', async (_, own, below) => {
    const lab = await startProxied();
    expect(await landingFrom(lab, lab.proxy, own, below)).toBe(403);
    await lab.expectClean();
  });
});

it.each([
  ['stranger', 403],
  ['phone', 'd'],
])('a %s that names a trunk in its Via stays who it is', async (sender, expected) => {
  const lab = await startProxied();
  expect(await landingFrom(lab, lab[sender], ';source=192.0.2.1')).toBe(expected);
  await lab.expectClean();
});

it('a reload makes a proxy trusted, although it is no peer', async () => {
  const lab = await startProxied([]);
  await lab.reload({ trustedProxies: ['127.0.0.96/28'] });
  expect(await landingFrom(lab, lab.stranger, ';source=192.0.2.2')).toBe('b');
  await lab.expectClean();
});
