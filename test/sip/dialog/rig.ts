import { expect } from 'vitest';
import { logTo } from '../../../src/base/log.js';
import { parseMessage } from '../../../src/sip/message/parser.js';
import { UserAgent } from '../../../src/sip/user-agent.js';
import { MemoryLog } from '../../support/memory-log.js';
import { MemoryNetwork } from '../../support/memory-network.js';
import { SimulatedClock } from '../../support/simulated-clock.js';
import { SDP_BODY, SDP_TEXT, wire } from '../message/samples.js';

export const NEAR = { host: '192.0.2.1', port: 5060 };
export const FAR = { host: '192.0.2.2', port: 5060 };
export const REASON = [['Reason', 'Q.850;cause=31']];

const EVENTS = 'provisional accepted reinviteRefused reinvited reinviteCancelled acknowledged requested ended fault';

/** A user agent on the in-memory network, a far end that the test speaks for, and a record of what both hear. */
export class Rig {
  clock = new SimulatedClock();
  network = new MemoryNetwork(this.clock);
  log = new MemoryLog();
  /** What the session's listener heard, as [name, ...arguments]. */
  events = [];
  listener = Object.fromEntries(
    EVENTS.split(' ').map((name) => [name, (...args) => this.events.push([name, ...args])]),
  );
  invitations = [];
  /** The far end's view of the dialog. */
  dialog = { From: '<sip:100@192.0.2.2>;tag=far', To: '<sip:200@192.0.2.1>', 'Call-ID': 'call' };
  #start = this.clock.now();
  #taken = 0;
  #sequence = 0;
  #branches = 0;

  static async start(options = {}) {
    const rig = new Rig();
    const { clock, network } = rig;
    rig.ua = await UserAgent.start({
      ...{ clock, network, log: logTo(rig.log), listen: NEAR, extensions: [] },
      methods: ['INVITE', 'ACK', 'CANCEL', 'BYE', 'OPTIONS', 'INFO', 'UPDATE', 'NOTIFY'],
      bodyTypes: ['application/sdp'],
      rejectOffer: () => ({ type: 'application/sdp', content: 'rejected' }),
      invited(session, request, source) {
        rig.session = session;
        rig.invitations.push({ session, request, source });
        session.attach(rig.listener);
      },
      ...options,
    });
    rig.socket = await network.bind(FAR, () => {});
    return rig;
  }

  /** An established call from the far end, with nothing left to read. */
  static async answered(headers = {}, options = {}) {
    const rig = await Rig.start(options);
    const invite = await rig.request('INVITE', headers, SDP_TEXT);
    rig.accept();
    await rig.follow('ACK', invite, { Via: rig.via() });
    rig.take();
    rig.events.length = 0;
    return rig;
  }

  /** What the user agent has sent since the last look, parsed, each with its `packet` and its time `at`. */
  take() {
    const packets = this.network.packets.slice(this.#taken).filter(({ from }) => from.host !== FAR.host);
    this.#taken = this.network.packets.length;
    return packets.flatMap((packet) => {
      const message = parseMessage(packet.payload);
      return message ? [Object.assign(message, { packet, at: packet.time - this.#start })] : [];
    });
  }

  /** Checks those messages by method or status, and returns them. */
  expectSent(...expected) {
    const messages = this.take();
    expect(messages.map((message) => message.method ?? message.status)).toEqual(expected);
    return messages;
  }

  /** Checks the listener's events since the last look, and returns the first argument of each. */
  expectHeard(...expected) {
    const events = this.events.splice(0);
    expect(events.map(([name]) => name)).toEqual(expected);
    return events.map(([, argument]) => argument);
  }

  /** Once the lingering timers have run out, nothing more was sent and nothing is held. */
  async expectNothingLeft() {
    await this.clock.advance(33_000);
    this.expectSent();
    expect(this.ua.counts).toEqual({ transactions: 0, dialogs: 0, connections: 0 });
    expect([this.clock.pending, this.log.lines.filter(({ level }) => level === 'error')]).toEqual([0, []]);
  }

  call(fields = {}) {
    const parties = { uri: 'sip:100@192.0.2.2', from: '<sip:200@192.0.2.1>', to: '<sip:100@192.0.2.2>' };
    const hop = { address: FAR, transport: 'udp' };
    this.session = this.ua.invite({ ...parties, hop, callId: 'call', body: SDP_BODY, ...fields }, this.listener);
    const [invite] = this.expectSent('INVITE');
    this.dialog.To = invite.header('from');
    return invite;
  }

  /** Has the session respond, and lets the far end learn our tag from it. */
  accept(status = 200) {
    this.session.respond(status, { body: SDP_BODY });
    const response = this.take().at(-1);
    this.dialog.To = response.header('to');
    return response;
  }

  via(transport = 'UDP') {
    return `SIP/2.0/${transport} 192.0.2.2;branch=z9hG4bK${++this.#branches}`;
  }

  async send(bytes) {
    if (this.connection) this.connection.send(bytes);
    else this.socket.send(bytes, NEAR);
    await this.clock.advance();
    return bytes;
  }

  /** From now on the far end speaks over a TCP connection that it opens. */
  connect() {
    this.connection = this.network.connect(NEAR, FAR.host);
    this.connection.attach({ data() {}, closed() {} });
  }

  /** The far end's next request in its dialog. */
  compose(method, headers = {}, body = '', uri = 'sip:200@192.0.2.1') {
    const base = { Via: this.via(), ...this.dialog, CSeq: `${++this.#sequence} ${method}`, Contact: '<sip:192.0.2.2>' };
    return wire(`${method} ${uri} SIP/2.0`, { ...base, ...headers }, body);
  }

  request(...args) {
    return this.send(this.compose(...args));
  }

  /** The ACK or CANCEL of an INVITE, with its branch unless `headers` has a new Via. */
  follow(method, bytes, headers = {}, body = '') {
    const invite = parseMessage(bytes);
    const To = method === 'ACK' ? this.dialog.To : invite.header('to');
    const base = { Via: invite.header('via'), To, CSeq: `${invite.cseq.number} ${method}` };
    return this.request(method, { ...base, ...headers }, body);
  }

  /** The far end responds. */
  reply(request, status, { tag = 'far', ...headers } = {}, body = '') {
    const base = {
      Via: request.header('via'),
      From: request.header('from'),
      To: request.header('to') + (request.to.tag || status === 100 ? '' : `;tag=${tag}`),
      'Call-ID': request.callId,
      CSeq: request.header('cseq'),
      Contact: '<sip:192.0.2.2>',
    };
    return this.send(wire(`SIP/2.0 ${status} Reason`, { ...base, ...headers }, body));
  }
}
