// What scripted parties need for message waiting.
import { flag } from './h245-endpoint.js';
import { NODE, startLab } from './lab.js';
import { carrying, endpoint, invoke, servicesOf } from './services.js';
import { readSip } from './sip-party.js';

const SUMMARY = 'application/simple-message-summary';

export const summary = (count) => `Messages-Waiting: ${count ? 'yes' : 'no'}\r\nVoice-Message: ${count}/0\r\n`;
export const mwi = (name, mailbox, more, invokeId = 5) =>
  invoke(name, { servedUserNr: endpoint(mailbox), basicService: 'speech', ...more }, invokeId);
export const replies = (call) => servicesOf(call).map(({ message, name }) => `${message} ${name}`);

/** A call-independent connection from an H.323 party, with these envelopes in its Setup. */
export function openService(party, number, envelopes, options) {
  const setup = { conferenceGoal: flag('callIndependentSupplementaryService'), ...options?.setup };
  const held = { send: () => {} };
  // A party writes no H.450 into its own Setup, so that one is held back and written again.
  const call = party.call(number, { manual: true, fastStart: false, ...options, setup, connection: held });
  const { send } = call;
  call.connection = options?.connection ?? party.connect();
  call.send = (type, message) => send.call(call, type, { ...message, ...carrying(...envelopes) });
  call.setup(number);
  delete call.send;
  return call;
}

/** The usual lab, with a `Desk` in place of each SIP party. */
export async function startMailboxLab(config, parties) {
  const lab = await startLab(config, { pbx: { manual: true }, gateway: { manual: true }, ...parties });
  for (const name of ['carrier', 'softswitch']) lab[name] = new Desk(lab[name]);
  return lab;
}

/** A SIP party's NOTIFYs and SUBSCRIBEs outside calls. Each request that comes gets `status`, unless that is null. */
export class Desk {
  received = [];
  status = 200;
  #sent = 0;
  #heard = 0;

  constructor(party) {
    this.party = party;
    this.host = party.options.host;
    party.receive = (bytes) => this.#receive(readSip(bytes));
  }

  /** The names of the messages that have come since the last time. */
  heard() {
    return this.received.slice(this.#heard, (this.#heard = this.received.length)).map(({ name }) => name);
  }

  last(name) {
    return this.received.findLast((message) => message.name === name);
  }

  /** With `within`, the node's SUBSCRIBE, it belongs to that subscription. */
  notify(mailbox, body, { within, state = 'active', ...headers } = {}) {
    const dialog = within && {
      From: `${within.header('To').replace(';tag=desk', '')};tag=desk`,
      To: within.header('From'),
      'Call-ID': within.header('Call-ID'),
    };
    const own = { 'Subscription-State': state, 'Content-Type': body ? SUMMARY : undefined };
    return this.#request('NOTIFY', mailbox, { ...own, ...dialog, ...headers }, body);
  }

  /** With `within`, the 200 to an earlier one, it belongs to that subscription. `at` is the user of the Request-URI. */
  subscribe(mailbox, expires, { within, at = mailbox, ...headers } = {}) {
    const dialog = within && Object.fromEntries(['From', 'To', 'Call-ID'].map((name) => [name, within.header(name)]));
    const To = `<sip:${mailbox}@${NODE.sip.host}>`;
    return this.#request('SUBSCRIBE', at, { To, Expires: expires, ...dialog, ...headers });
  }

  respond(request, status, headers) {
    const to = request.header('To');
    const echoed = Object.fromEntries(['Via', 'From', 'Call-ID', 'CSeq'].map((name) => [name, request.header(name)]));
    const To = to.includes('tag=') ? to : `${to};tag=desk`;
    this.#send(`SIP/2.0 ${status} Test`, { ...echoed, To, Expires: request.header('Expires'), ...headers });
  }

  #request(method, user, headers, body) {
    const id = ++this.#sent;
    const uri = `sip:${user}@${NODE.sip.host}`;
    const own = {
      Via: `SIP/2.0/UDP ${this.host}:5060;branch=z9hG4bK-desk-${id}`,
      From: `<sip:7000@${this.host}>;tag=desk${id}`,
      To: `<${uri}>`,
      'Call-ID': `desk-${id}@${this.host}`,
      CSeq: `${id} ${method}`,
      'Max-Forwards': 70,
      Event: 'message-summary',
    };
    return this.#send(`${method} ${uri} SIP/2.0`, { ...own, ...headers }, body);
  }

  /** Returns the way to send it again. */
  #send(start, headers, body = '') {
    const all = Object.entries({ Contact: `<sip:${this.host}:5060>`, ...headers, 'Content-Length': body.length });
    const lines = all.flatMap(([name, value]) => (value === undefined ? [] : `${name}: ${value}\r\n`));
    const send = () => this.party.socket.send(Buffer.from(`${start}\r\n${lines.join('')}\r\n${body}`), NODE.sip);
    send();
    return send;
  }

  #receive(message) {
    if (message.name === 'OPTIONS') return this.respond(message, 200);
    if (!message.status && this.received.some(({ text }) => text === message.text)) return;
    this.received.push(message);
    if (!message.status && this.status) this.respond(message, this.status);
  }
}
