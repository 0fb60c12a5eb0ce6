// A transfer opens no way that its asker does not have, and shows nobody who wants to stay hidden.
import { describe, expect, it } from 'vitest';
import { numberElement, element } from '../support/h323-party.js';
import { expectMedia } from '../support/lab.js';
import { askTransfer, lastService, transferOutcome } from '../support/services.js';
import * as trios from '../support/transfer-lab.js';

const { answerAsTarget, firstCall, hangUp, HOSTS, PAIRS, places, ROUTES, startTrio, TRIOS, wasSent } = trios;
const STRANGER = '127.0.0.66';
const withTargetRoute = (...routes) => ({ routes: [...ROUTES.slice(0, 2), ...routes] });
const TO_TARGET = { prefix: '3', to: ['target'] };
const forStayerOnly = withTargetRoute({ ...TO_TARGET, from: 'stayer' });

const BARRED = [
  ['only the party that stays has a route', '300', forStayerOnly],
  ['nobody has a route', '900', {}],
  ["it names the target's address", `300@${HOSTS.target}`, forStayerOnly],
  ['it names the address of the party that stays', `900@${HOSTS.stayer}`, {}],
  ["it names a stranger's address", `300@${STRANGER}`, { peers: { asker: { redirect: 'known' } } }],
  ['a route rejects it', '300', withTargetRoute({ prefix: '3', from: 'asker', reject: 21 }, TO_TARGET)],
  ['a screening list refuses the asker', '300', withTargetRoute({ ...TO_TARGET, denyCalling: ['100'] })],
  ['the asker may not redirect', '300', { peers: { asker: { redirect: 'none' } } }],
  ['the asker is at its limit', '300', { peers: { asker: { maxCalls: 1 } } }],
];

describe.each(PAIRS.flatMap((pair) => ['perform', 'pass'].map((transfers) => ({ ...pair, transfers }))))(
  '$asker cannot transfer $stayer, set to $transfers,',
  ({ transfers, ...pair }) => {
    it.each(BARRED)('when %s', async (_, number, config) => {
      const peers = { ...config.peers, stayer: { transfers } };
      const { lab, asker, stayer } = await firstCall({ ...pair, target: pair.asker }, { ...config, peers });
      const before = lab.network.packets.length;
      await askTransfer(lab, asker, number);
      await lab.run(1000);
      expect(transferOutcome(asker)).toBe('failed');
      const reached = lab.network.packets.slice(before).map(({ to }) => to.host);
      expect(new Set(reached)).toEqual(new Set(['127.0.0.1', HOSTS.asker]));
      expectMedia(asker, stayer);
      await hangUp(lab, asker, stayer);
    });
  },
);

it.each(['h323', 'sip'])(
  'a number of the asker’s own is called by the node, not by the %s peer that stays',
  async (own) => {
    const { lab, asker, stayer } = await firstCall(
      { asker: own, stayer: own },
      { peers: { stayer: { transfers: 'pass' } } },
    );
    await askTransfer(lab, asker, `900@${HOSTS.asker}`);
    expect(own === 'sip' ? stayer.last('REFER') : lastService(stayer, 'callTransferInitiate')).toBeUndefined();
    await hangUp(lab, await answerAsTarget(lab, stayer, lab.asker.lastCall), stayer, asker);
  },
);

it.each(PAIRS)('a full target costs $asker and $stayer nothing', async (pair) => {
  const { lab, asker, stayer } = await firstCall(pair, { peers: { target: { maxCalls: 1 } } });
  const other = await lab.establish(lab.carrier, lab.target, '301');
  await askTransfer(lab, asker, '300');
  expect([transferOutcome(asker), places(lab)]).toEqual(['failed', [1, 1, 1]]);
  other.caller.hangUp();
  await hangUp(lab, asker, stayer);
});

it('a peer cannot join its call to the call of another', async () => {
  const { lab, asker, stayer } = await firstCall({});
  const other = await lab.establish(lab.carrier, lab.target, '301');
  await askTransfer(lab, asker, '300', other.caller);
  expect(asker.received.at(-1).name).toBe('403 REFER');
  expectMedia(other.caller, other.callee);
  other.caller.hangUp();
  await hangUp(lab, asker, stayer);
});

const SECRET = '5557788';
const HIDDEN = { 'P-Asserted-Identity': `"Secret Name" <sip:${SECRET}@example.com>`, Privacy: 'id' };
const hiddenAs = (name) => [
  element('Display', 'Secret Name'),
  numberElement(name, SECRET, { presentation: 1, screening: 0 }),
];
const hiddenCall = (protocol, number) =>
  protocol === 'sip'
    ? { headers: HIDDEN }
    : { from: SECRET, elements: [...hiddenAs('CallingPartyNumber'), numberElement('CalledPartyNumber', number)] };

describe.each(TRIOS)('when $asker transfers $stayer to $target', (trio) => {
  it.each(['blind', 'consulted'].flatMap((kind) => Object.keys(HOSTS).map((who) => [who, kind])))(
    'a restricted %s stays hidden, %s',
    async (who, kind) => {
      const lab = await startTrio(trio, { peers: { [who]: { trusted: true } } });
      const [from, to, number] = who === 'asker' ? ['asker', 'stayer', '200'] : ['stayer', 'asker', '100'];
      const hides = (name, dialled) => (name === who ? hiddenCall(trio[name], dialled) : {});
      const first = await lab.establish(lab[from], lab[to], number, hides(from, number));
      const { asker, stayer } = { [from]: first.caller, [to]: first.callee };
      const consultation = kind === 'consulted' ? lab.asker.call('300', hides('asker', '300')) : undefined;
      await (consultation ? lab.run() : askTransfer(lab, asker, '300'));
      const target = lab.target.lastCall;
      target.answer(who === 'target' ? { headers: HIDDEN, elements: hiddenAs('ConnectedNumber') } : {});
      await lab.run(5000);
      if (consultation) await askTransfer(lab, asker, '300', consultation);
      await lab.run(5000);
      expectMedia(stayer, target);
      await hangUp(lab, stayer, target);
      const told = Object.keys(HOSTS).filter((name) =>
        [SECRET, 'Secret Name'].some((text) => name !== who && wasSent(lab, HOSTS[name], text)),
      );
      expect(told).toEqual([]);
    },
  );
});
