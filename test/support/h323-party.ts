import { H323UserInformation } from '../../asn1/h225/index.js';
import { MultimediaSystemControlMessage as H245, OpenLogicalChannel } from '../../asn1/h245/index.js';
import {
  decodeCause,
  decodeNumber,
  decodeProgress,
  decodeText,
  encodeCause,
  encodeNumber,
} from '../../src/h323/q931/elements.js';
import {
  decodeQ931,
  ElementId,
  encodeQ931,
  findElement,
  messageName,
  MessageType,
} from '../../src/h323/q931/message.js';
import { frame, TpktReader } from '../../src/h323/q931/tpkt.js';
import { flag, H245Endpoint } from './h245-endpoint.js';

export const ipAddress = ({ host, port }) => ({
  type: 'ipAddress',
  value: { ip: Buffer.from(host.split('.').map(Number)), port },
});
export const digits = (value) => ({ type: 'dialedDigits', value });
export const element = (name, data) => ({ id: ElementId[name], codeset: 0, data: Buffer.from(data) });
export const causeElement = (value, location = 0, diagnostic) =>
  element('Cause', encodeCause({ value, location, diagnostic }));
export const progressElement = (description) => element('ProgressIndicator', [0x80, 0x80 | description]);
export const numberElement = (name, number, more) =>
  element(name, encodeNumber({ digits: number, type: 0, plan: 1, ...more }));

const TERMINAL = { terminal: {}, mc: false, undefinedNode: false };
const lowerFirst = (name) => name[0].toLowerCase() + name.slice(1);

/** A message as a test wants to read it. */
export function readMessage(bytes) {
  const q931 = decodeQ931(bytes);
  const find = (name) => findElement(q931, ElementId[name]);
  const pdu = find('UserUser') && H323UserInformation.decode(find('UserUser').subarray(1))['h323-uu-pdu'];
  return {
    ...q931,
    name: messageName(q931.type),
    find,
    pdu,
    body: pdu?.['h323-message-body'].value ?? {},
    cause: decodeCause(find('Cause')),
    progress: decodeProgress(find('ProgressIndicator'))?.description,
    display: decodeText(find('Display')),
    number: (name) => decodeNumber(find(name)),
  };
}

/**
 * A scripted H.323 endpoint that shares only the codecs with the product. Q.931 is sent when the test says so; H.245
 * runs by itself unless `manual` is set. Options: host, port, node, fastStart, tunnelling, version, Endpoint (a subclass
 * of H245Endpoint), and that one's. Each call may override them.
 */
export class H323Party {
  calls = [];
  #references = 0;

  constructor(lab, options) {
    this.lab = lab;
    this.options = { port: 1720, fastStart: true, tunnelling: true, version: 4, ...options };
  }

  get lastCall() {
    return this.calls.at(-1);
  }

  async listen() {
    const { host, port } = this.options;
    this.listener = await this.lab.network.listen({ host, port }, (connection) => this.#watch(connection));
  }

  stopListening() {
    this.listener.close();
  }

  /** A connection to the node. Its `received` holds every message on it, those of no call too. */
  connect() {
    return this.#watch(this.lab.network.connect(this.options.node, this.options.host));
  }

  /** Further options: `connection`, `from`, `name`, `setup` (fields laid over ours), `pdu`, `elements` (in place of ours). */
  call(number, options = {}) {
    const call = this.#add(
      options.connection ?? this.connect(),
      options.callReference ?? ++this.#references,
      false,
      options,
    );
    call.setup(number);
    return call;
  }

  #add(connection, callReference, fromDestination, options) {
    const call = new H323Call(this.lab, { ...this.options, ...options }, connection, callReference, fromDestination);
    this.calls.push(call);
    return call;
  }

  #watch(connection) {
    const reader = new TpktReader();
    const callsOn = () => this.calls.filter((call) => call.connection === connection);
    connection.received = [];
    connection.attach({
      closed: () => callsOn().forEach((call) => call.end()),
      data: (bytes) => {
        for (const message of reader.push(bytes).map(readMessage)) {
          connection.received.push(message);
          const known = callsOn().findLast(({ callReference }) => callReference === message.callReference);
          (known ?? (message.name === 'Setup' && this.#add(connection, message.callReference, true)))?.receive?.(
            message,
          );
        }
      },
    });
    return connection;
  }
}

class H323Call {
  /** Every H.225 message that came, apart from a Facility that only carries H.245 or H.450. */
  received = [];
  /** Every H.450 envelope that came, as `{ message, bytes }`. */
  services = [];
  ended = false;
  connected = false;
  #heard = 0;
  #unsent = [];

  constructor(lab, options, connection, callReference, fromDestination) {
    Object.assign(this, { lab, options, connection, callReference, fromDestination });
    this.tunnelling = options.tunnelling;
    this.guid = Buffer.alloc(16, (callReference % 255) + 1);
    this.h245 = new (options.Endpoint ?? H245Endpoint)(options, (pdu) => this.sendH245(pdu));
  }

  get sending() {
    return this.ended ? undefined : this.h245.sending;
  }

  get receiving() {
    return this.h245.receiving;
  }

  /** The names of the messages that have come since the last time. */
  heard() {
    return this.received.slice(this.#heard, (this.#heard = this.received.length)).map(({ name }) => name);
  }

  last(name) {
    return this.received.findLast((message) => message.name === name);
  }

  /** Any message. `type` is a name or a number; `body` is laid over the least that the type needs, or null for "empty". */
  send(type, { body = {}, elements = [], pdu = {} } = {}) {
    const value = {
      protocolIdentifier: `0.0.8.2250.0.${this.options.version}`,
      callIdentifier: { guid: this.guid },
      ...(['CallProceeding', 'Alerting', 'Progress', 'Connect'].includes(type) && { destinationInfo: TERMINAL }),
      ...(type === 'Connect' && { conferenceID: this.guid }),
      ...(type === 'Facility' && { reason: flag('undefinedReason') }),
      ...body,
    };
    const hasBody =
      body &&
      typeof type === 'string' &&
      !/^(Disconnect|Release|Restart|ResumeReject|SuspendReject|ConnectAcknowledge)$/.test(type);
    const messageBody = hasBody ? { type: lowerFirst(type), value } : flag('empty');
    const information = H323UserInformation.encode({
      'h323-uu-pdu': { 'h323-message-body': messageBody, h245Tunneling: this.tunnelling, ...pdu },
    });
    const { callReference, fromDestination } = this;
    const all = [...elements, element('UserUser', [5, ...information])];
    if (!this.ended)
      this.connection.send(
        frame(encodeQ931({ type: MessageType[type] ?? type, callReference, fromDestination, elements: all })),
      );
  }

  setup(number) {
    const { from = '5550101', name = 'Alice', fastStart, setup, elements, pdu } = this.options;
    const body = {
      sourceInfo: TERMINAL,
      sourceAddress: [digits(from)],
      activeMC: false,
      conferenceID: this.guid,
      conferenceGoal: flag('create'),
      callType: flag('pointToPoint'),
      fastStart: fastStart ? this.h245.propose().map((channel) => OpenLogicalChannel.encode(channel)) : undefined,
      ...setup,
    };
    const own = [
      element('BearerCapability', [0x80, 0x90, 0xa3]),
      element('Display', name),
      numberElement('CalledPartyNumber', number),
    ];
    this.send('Setup', { body, elements: elements ?? own, pdu });
  }

  proceed(message) {
    this.send('CallProceeding', message);
  }

  /** With `inBand`, also progress indicator 8 and the media for it. */
  ring({ inBand, ...message } = {}) {
    if (inBand) this.#replyWithMedia('Alerting', { elements: [progressElement(8)], ...message });
    else this.send('Alerting', message);
  }

  /** Progress with indicator 8 and media, and perhaps a cause. */
  announce(cause) {
    this.#replyWithMedia('Progress', { elements: [...(cause ? [causeElement(cause)] : []), progressElement(8)] });
  }

  answer(message = {}) {
    this.connected = true;
    this.#replyWithMedia('Connect', message);
  }

  /** `cause` may be null for no Cause element. */
  hangUp(cause = 16, { location, diagnostic, reason } = {}) {
    const elements = cause === null ? [] : [causeElement(cause, location, diagnostic)];
    this.send('ReleaseComplete', { body: { reason: reason && flag(reason) }, elements });
    this.end();
  }

  forward({ alias, address, reason = 'callForwarded', ...body }) {
    const alternativeAliasAddress = alias && [typeof alias === 'string' ? digits(alias) : alias];
    this.send('Facility', {
      body: {
        reason: flag(reason),
        alternativeAliasAddress,
        alternativeAddress: address && ipAddress(address),
        ...body,
      },
    });
  }

  /** Loses the connection without a word. */
  drop() {
    this.connection.close();
    this.end();
  }

  end() {
    this.ended = true;
    this.h245Connection?.close();
    this.h245Listener?.close();
  }

  sendH245(pdu) {
    const bytes = Buffer.isBuffer(pdu) ? pdu : H245.encode(pdu);
    if (this.tunnelling) this.send('Facility', { body: null, pdu: { h245Control: [bytes] } });
    else if (this.h245Connection) this.h245Connection.send(frame(bytes));
    else this.#unsent.push(bytes);
  }

  /** Opens an H.245 port, and returns its address for a message. */
  listenForH245(port = 30000 + (this.callReference % 1000)) {
    const address = { host: this.options.host, port };
    // A listener in memory is bound at once; only its handle comes later.
    void this.lab.network
      .listen(address, (connection) => this.#useForH245(connection))
      .then((listener) => {
        this.h245Listener = listener;
        if (this.ended) listener.close();
      });
    return ipAddress(address);
  }

  connectH245({ value: { ip, port } }) {
    this.#useForH245(this.lab.network.connect({ host: ip.join('.'), port }, this.options.host));
  }

  receive(message) {
    const { name, body, pdu } = message;
    const onlyTunnels =
      name === 'Facility' &&
      pdu.h245Control &&
      (body.reason?.type ?? 'transportedInformation') === 'transportedInformation';
    const onlyServes = name === 'Facility' && pdu.h4501SupplementaryService && !body.reason;
    if (!onlyTunnels && !onlyServes) this.received.push(message);
    for (const bytes of pdu?.h4501SupplementaryService ?? []) this.services.push({ message: name, bytes });
    if (this.ended) return;
    if (name === 'Setup') this.guid = body.callIdentifier.guid;
    if (pdu?.h245Tunneling === false) this.tunnelling = false;
    if (body.fastStart && name !== 'Setup')
      this.h245.replied(body.fastStart.map((bytes) => OpenLogicalChannel.decode(bytes)));
    if (body.h245Address && !this.tunnelling && !this.h245Connection && !this.options.manual)
      this.connectH245(body.h245Address);
    if (name === 'Connect') this.connected = true;
    if (name === 'Connect' || (message.progress === 8 && !this.h245.outgoing && !this.options.fastStart))
      this.#startH245();
    if (name === 'ReleaseComplete') this.end();
    if (this.tunnelling) for (const bytes of pdu?.h245Control ?? []) this.h245.receive(H245.decode(bytes));
  }

  #replyWithMedia(type, { body, ...message }) {
    const proposals = this.last('Setup').body.fastStart?.map((bytes) => OpenLogicalChannel.decode(bytes));
    const reply = proposals && !this.replied && this.options.fastStart ? this.h245.accept(proposals) : undefined;
    const own = {
      fastStart: reply?.map((channel) => OpenLogicalChannel.encode(channel)),
      fastConnectRefused: proposals && !this.replied && !reply ? null : undefined,
      h245Address: this.tunnelling || this.replied || this.options.manual ? undefined : this.listenForH245(),
    };
    this.replied = true;
    this.send(type, { body: { ...own, ...body }, ...message });
    if (this.connected || !this.h245.outgoing) this.#startH245();
  }

  #startH245() {
    if (!this.options.manual) this.h245.start();
  }

  #useForH245(connection) {
    const reader = new TpktReader();
    this.h245Connection = connection;
    connection.attach({
      closed: () => {},
      data: (bytes) => reader.push(bytes).forEach((pdu) => this.h245.receive(H245.decode(pdu))),
    });
    for (const bytes of this.#unsent.splice(0)) connection.send(frame(bytes));
  }
}
