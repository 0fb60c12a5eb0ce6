import { RasMessage } from '../../asn1/h225/index.js';
import { hashedToken, isSigned, sign } from './gatekeeper-tokens.js';
import { flag } from './h245-endpoint.js';
import { ipAddress } from './h323-party.js';

const PROCEDURES = {
  G: 'gatekeeper',
  R: 'registration',
  U: 'unregistration',
  A: 'admission',
  B: 'bandwidth',
  D: 'disengage',
  L: 'location',
};
const TYPES = {
  ...Object.fromEntries(
    Object.entries(PROCEDURES).flatMap(([letter, name]) => [
      [`${letter}RQ`, `${name}Request`],
      [`${letter}CF`, `${name}Confirm`],
      [`${letter}RJ`, `${name}Reject`],
    ]),
  ),
  IRQ: 'infoRequest',
  IRR: 'infoRequestResponse',
  RAI: 'resourcesAvailableIndicate',
  RAC: 'resourcesAvailableConfirm',
  RIP: 'requestInProgress',
  SCI: 'serviceControlIndication',
  XRS: 'unknownMessageResponse',
};
const protocolIdentifier = '0.0.8.2250.0.4';

export const at = (host, port = 1720) => ipAddress({ host, port });
export const alternate = (host, priority = 0, gatekeeperIdentifier) => ({
  rasAddress: at(host, 1719),
  needToRegister: true,
  priority,
  gatekeeperIdentifier,
});

/** Entries for a gatekeeper's `script`. */
export const SILENCE = null;
export const reject = (reason, fields) => ({
  rejectReason: typeof reason === 'string' ? flag(reason) : reason,
  ...fields,
});

/**
 * A scripted gatekeeper that shares only the codec with the product. It confirms what it is asked, unless `script`
 * has an entry for the request: fields to lay over the confirm, `reject(…)`, `SILENCE`, or a function of the request
 * that gives one of these. Options: host, port, id, callee (the host that calls are sent to), password, skew (s).
 */
export class ScriptedGatekeeper {
  /** Every message that came, as its fields with `name`, `bytes`, `from` and `time`. */
  received = [];
  script = {};
  /** While set, it hears but does not reply. */
  down = false;
  endpointId;
  /** The identifiers of the calls that it has admitted and not seen end. */
  calls = new Set();
  #heard = 0;
  #count = 0;

  constructor(lab, options) {
    this.lab = lab;
    this.options = { port: 1719, id: 'zone', skew: 0, ...options };
  }

  async listen() {
    const { host, port } = this.options;
    this.socket = await this.lab.network.bind({ host, port }, (bytes, from) => this.#receive(bytes, from));
  }

  stopListening() {
    this.socket.close();
  }

  /** The names of the messages that have come since the last time. A lightweight RRQ is "keep-alive". */
  heard() {
    return this.received.slice(this.#heard, (this.#heard = this.received.length)).map(({ name }) => name);
  }

  all(name) {
    return this.received.filter((message) => message.name === name);
  }

  last(name) {
    return this.all(name).at(-1);
  }

  /** Forgets the registration and the calls. */
  restart() {
    this.endpointId = undefined;
    this.calls.clear();
    this.down = false;
  }

  encode(name, fields) {
    const { id, password, skew } = this.options;
    const value = { requestSeqNum: ++this.#count, ...fields };
    if (password && name !== 'GCF') {
      const timeStamp = Math.floor(this.lab.clock.now() / 1000) + skew;
      const token = hashedToken({ timeStamp, random: this.#count, sendersID: id, generalID: this.endpointId });
      value.cryptoTokens = [...(value.cryptoTokens ?? []), token];
    }
    const bytes = RasMessage.encode({ type: TYPES[name], value });
    return password ? sign(bytes, password) : bytes;
  }

  /** Returns the bytes, for sending them again. */
  send(name, fields) {
    return this.sendBytes(this.encode(name, fields));
  }

  sendBytes(bytes) {
    this.socket.send(bytes, this.received.at(-1)?.from ?? { host: '127.0.0.1', port: 1719 });
    return bytes;
  }

  /** Confirms or rejects a request that the script left unanswered. */
  reply(request, fields = {}) {
    const name = request.name === 'keep-alive' ? 'RRQ' : request.name;
    const { requestSeqNum, from } = request;
    const reply = fields.rejectReason
      ? this.encode(`${name[0]}RJ`, { requestSeqNum, protocolIdentifier, allowedBandWidth: 0, ...fields })
      : this.encode(name === 'RAI' ? 'RAC' : `${name[0]}CF`, { requestSeqNum, ...this.#confirm(request), ...fields });
    this.socket.send(reply, from);
  }

  unregister(reason, fields) {
    const { endpointId: endpointIdentifier } = this;
    this.endpointId = undefined;
    return this.send('URQ', { callSignalAddress: [], endpointIdentifier, reason: reason && flag(reason), ...fields });
  }

  /** The fields that name the call of an ARQ. */
  about({ endpointIdentifier, conferenceID, callReferenceValue, callIdentifier } = this.last('ARQ')) {
    return { endpointIdentifier, conferenceID, callReferenceValue, callIdentifier };
  }

  disconnect(request = this.last('ARQ'), fields) {
    this.calls.delete(request.callIdentifier.guid.toString('hex'));
    return this.send('DRQ', { ...this.about(request), disengageReason: flag('forcedDrop'), ...fields });
  }

  #receive(bytes, from) {
    const { type, value } = RasMessage.decode(bytes);
    const name = value.keepAlive ? 'keep-alive' : Object.keys(TYPES).find((key) => TYPES[key] === type);
    const request = { ...value, name, bytes, from, time: this.lab.clock.now() };
    this.received.push(request);
    if (this.down || !/RQ|RAI|keep-alive/.test(name)) return;
    const { password } = this.options;
    const entry = this.script[name];
    const fields = typeof entry === 'function' ? entry(request) : entry;
    const known = value.endpointIdentifier === this.endpointId;
    if (fields === SILENCE) return;
    if (password && name !== 'GRQ' && !isSigned(bytes, value, password)) this.reply(request, reject('securityDenial'));
    else if (name === 'keep-alive' && !known) this.reply(request, reject('fullRegistrationRequired'));
    else if (name === 'ARQ' && !known) this.reply(request, reject('callerNotRegistered'));
    else this.reply(request, fields);
  }

  #confirm({ name, bandWidth, timeToLive, callIdentifier, answerCall, destCallSignalAddress }) {
    const { host, port, id: gatekeeperIdentifier, callee = host } = this.options;
    const rasAddress = at(host, port);
    if (name === 'RRQ') this.endpointId = `ep${++this.#count}@${host}`;
    if (name === 'URQ') this.endpointId = undefined;
    if (name === 'ARQ') this.calls.add(callIdentifier.guid.toString('hex'));
    if (name === 'DRQ') this.calls.delete(callIdentifier.guid.toString('hex'));
    const registered = {
      protocolIdentifier,
      gatekeeperIdentifier,
      timeToLive,
      callSignalAddress: [at(host)],
      endpointIdentifier: this.endpointId,
    };
    return {
      GRQ: { protocolIdentifier, gatekeeperIdentifier, rasAddress },
      RRQ: registered,
      'keep-alive': registered,
      ARQ: {
        bandWidth,
        callModel: flag(callee === host && !answerCall ? 'gatekeeperRouted' : 'direct'),
        destCallSignalAddress: destCallSignalAddress ?? at(callee),
      },
      BRQ: { bandWidth },
      LRQ: { callSignalAddress: at(callee), rasAddress },
      RAI: { protocolIdentifier },
    }[name];
  }
}
