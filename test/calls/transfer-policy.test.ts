// A transfer opens no way that its transferor does not have, and shows nobody who wants to stay hidden.
import { describe, expect, it } from 'vitest';
import { numberElement, element } from '../support/h323-party.js';
import { expectMedia } from '../support/lab.js';
import { askTransfer, lastService, transferOutcome } from '../support/services.js';
import * as trios from '../support/transfer-lab.js';

const { answerAsTarget, firstCall, hangUp, HOSTS, PAIRS, places, ROUTES, startTrio, TRIOS, wasSent } = trios;
const STRANGER = '127.0.0.66';
const withTargetRoute = (...routes) => ({ routes: [...ROUTES.slice(0, 2), ...routes] });
const TO_TARGET = { prefix: '3', to: ['target'] };
const forTransfereeOnly = withTargetRoute({ ...TO_TARGET, from: 'transferee' });

const BARRED = [
  ['only the transferee has a route', '300', forTransfereeOnly],
  ['nobody has a route', '900', {}],
  ["it names the target's address", `300@${HOSTS.target}`, forTransfereeOnly],
  ['it names the address of the transferee', `900@${HOSTS.transferee}`, {}],
  ["it names a stranger's address", `300@${STRANGER}`, { peers: { transferor: { redirect: 'known' } } }],
  ['a route rejects it', '300', withTargetRoute({ prefix: '3', from: 'transferor', reject: 21 }, TO_TARGET)],
  ['a screening list refuses the transferor', '300', withTargetRoute({ ...TO_TARGET, denyCalling: ['100'] })],
  ['the transferor may not redirect', '300', { peers: { transferor: { redirect: 'none' } } }],
  ['the transferor is at its limit', '300', { peers: { transferor: { maxCalls: 1 } } }],
];

describe.each(PAIRS.flatMap((pair) => ['perform', 'pass'].map((transfers) => ({ ...pair, transfers }))))(
  '$transferor cannot transfer $transferee, set to $transfers,',
  ({ transfers, ...pair }) => {
    it.each(BARRED)('when %s', async (_, number, config) => {
      const peers = { ...config.peers, transferee: { transfers } };
      const { lab, transferor, transferee } = await firstCall(
        { ...pair, target: pair.transferor },
        { ...config, peers },
      );
      const before = lab.network.packets.length;
      await askTransfer(lab, transferor, number);
      await lab.run(1000);
      expect(transferOutcome(transferor)).toBe('failed');
      const reached = lab.network.packets.slice(before).map(({ to }) => to.host);
      expect(new Set(reached)).toEqual(new Set(['127.0.0.1', HOSTS.transferor]));
      expectMedia(transferor, transferee);
      await hangUp(lab, transferor, transferee);
    });
  },
);

it.each(['h323', 'sip'])(
  'a number of the transferor’s own is called by the node, not by the %s peer that stays',
  async (own) => {
    const { lab, transferor, transferee } = await firstCall(
      { transferor: own, transferee: own },
      { peers: { transferee: { transfers: 'pass' } } },
    );
    await askTransfer(lab, transferor, `900@${HOSTS.transferor}`);
    expect(own === 'sip' ? transferee.last('REFER') : lastService(transferee, 'callTransferInitiate')).toBeUndefined();
    await hangUp(lab, await answerAsTarget(lab, transferee, lab.transferor.lastCall), transferee, transferor);
  },
);

it.each(PAIRS)('a full target costs $transferor and $transferee nothing', async (pair) => {
  const { lab, transferor, transferee } = await firstCall(pair, { peers: { target: { maxCalls: 1 } } });
  const other = await lab.establish(lab.carrier, lab.target, '301');
  await askTransfer(lab, transferor, '300');
  expect([transferOutcome(transferor), places(lab)]).toEqual(['failed', [1, 1, 1]]);
  other.caller.hangUp();
  await hangUp(lab, transferor, transferee);
});

it('a peer cannot join its call to the call of another', async () => {
  const { lab, transferor, transferee } = await firstCall({});
  const other = await lab.establish(lab.carrier, lab.target, '301');
  await askTransfer(lab, transferor, '300', other.caller);
  expect(transferor.received.at(-1).name).toBe('403 REFER');
  expectMedia(other.caller, other.callee);
  other.caller.hangUp();
  await hangUp(lab, transferor, transferee);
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

describe.each(TRIOS)('when $transferor transfers $transferee to $target', (trio) => {
  it.each(['blind', 'consulted'].flatMap((kind) => Object.keys(HOSTS).map((who) => [who, kind])))(
    'a restricted %s stays hidden, %s',
    async (who, kind) => {
      const lab = await startTrio(trio, { peers: { [who]: { trusted: true } } });
      const [from, to, number] =
        who === 'transferor' ? ['transferor', 'transferee', '200'] : ['transferee', 'transferor', '100'];
      const hides = (name, dialled) => (name === who ? hiddenCall(trio[name], dialled) : {});
      const first = await lab.establish(lab[from], lab[to], number, hides(from, number));
      const { transferor, transferee } = { [from]: first.caller, [to]: first.callee };
      const consultation = kind === 'consulted' ? lab.transferor.call('300', hides('transferor', '300')) : undefined;
      await (consultation ? lab.run() : askTransfer(lab, transferor, '300'));
      const target = lab.target.lastCall;
      target.answer(who === 'target' ? { headers: HIDDEN, elements: hiddenAs('ConnectedNumber') } : {});
      await lab.run(5000);
      if (consultation) await askTransfer(lab, transferor, '300', consultation);
      await lab.run(5000);
      expectMedia(transferee, target);
      await hangUp(lab, transferee, target);
      const told = Object.keys(HOSTS).filter((name) =>
        [SECRET, 'Secret Name'].some((text) => name !== who && wasSent(lab, HOSTS[name], text)),
      );
      expect(told).toEqual([]);
    },
  );
});
