import { createHash, createHmac } from 'node:crypto';
import { RasMessage } from '../../asn1/h225/index.js';

const RAS_PORT = 1719;
const HASH_BYTES = 12;

const read = (bytes) => ({ ...RasMessage.decode(bytes), bytes });
const isRequest = ({ type }) => /(Request|Indicate)$/.test(type);
const kindOf = ({ type, value }) => (value.keepAlive ? 'keepAlive' : type);
/** Sequence numbers count from 1, so PER writes one less. */
const sequenceBytes = ({ value: { requestSeqNum } }) => Buffer.of((requestSeqNum - 1) >> 8, (requestSeqNum - 1) & 255);
const hashOf = ({ value }) => value.cryptoTokens?.[0].value.value?.token?.hash.data;

/** The RAS messages that a host sent in a capture. */
export function rasFrom(packets, host) {
  return packets
    .filter(
      ({ transport, from, to }) => transport === 'udp' && from.host === host && [from.port, to.port].includes(RAS_PORT),
    )
    .map(({ payload }) => read(payload));
}

/** A copy with the H.235.1 hash that `password` gives, by other code than the node's. */
function signed(bytes, hash, password) {
  const at = bytes.indexOf(hash);
  const copy = Buffer.from(bytes).fill(0, at, at + HASH_BYTES);
  const key = createHash('sha1').update(password).digest();
  createHmac('sha1', key).update(copy).digest().copy(copy, at, 0, HASH_BYTES);
  return copy;
}

export const isSignedWith = (message, password) =>
  hashOf(message) !== undefined && signed(message.bytes, hashOf(message), password).equals(message.bytes);

/**
 * Plays a recorded gatekeeper's RAS. The node's nth request of a kind gets what the recorded nth got, silence included,
 * with only the sequence number and the hash overwritten. The gatekeeper's own requests go when the test says `send`.
 */
export class ReplayedGatekeeper {
  received = [];
  #exchanges = [];
  #requests;
  #socket;
  #node;

  /** `password` is the one that the recorded gatekeeper had. */
  constructor({ network }, packets, { host, node, password }) {
    Object.assign(this, { network, host, password });
    const own = rasFrom(packets, host);
    this.#node = { host: node, port: RAS_PORT };
    this.#requests = own.filter(isRequest);
    for (const request of rasFrom(packets, node).filter(isRequest)) {
      const { requestSeqNum: recorded } = request.value;
      if (this.#exchanges.some((each) => each.recorded === recorded)) continue;
      const reply = own.find((each) => !isRequest(each) && each.value.requestSeqNum === recorded);
      this.#exchanges.push({ kind: kindOf(request), recorded, reply });
    }
  }

  /** The types of the recorded messages that have yet to go. How many keep-alives there are depends on timing. */
  get unsent() {
    const waiting = this.#exchanges.filter(({ kind, sequence }) => sequence === undefined && kind !== 'keepAlive');
    return [...waiting.flatMap(({ reply }) => reply ?? []), ...this.#requests].map(({ type }) => type);
  }

  /** The value of the node's last message of a type. */
  last(type) {
    return this.received.findLast((each) => each.type === type)?.value;
  }

  async listen() {
    const address = { host: this.host, port: RAS_PORT };
    this.#socket = await this.network.bind(address, (bytes, from) => this.#receive(read(bytes), from));
    return this;
  }

  stopListening() {
    this.#socket.close();
  }

  /** Sends the next recorded request of a type, untouched, and returns its value. */
  send(type) {
    const index = this.#requests.findIndex((each) => each.type === type);
    if (index < 0) throw new Error(`the recording has no further ${type}`);
    const [{ bytes, value }] = this.#requests.splice(index, 1);
    this.#socket.send(bytes, this.#node);
    return value;
  }

  #receive(message, from) {
    this.received.push(message);
    this.#node = from;
    const { requestSeqNum } = message.value;
    const exchange = this.#exchanges.find(
      ({ kind, sequence = requestSeqNum }) => kind === kindOf(message) && sequence === requestSeqNum,
    );
    if (!exchange) return;
    exchange.sequence = requestSeqNum;
    const { reply } = exchange;
    if (!reply) return;
    const bytes = Buffer.from(reply.bytes);
    sequenceBytes(message).copy(bytes, bytes.indexOf(sequenceBytes(reply), 1));
    this.#socket.send(hashOf(reply) ? signed(bytes, hashOf(reply), this.password) : bytes, from);
  }
}
