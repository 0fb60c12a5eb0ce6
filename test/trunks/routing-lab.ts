import { Lab } from '../support/lab.js';

export const PROTOCOLS = ['sip', 'h323'];
export const HOSTS = { a: '127.0.0.11', b: '127.0.0.12', c: '127.0.0.13', d: '127.0.0.14' };
export const PORTS = { sip: 5060, h323: 1720 };

/**
 * Two callers, `pbx` (H.323) and `phone` (SIP), and four servers `a` to `d` of one protocol, which `config.peers`
 * arranges into peers. Without it, each server is the peer of its name. `prepare` fills in DNS before the node starts.
 */
export async function startTrunks(protocol, config = {}, prepare = () => undefined) {
  const lab = new Lab();
  lab.network.resolve = async (host) => (/^[\d.]+$|:/.test(host) ? host : Promise.reject(new Error('ENOTFOUND')));
  lab.pbx = await lab.addParty('h323', { host: '127.0.0.2' });
  lab.phone = await lab.addParty('sip', { host: '127.0.0.3' });
  for (const [name, host] of Object.entries(HOSTS)) lab[name] = await lab.addParty(protocol, { host });
  await prepare(lab);
  const trunks = Object.entries(config.peers ?? { a: {}, b: {}, c: {}, d: {} }).map(([name, peer]) => [
    name,
    { protocol, ...(!peer.servers && { address: HOSTS[name] }), ...peer },
  ]);
  lab.server = await lab.startNode({
    h323: { listen: '127.0.0.1' },
    sip: { listen: '127.0.0.1' },
    routes: [{ to: trunks.map(([name]) => name) }],
    ...config,
    peers: {
      pbx: { protocol: 'h323', address: '127.0.0.2', monitor: false },
      phone: { protocol: 'sip', address: '127.0.0.3', monitor: false },
      ...Object.fromEntries(trunks),
    },
  });
  return lab;
}

export async function dial(lab, number = '700', options = {}, from = lab.pbx) {
  const caller = from.call(number, options);
  await lab.run();
  return caller;
}

const isOffered = ({ ended, received }) => !ended && /Setup|INVITE/.test(received[0]?.name);

/** The servers that hold a call from the node. */
export const holding = (lab) => Object.keys(HOSTS).filter((name) => lab[name].calls.some(isOffered));

/** A SIP status, or an H.323 cause. */
export async function refuse(lab, name, code, headers) {
  const call = lab[name].calls.findLast(isOffered);
  if (call.respond) call.respond(code, { headers });
  else call.hangUp(code);
  await lab.run();
}

/** What a server of each protocol says when it has no room. */
export const FULL = { sip: 503, h323: 34 };

/** The final status or cause that a caller got. */
export function outcome({ received }) {
  const last = received.at(-1);
  return last.status ?? last.cause?.value;
}

/** Places a call and gives it up. Returns the server that got it, or else the cause. */
export async function landing(lab, ...call) {
  const caller = await dial(lab, ...call);
  const result = caller.ended ? outcome(caller) : holding(lab).join();
  if (!caller.ended) caller.hangUp();
  await lab.run();
  return result;
}

/** Has each server refuse one call in turn, and returns their order. */
export async function order(lab, protocol) {
  const caller = await dial(lab);
  const names = [];
  while (!caller.ended) {
    names.push(holding(lab)[0]);
    await refuse(lab, names.at(-1), FULL[protocol]);
  }
  return names.join('');
}

/** The called and calling numbers of a server's last call. */
export function numbersAt({ lastCall }) {
  const [first] = lastCall.received;
  if (first.uri) return [first.uri, first.header('From')].map((text) => /sip:([^@;>]*)[@;]/.exec(text)?.[1]);
  return ['CalledPartyNumber', 'CallingPartyNumber'].map((name) => {
    const number = first.number(name);
    return number && `${number.type === 1 ? '+' : ''}${number.digits}`;
  });
}

/** Makes a server deaf, or lets it hear again. */
export function setDown(lab, name, down) {
  const { blackholes } = lab.network;
  blackholes[down ? 'add' : 'delete'](HOSTS[name]);
  lab.network.drop = ({ to }) => blackholes.has(to.host);
}

export const alarms = (lab) => lab.server.alarms.active.map(({ kind, subject }) => `${kind} ${subject}`);
