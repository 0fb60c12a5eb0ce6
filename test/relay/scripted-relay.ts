// A stand-in for rtpengine in the memory network: it keeps sessions, hands out ports and keys, and moves no packets.
import { expect } from 'vitest';
import { decode, encode } from '../../src/relay/rtpengine/bencode.js';
import { startLab } from '../support/lab.js';
import { readSections } from '../support/sdp-endpoint.js';

export const RELAY = '127.0.0.9';
export const SECOND_RELAY = '127.0.0.10';
export const DTMF_LISTEN = { host: '127.0.0.1', port: 2225 };
export const RELAY_KEY = 'UmVsYXlSZWxheVJlbGF5UmVsYXlSZWxheVJlbGF5';

export class ScriptedRelay {
  /** By call-id: `{ sides: { [tag]: sections }, ports, packets, blocked }`. */
  sessions = new Map();
  /** Every command that it has carried out, apart from pings. */
  commands = [];
  down = false;
  /** How long a reply takes. */
  replyMs = 0;
  /** By command: the reason to refuse it with. */
  refuses = {};
  /** What it puts in a stream that is to be encrypted. */
  crypto = `a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:${RELAY_KEY}\r\n`;
  /** Whether packets arrive. */
  flowing = true;
  #replies = new Map();
  #port = 30000;

  constructor(lab, host) {
    Object.assign(this, { lab, host });
  }

  get session() {
    return [...this.sessions.values()].at(-1);
  }

  async listen() {
    this.socket = await this.lab.network.bind({ host: this.host, port: 2223 }, (bytes, from) => {
      if (this.down) return;
      const cookie = bytes.toString().split(' ')[0];
      if (!this.#replies.has(cookie)) this.#replies.set(cookie, this.#serve(decode(bytes.subarray(cookie.length + 1))));
      const reply = () => this.socket.send(Buffer.from(`${cookie} ${encode(this.#replies.get(cookie))}`), from);
      if (this.replyMs > 0) this.lab.clock.after(this.replyMs, reply);
      else reply();
    });
  }

  stopListening() {
    this.socket.close();
  }

  all(name) {
    return this.commands.filter(({ command }) => command === name);
  }

  /** As `--dtmf-log-dest` does. */
  reportDigit(source_tag, event, callid = [...this.sessions.keys()].at(-1)) {
    this.socket.send(Buffer.from(JSON.stringify({ callid, source_tag, event, duration: 120 })), DTMF_LISTEN);
  }

  /** Where a packet that is sent to `address` comes out, and in what codec. */
  route(address) {
    for (const { ports, sides } of this.sessions.values()) {
      const [tag, index] = [...ports].find(([, port]) => `${this.host}:${port}` === address)?.[0].split(' ') ?? [];
      if (tag) return sides[tag === 'caller' ? 'callee' : 'caller'][index];
    }
  }

  #serve(request) {
    const { command, 'call-id': id } = request;
    if (command === 'ping') return { result: 'pong' };
    this.commands.push(request);
    if (this.refuses[command]) return { result: 'error', 'error-reason': this.refuses[command] };
    if (command === 'offer' && !this.sessions.has(id))
      this.sessions.set(id, { sides: {}, ports: new Map(), packets: 0, blocked: new Set() });
    const session = this.sessions.get(id);
    if (!session)
      return command === 'delete' ? { result: 'ok' } : { result: 'error', 'error-reason': 'Unknown call-id' };
    if (command === 'offer' || command === 'answer') return { result: 'ok', sdp: this.#rewrite(session, request) };
    if (command === 'block DTMF') session.blocked.add(request['from-tag']);
    if (command === 'unblock DTMF') session.blocked.delete(request['from-tag']);
    if (command === 'play DTMF') this.reportDigit(request['from-tag'], '0123456789*#ABCD'.indexOf(request.code), id);
    if (command === 'query' && this.flowing) session.packets += 500;
    if (command === 'delete') this.sessions.delete(id);
    if (command !== 'query') return { result: 'ok' };
    const party = (SSRC, packets) => ({ medias: [{ streams: [{ SSRC, stats: { packets } }] }] });
    return {
      result: 'ok',
      totals: { RTP: { packets: session.packets }, RTCP: { packets: 0 } },
      tags: { caller: party(1, 250), callee: party(2, 240) },
      SSRC: { 1: { 'average MOS': { 'packet loss': 4, jitter: 7 } } },
    };
  }

  #rewrite(session, request) {
    const tags = [request['from-tag'], request['to-tag']];
    const [from, to] = request.command === 'offer' ? tags : tags.toReversed();
    const sections = (session.sides[from] = readSections(request.sdp));
    const lines = sections.map(({ kind, port, protocol }, index) => {
      const key = `${to} ${index}`;
      if (!session.ports.has(key)) session.ports.set(key, (this.#port += 2));
      const profile =
        kind === 'image' ? protocol : (request['transport protocol'] ?? session.sides[to][index].protocol);
      const crypto = profile === 'RTP/SAVP' ? this.crypto : '';
      return `m=${kind} ${port && session.ports.get(key)} ${profile} ${kind === 'image' ? 't38' : 8}\r\n${crypto}`;
    });
    return `v=0\r\no=- 1 1 IN IP4 ${this.host}\r\ns=-\r\nc=IN IP4 ${this.host}\r\nt=0 0\r\n${lines.join('')}`;
  }
}

/** A lab whose four peers want the relay, unless `peers` says otherwise. `relay` is laid over the relay block. */
export async function startRelayLab({ relay, peers, ...config } = {}, parties = {}) {
  const block = { servers: [RELAY], dtmfListen: '127.0.0.1:2225', ...relay };
  const names = Object.keys({ pbx: 0, carrier: 0, gateway: 0, softswitch: 0, ...peers });
  const all = Object.fromEntries(names.map((name) => [name, { media: 'relay', ...peers?.[name] }]));
  const lab = await startLab({ ...config, relay: block, peers: all }, parties);
  lab.relays = block.servers.map((host) => new ScriptedRelay(lab, host));
  [lab.relay] = lab.relays;
  for (const each of lab.relays) await each.listen();
  lab.parties.push(...lab.relays);
  return lab;
}

/** What `from` sends goes to the relay, which sends it to where `to` receives, in a codec that `to` takes. */
export function expectRelayedFlow(relay, from, to) {
  expect(from.sending, 'the party sends').toBeDefined();
  const out = relay.route(from.sending.address);
  expect(out, `the relay has ${from.sending.address}`).toBeDefined();
  const passes =
    out.kind !== 'audio' || out.formats.some(({ payloadType }) => payloadType === from.sending.payloadType);
  const { payloadType } = passes ? from.sending : out.formats[0];
  expect(to.receiving).toContainEqual(expect.objectContaining({ address: out.address, payloadType }));
}

export function expectRelayed(relay, { caller, callee }, codecs) {
  expectRelayedFlow(relay, caller, callee);
  expectRelayedFlow(relay, callee, caller);
  if (codecs) expect([caller.sending.codec, callee.sending.codec]).toEqual(codecs);
}

/** The call must still be up; once it is hung up, nothing may be left, on the relays either. */
export async function finish(lab, { caller, callee }) {
  expect([caller.ended, callee.ended], 'the call is still up').toEqual([false, false]);
  caller.hangUp();
  await lab.run();
  expect(callee.ended).toBe(true);
  await expectNoSession(lab);
}

export async function expectNoSession(lab) {
  await lab.run(10_000);
  expect(lab.relays.flatMap(({ sessions }) => [...sessions.keys()])).toEqual([]);
  await lab.expectClean();
}
