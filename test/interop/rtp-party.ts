// RTP, RTCP and SRTP for a scripted party, written from the RFCs and sharing nothing with the relay or the node.
import { createCipheriv, createHmac, randomInt } from 'node:crypto';
import { expect } from 'vitest';
import { compress } from '../../src/cli/phone/g711.js';
import { eventually } from '../support/eventually.js';

const SAMPLES = 160;
const HEADER = 12;
const TAG = 10;

/** G.711, by the payload type. */
function expand(octet, payloadType) {
  const bits = octet ^ (payloadType === 0 ? 0x7f : 0x55);
  const [segment, step] = [(bits >> 4) & 7, bits & 15];
  const aLaw = segment === 0 ? 16 * step + 8 : (16 * step + 264) << (segment - 1);
  return (bits & 0x80 ? 1 : -1) * (payloadType === 0 ? ((8 * step + 132) << segment) - 132 : aLaw);
}

/** The share of the power that is at one frequency: 1 for a pure tone, and much less if the law is wrong. */
function purity(samples, hertz) {
  const part = (wave) => samples.reduce((sum, x, at) => sum + x * wave((2 * Math.PI * hertz * at) / 8000), 0) ** 2;
  return (2 * (part(Math.sin) + part(Math.cos))) / samples.length / samples.reduce((sum, x) => sum + x * x, 0);
}

/** AES_CM_128_HMAC_SHA1_80 (RFC 3711), before the sequence number first wraps. */
export class Srtp {
  constructor(inline) {
    const master = Buffer.from(inline, 'base64');
    const derive = (label, length) => {
      const iv = Buffer.concat([master.subarray(16), Buffer.alloc(2)]);
      iv[7] ^= label;
      return createCipheriv('aes-128-ctr', master.subarray(0, 16), iv).update(Buffer.alloc(length));
    };
    [this.key, this.authentication, this.salt] = [derive(0, 16), derive(1, 20), derive(2, 14)];
  }

  protect(packet) {
    const body = this.#crypt(packet);
    return Buffer.concat([body, this.#tag(body)]);
  }

  unprotect(packet) {
    const body = packet.subarray(0, -TAG);
    return this.#tag(body).equals(packet.subarray(-TAG)) ? this.#crypt(body) : undefined;
  }

  #tag(body) {
    return createHmac('sha1', this.authentication).update(body).update(Buffer.alloc(4)).digest().subarray(0, TAG);
  }

  #crypt(packet) {
    const mask = Buffer.concat([Buffer.alloc(4), packet.subarray(8, 12), Buffer.alloc(4), packet.subarray(2, 4)]);
    const iv = Buffer.concat([this.salt.map((octet, at) => octet ^ mask[at]), Buffer.alloc(2)]);
    const payload = createCipheriv('aes-128-ctr', this.key, iv).update(packet.subarray(HEADER));
    return Buffer.concat([packet.subarray(0, HEADER), payload]);
  }
}

/** Sends a G.711 tone to wherever `target()` says, and keeps what arrives. */
export class RtpParty {
  /** `{ from, payloadType, timestamp, payload }`. */
  received = [];
  silent = false;
  /** For SRTP: `{ out, back }`. */
  srtp;
  /** Set to send RTCP, with these figures about the other party: `{ lossPercent, jitterMs }`. */
  report;
  #ssrc = randomInt(2 ** 31);
  #count = 0;
  #events = [];
  #lastReport;

  constructor(hertz, target) {
    Object.assign(this, { hertz, target });
  }

  async bind(network, address) {
    this.address = address;
    this.socket = await network.bind(address, (bytes, from) => {
      const packet = this.srtp ? this.srtp.back?.unprotect(bytes) : bytes;
      if (!packet) return;
      const [payloadType, timestamp] = [packet[1] & 0x7f, packet.readUInt32BE(4)];
      this.received.push({ from, payloadType, timestamp, payload: packet.subarray(HEADER) });
    });
    this.control = await network.bind({ ...address, port: address.port + 1 }, (bytes) => (this.#lastReport = bytes));
    this.timer = setInterval(() => this.#tick(), 20);
    return this;
  }

  close() {
    clearInterval(this.timer);
    this.socket.close();
    this.control.close();
  }

  /** RFC 4733: five packets, and the last one three times. */
  press(event, payloadType = 101) {
    const packet = (frames, end) => ({ payloadType, frames, event, end });
    this.#events.push(...[1, 2, 3, 4].map((frames) => packet(frames, 0)), ...Array(3).fill(packet(5, 0x80)));
  }

  /** The RFC 4733 events that have ended. */
  events(payloadType = 101) {
    const ends = this.received.filter((packet) => packet.payloadType === payloadType && packet.payload[1] & 0x80);
    return [...new Map(ends.map(({ timestamp, payload }) => [timestamp, payload[0]])).values()];
  }

  /** Waits for half a second of the other party's tone, from now on, in that payload type and from that host. */
  async hears(other, payloadType, host) {
    const start = this.received.length;
    const isTone = (packet) => {
      const samples = [...packet.payload].map((octet) => expand(octet, payloadType));
      return packet.payloadType === payloadType && packet.from.host === host && purity(samples, other.hertz) > 0.97;
    };
    await eventually(() => expect(this.received.slice(start).slice(-25).filter(isTone)).toHaveLength(25));
  }

  #tick() {
    const { to, payloadType } = this.target() ?? {};
    if (!to || this.silent) return;
    const now = SAMPLES * ++this.#count;
    const key = this.#events.shift();
    if (key?.frames === 1) this.pressedAt = now;
    const law = payloadType === 0 ? 'PCMU' : 'PCMA';
    const sample = (_, at) =>
      compress(Math.round(8000 * Math.sin((2 * Math.PI * this.hertz * (now + at)) / 8000)), law);
    const length = SAMPLES * key?.frames;
    const payload = key
      ? [key.event, key.end | 10, length >> 8, length & 255]
      : Array.from({ length: SAMPLES }, sample);
    const header = Buffer.from([
      0x80,
      (key?.payloadType ?? payloadType) | (key?.frames === 1 ? 0x80 : 0),
      ...Array(10),
    ]);
    header.writeUInt16BE(this.#count, 2);
    header.writeUInt32BE(key ? this.pressedAt : now, 4);
    header.writeUInt32BE(this.#ssrc, 8);
    const packet = Buffer.concat([header, Buffer.from(payload)]);
    this.socket.send(this.srtp?.out.protect(packet) ?? packet, to);
    if (this.report && this.#count % 10 === 0) this.control.send(this.#senderReport(now), { ...to, port: to.port + 1 });
  }

  /** RFC 3550, 6.4.1. */
  #senderReport(timestamp) {
    const { lossPercent, jitterMs } = this.report;
    const seconds = Date.now() / 1000 + 2_208_988_800;
    const words = [
      this.#ssrc,
      Math.floor(seconds),
      Math.floor((seconds % 1) * 2 ** 32),
      timestamp,
      this.#count,
      timestamp,
    ];
    const other = this.#lastReport;
    const lost = Math.ceil(lossPercent * 2.56) * 2 ** 24;
    if (other) words.push(other.readUInt32BE(4), lost, this.#count, 8 * jitterMs, other.readUInt32BE(10), 1);
    const packet = Buffer.from([other ? 0x81 : 0x80, 200, 0, words.length, ...Array(4 * words.length)]);
    words.forEach((word, at) => packet.writeUInt32BE(word, 4 + 4 * at));
    return packet;
  }
}
