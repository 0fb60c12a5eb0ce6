// Random dial plans with bars, and random ways to a number. The rule of what is barred is stated here afresh.
import process from 'node:process';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { ADDRESS, dialled, PEERS, redirect, startBarred, type } from '../support/gate-lab.js';
import { digits } from '../support/h323-party.js';
import { endpoint, requestTransfer, rerouting, sendServices } from '../support/services.js';
import { explained } from '../support/transfer-lab.js';

/** `npm run test:model` raises the number of runs; IWF_SEED picks other ones. */
const RUNS = Number(process.env.IWF_RUNS ?? 150) * 3;
const SEED = Number(process.env.IWF_SEED ?? 1);
const RANGES = ['0900', '0871', '0118', '0033', '0700'];
/** Ends every target, and no other number. */
const TAIL = '64246';
const TRUNKS = ['branch', 'backup'];

const peer = fc.constantFrom(...PEERS);
/** The extension that a party has on each leg. */
const extension = (name) => `555${PEERS.indexOf(name)}`;

const bar = fc.record({
  from: fc.option(peer, { nil: undefined, freq: 2 }),
  kind: fc.constantFrom('reject', 'reject', 'maxLength', 'minLength', 'denyCalling', 'allowCalling'),
  /** Whom a calling list names. */
  listed: peer,
});

const plan = fc.record({
  bars: fc.tuple(...RANGES.map(() => fc.option(bar, { nil: undefined, freq: 4 }))),
  /** Where each peer's calls to 0 go, if anywhere. */
  trunks: fc.tuple(...PEERS.map(() => fc.option(fc.constantFrom(...TRUNKS), { nil: undefined, freq: 6 }))),
  settings: fc.tuple(
    ...PEERS.map(() =>
      fc.record({
        redirect: fc.constantFrom('any', 'known', 'routes'),
        transfers: fc.constantFrom('auto', 'perform', 'pass'),
        forwards: fc.constantFrom('follow', 'follow', 'return'),
        trusted: fc.boolean(),
      }),
    ),
  ),
});

/** The first are visual separators. What the others hide is a name to the node, which may or may not have a route. */
const SEPARATED = [
  (number) => number,
  (number, at) => `${number.slice(0, at)}-${number.slice(at)}`,
  (number, at) => `(${number.slice(0, at)}) ${number.slice(at)}`,
  (number, at) => `${number.slice(0, at)}.${number.slice(at)}`,
  (number, at) => `${number.slice(0, at)}\u2013${number.slice(at)}`,
];
const DISGUISED = [
  (number, at) => `${number.slice(0, at)},${number.slice(at)}`,
  (number, at) => `${number.slice(0, at)}_${number.slice(at)}`,
  (number) => `${number}#`,
  (number) => `0200&${number}`,
];

const scenario = fc.record({
  plan,
  /** The caller, and those that the call then reaches. The last of them names the target. */
  chain: fc.shuffledSubarray(PEERS, { minLength: 1, maxLength: 3 }),
  way: fc.constantFrom('redirect', 'rerouting', 'transfer', 'transfer'),
  range: fc.nat(RANGES.length - 1),
  spelling: fc.nat(SEPARATED.length + DISGUISED.length - 1),
  at: fc.integer({ min: 1, max: 4 }),
  /** The target is only a second alias, or a routing number, beside a harmless number. */
  rides: fc.constantFrom(false, false, false, true),
  host: fc.constantFrom(undefined, undefined, 'node', 'own', 'stranger', ...PEERS),
  hostSpelling: fc.nat(3),
});

function routesOf({ bars, trunks }) {
  const lists = ({ listed }) => [extension(listed)];
  const keys = {
    maxLength: () => ({ maxLength: 6 }),
    minLength: () => ({ minLength: 30 }),
    denyCalling: (each) => ({ denyCalling: lists(each) }),
    allowCalling: (each) => ({ allowCalling: lists(each) }),
  };
  return [
    ...PEERS.map((name) => ({ prefix: extension(name), to: [name] })),
    ...PEERS.flatMap((from, index) => (trunks[index] ? { from, prefix: '0', to: [trunks[index]] } : [])),
    ...bars.flatMap((each, index) => {
      if (!each) return [];
      const rest = each.kind === 'reject' ? { reject: 21 } : { ...keys[each.kind](each), to: TRUNKS };
      return { ...(each.from && { from: each.from }), prefix: RANGES[index], ...rest };
    }),
  ];
}

/** Whether a bar holds for a call of this peer's own. */
function holds(each, name) {
  if (!each || (each.from ?? name) !== name) return false;
  return each.kind === 'denyCalling' ? each.listed === name : each.kind !== 'allowCalling' || each.listed !== name;
}

const sipHost = (name, spelling) =>
  name === 'node'
    ? '127.0.0.1'
    : [ADDRESS[name], `${ADDRESS[name]}:5060`, `[::ffff:${ADDRESS[name]}]`, `${name.toUpperCase()}.test`][spelling];
const alias = (text) => (/^[\d#,]+$/.test(text) ? digits(text) : { type: 'h323-ID', value: text });

/** `party` is the peer that names the target: by a new call, or on its `leg` of one. */
function name(lab, party, leg, text, { way, rides, host: given, hostSpelling }) {
  const host = given === 'own' ? party : given;
  if (type(party) === 'sip') {
    const user = rides ? `0200;rn=${text.replace(/^.*&|\D/g, '')}` : encodeURIComponent(text);
    const target = `${user}@${sipHost(host ?? 'node', hostSpelling)}`;
    if (!leg) return lab[party].call('', { uri: `sip:${target}`, from: `<sip:${extension(party)}@example.com>` });
    return way === 'transfer' ? requestTransfer(leg, `<sip:${target}>`) : redirect(leg, target);
  }
  const aliases = [...(rides ? [digits('0200')] : []), alias(text)];
  const address = host && { host: ADDRESS[host] ?? '127.0.0.1', port: 1720 };
  const destinationAddress = [...endpoint('0', address).destinationAddress.slice(0, -1), ...aliases];
  if (!leg) return lab[party].call('', { from: extension(party), setup: { destinationAddress } });
  if (way === 'transfer') return requestTransfer(leg, { callIdentity: '', reroutingNumber: { destinationAddress } });
  if (way === 'redirect') return leg.forward({ address, alternativeAliasAddress: aliases });
  return sendServices(
    leg,
    rerouting('0', { calledAddress: { destinationAddress }, lastReroutingNr: endpoint(extension(party)) }),
  );
}

/** The targets of the 302s and Facilities with which the node has sent a caller on. */
const handedBack = (call) =>
  call.received.flatMap((message) =>
    message.status === 302
      ? decodeURIComponent(/sip:([^@]*)/.exec(message.header('Contact'))[1])
      : (message.body.alternativeAliasAddress?.map(({ value }) => value) ?? []),
  );

async function play(given, seen) {
  const { plan, chain, way, range, spelling, at, rides, host } = given;
  const [first, ...callees] = chain;
  const last = chain.at(-1);
  const isTransfer = way === 'transfer' && callees.length > 0;
  const settings = Object.fromEntries(PEERS.map((each, index) => [each, plan.settings[index]]));
  // A caller that is handed the first forward never meets a second.
  if (callees.length > 1) settings[first] = { ...settings[first], forwards: 'follow' };
  const names = Object.fromEntries(Object.entries(ADDRESS).map(([each, address]) => [`${each}.test`, address]));
  const lab = await startBarred({ routes: routesOf(plan), onlyThese: true, peers: settings, names });
  const number = RANGES[range] + TAIL;
  const text = [...SEPARATED, ...DISGUISED][spelling](number, at);

  let caller, leg;
  for (const next of callees) {
    const from = type(first) === 'sip' ? `<sip:${extension(first)}@example.com>` : extension(first);
    if (leg) redirect(leg, extension(next));
    else caller = lab[first].call(extension(next), { from });
    await lab.run();
    leg = lab[next].lastCall;
  }
  if (isTransfer) leg.answer();
  await lab.run(isTransfer ? 5000 : 0);
  const placed = name(lab, last, leg, text, given);
  caller ??= placed;
  await lab.run(1000);

  const left = [...dialled(lab), ...handedBack(caller)].filter((each) => each.includes(TAIL));
  const originators = isTransfer ? [last] : chain;
  const each = plan.bars[range];
  const isBarred = originators.some((peer) => holds(each, peer));
  // The lengths are for a number as it is dialled, and say nothing of one that rides beside it or hides in a name.
  const isPlain = spelling < SEPARATED.length && !rides;
  const mustStay = isBarred && (isPlain || !each.kind.endsWith('Length'));

  const hasRoute = plan.trunks[PEERS.indexOf(last)] !== undefined;
  const isByRoutes = callees.length === 0 || host === undefined || host === 'node';
  const named = host === 'own' ? last : host;
  const isFollowed =
    callees.length > 0 &&
    settings[last].redirect !== 'routes' &&
    given.hostSpelling < 3 &&
    (named === last || (!isTransfer && PEERS.includes(named) && type(named) === type(last)));
  // The route of a forward also screens the caller, whoever the route is for.
  const screensCaller = !isTransfer && each?.kind.endsWith('Calling') && holds({ ...each, from: undefined }, first);
  const mustLeave = isPlain && !isBarred && !screensCaller && ((isByRoutes && hasRoute) || isFollowed);

  await explained(lab, `for ${text}`, async () => {
    if (mustStay) expect(left).toEqual([]);
    if (mustLeave) expect(left.map((sent) => sent.split(' ').at(-1))).toContain(number);
    for (const call of [caller, ...(isTransfer ? [leg] : [])]) if (!call.ended) call.hangUp();
    await lab.expectClean();
  });
  seen[mustStay ? 'barred' : mustLeave ? 'allowed' : 'open']++;
}

it(
  'no barred number leaves the node, and allowed ones do',
  async () => {
    const seen = { barred: 0, allowed: 0, open: 0 };
    await fc.assert(
      fc.asyncProperty(scenario, (given) => play(given, seen)),
      { numRuns: RUNS, seed: SEED, includeErrorInReport: true },
    );
    expect(Math.min(seen.barred, seen.allowed)).toBeGreaterThan(RUNS / 20);
  },
  RUNS * 1000,
);
