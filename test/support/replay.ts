import { frame, TpktReader } from '../../src/h323/q931/tpkt.js';
import { ChannelWatch, fastStartOf, proposalFor } from './replay-media.js';
import { clears, guidsOf, h245Named, milestones, readPdu, RESPONSES, signalledAddress } from './replay-script.js';

/** In aligned PER, the bit of masterSlaveDeterminationAck's second octet that says "slave". */
const SLAVE = 0x20;

const word = (value) => [value >> 8, value & 255];
const addressBytes = ({ host, port }) => Buffer.from([...host.split('.').map(Number), ...word(port)]);
const overwritten = (bytes, at, octets) => Buffer.from([...bytes].toSpliced(at, octets.length, ...octets));

/**
 * Plays a recorded H.323 party to a node, in memory or on sockets. It sends the recorded bytes in their order and at
 * their pace, each once the node has sent what it answers. Nothing is encoded again: only the octets that must follow
 * the node are overwritten. An answered call that the party cleared stays up until `hangUp()`.
 */
export class ReplayedParty {
  sent = [];
  received = [];
  media = new ChannelWatch();
  #holding = true;
  #timer;
  #sockets = [];
  #h225;
  #h245;
  #h245Listener;

  /** `script` comes from `scriptOf`. */
  constructor({ network, clock }, script, { host, port = 1720 }) {
    Object.assign(this, { network, clock, script, address: { host, port } });
  }

  get sending() {
    return this.media.sending;
  }

  get receiving() {
    return this.media.receiving;
  }

  /** The names of the recorded messages that have yet to go. */
  get unsent() {
    return this.script.steps.slice(this.sent.length).map(({ pdu }) => pdu.h245[0]?.type ?? pdu.q931.name);
  }

  /** The node's last H.225 message of a name. */
  last(name) {
    return this.received.findLast(({ q931 }) => q931?.name === name)?.q931;
  }

  async listen() {
    const listener = await this.network.listen(this.address, (connection) => this.#useForH225(connection));
    this.address = listener.address;
    this.#h245Listener = await this.network.listen({ ...this.address, port: 0 }, (each) => this.#useForH245(each));
    this.#sockets.push(listener, this.#h245Listener);
    return this;
  }

  stopListening() {
    this.#timer?.cancel();
    for (const socket of this.#sockets) socket.close();
  }

  call(node) {
    this.#useForH225(this.network.connect(node, this.address.host));
    this.#advance();
  }

  hangUp() {
    this.#holding = false;
    this.#advance();
  }

  #useForH225(connection) {
    this.#h225 = this.#read(connection, true);
  }

  #useForH245(connection) {
    this.#h245 = this.#read(connection, false);
    this.#advance();
  }

  #read(connection, isQ931) {
    const reader = new TpktReader();
    this.#sockets.push(connection);
    connection.attach({
      closed: () => {},
      data: (bytes) => reader.push(bytes).forEach((each) => this.#receive(readPdu(each, isQ931))),
    });
    return connection;
  }

  #receive(pdu) {
    this.received.push(pdu);
    this.media.see(pdu, 'far');
    const address = pdu.q931?.body.h245Address;
    if (address && this.script.connectsH245 && !this.#h245)
      this.#useForH245(this.network.connect(signalledAddress(address), this.address.host));
    this.#advance();
  }

  #advance() {
    const step = this.script.steps[this.sent.length];
    if (this.#timer || !step || !this.#isDue(step)) return;
    this.#timer = this.clock.after(Math.max(0, step.delay), () => {
      const pdu = readPdu(this.#adapt(step), Boolean(step.pdu.q931));
      this.#timer = undefined;
      this.sent.push(pdu);
      this.media.see(pdu, 'own');
      (pdu.q931 ? this.#h225 : this.#h245).send(frame(pdu.bytes));
      this.#advance();
    });
  }

  #isDue({ pdu, heard }) {
    const reached = milestones(this.received);
    const answered = milestones([...this.sent, ...this.received]).includes('Connect');
    if (clears(pdu) && answered && this.#holding && !reached.includes('clearing')) return false;
    return (
      Boolean(pdu.q931 ? this.#h225 : this.#h245) &&
      milestones(heard).every((name) => reached.includes(name)) &&
      pdu.h245.every((message) => this.#follow(message, heard))
    );
  }

  /** An H.245 message's bytes as they must be now, or undefined while the node has not sent what it answers. */
  #follow({ type, value, bytes }, heard) {
    if (type === 'masterSlaveDeterminationAck') return this.#decision(bytes);
    if (!RESPONSES[type]) return bytes;
    const [request, field] = RESPONSES[type];
    const ordinal = h245Named(heard, request).findLastIndex((each) => each.value[field] === value[field]);
    const number = h245Named(this.received, request)[ordinal]?.value[field];
    if (number === undefined) return undefined;
    // Either number starts at the third octet. Channels count from 1, so PER writes one less.
    return overwritten(bytes, 2, field === 'sequenceNumber' ? [number] : word(number - 1));
  }

  /** If the party has a determination of its own under way, the node's numbers decide it, not the recorded peer's. */
  #decision(bytes) {
    const own = this.sent.flatMap(({ h245 }) => h245).filter(({ type }) => type.startsWith('masterSlave'));
    const round = h245Named(this.sent, 'masterSlaveDeterminationAck').length;
    if (own.at(-1)?.type !== 'masterSlaveDetermination')
      return h245Named(this.received, 'masterSlaveDetermination').length > 0 ? bytes : undefined;
    const verdict = h245Named(this.received, 'masterSlaveDeterminationAck')[round];
    return verdict && overwritten(bytes, 1, [verdict.bytes[1] ^ SLAVE]);
  }

  #adapt({ pdu, heard }) {
    const bytes = Buffer.from(pdu.bytes);
    const swap = (recorded, now) => bytes.includes(recorded) && now.copy(bytes, bytes.lastIndexOf(recorded));
    for (const message of pdu.h245) swap(message.bytes, this.#follow(message, heard));
    if (!pdu.q931) return bytes;
    const { h245Address } = pdu.q931.body;
    if (h245Address) swap(addressBytes(signalledAddress(h245Address)), addressBytes(this.#h245Listener.address));
    if (this.script.calls) return bytes;

    const [setup] = this.received;
    bytes.writeUInt16BE(0x8000 | setup.q931.callReference, 2);
    guidsOf(setup).forEach((guid, index) => swap(this.script.guids[index], guid));
    for (const reply of fastStartOf(pdu).filter(({ reverse }) => !reverse)) {
      const proposal = proposalFor(reply, fastStartOf(setup));
      if (proposal) swap(reply.bytes, overwritten(reply.bytes, 1, word(proposal.number - 1)));
    }
    return bytes;
  }
}
