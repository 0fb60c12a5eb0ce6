// A PBX and a carrier, and two trunks to the paid network, on which numbers with 0900 are barred.
import { Lab } from './lab.js';
import { lastService } from './services.js';

export const ADDRESS = {
  pbx: '127.0.0.2',
  carrier: '127.0.0.3',
  branch: '127.0.0.5',
  backup: '127.0.0.6',
  stranger: '127.0.0.66',
};
export const PEERS = ['pbx', 'carrier', 'branch', 'backup'];
export const type = (name) => (name === 'pbx' || name === 'branch' ? 'h323' : 'sip');

const ROUTES = [
  { from: 'pbx', prefix: '555', to: ['carrier'] },
  { from: 'pbx', prefix: '0', to: ['branch'] },
  { from: 'carrier', prefix: '555', to: ['pbx'] },
  { from: 'carrier', prefix: '0', to: ['backup'] },
  { prefix: '0900', reject: 21 },
];

/** `routes` go before the usual ones, or with `onlyThese` in their place. `names` are for DNS. */
export async function startBarred({ routes = [], onlyThese, peers = {}, names = {}, fetch, admin } = {}) {
  const lab = Object.assign(new Lab(), { fetch });
  for (const [name, host] of Object.entries(names)) lab.addresses.set(name, [{ host, ttl: 60 }]);
  lab.server = await lab.startNode({
    h323: { listen: '127.0.0.1' },
    sip: { listen: '127.0.0.1' },
    peers: Object.fromEntries(
      PEERS.map((name) => [name, { protocol: type(name), address: ADDRESS[name], ...peers[name] }]),
    ),
    admin,
    redirects: { maxResponses: 2 },
    routes: onlyThese ? routes : [...routes, ...ROUTES],
  });
  for (const name of PEERS) lab[name] = await lab.addParty(type(name), { host: ADDRESS[name] });
  lab.strangers = {};
  for (const protocol of ['h323', 'sip'])
    lab.strangers[protocol] = await lab.addParty(protocol, { host: ADDRESS.stranger });
  return lab;
}

const userOf = (uri) => decodeURIComponent(/sips?:([^@]*)@/.exec(uri)?.[1] ?? '');
const namesIn = (aliases = []) => aliases.map(({ value }) => value).filter((value) => typeof value === 'string');

/** Every name that a party's call was set up for, or that the node has asked it to transfer to. */
export function calledBy(call) {
  const [first] = call.received;
  if ('callId' in call) {
    const referred = call.last('REFER')?.header('Refer-To');
    return [first?.name === 'INVITE' && !call.first && first.uri, referred].filter(Boolean).map(userOf);
  }
  const setup = call.last('Setup');
  const referred = lastService(call, 'callTransferInitiate')?.argument.reroutingNumber.destinationAddress;
  const number = setup?.number('CalledPartyNumber')?.digits;
  return [...new Set([...(number ? [number] : []), ...namesIn(setup?.body.destinationAddress), ...namesIn(referred)])];
}

/** All of those, each behind its party's name. */
export function dialled(lab) {
  const parties = [
    ...PEERS.map((name) => [name, lab[name]]),
    ...Object.values(lab.strangers).map((each) => ['stranger', each]),
  ];
  return parties.flatMap(([name, { calls }]) => calls.flatMap(calledBy).map((number) => `${name} ${number}`));
}

/** A callee sends its call on, to targets such as `number` and `number@host`. H.323 has room for one. */
export function redirect(call, ...targets) {
  if ('callId' in call) {
    const Contact = targets.map((target) => `<sip:${target.includes('@') ? target : `${target}@127.0.0.1`}>`);
    return call.respond(302, { headers: { Contact } });
  }
  const [alias, host] = targets[0].split('@');
  call.forward({ alias, address: host && { host, port: 1720 } });
}
