import { randomUUID } from 'node:crypto';
import type { Socket } from 'node:net';
import { MultimediaSystemControlMessage } from '../asn1/h245/index.js';
import { readUserInformation } from '../src/h323/h225/message.js';
import { decodeQ931, MessageType, messageName } from '../src/h323/q931/message.js';
import { TpktReader } from '../src/h323/q931/tpkt.js';
import type { Address } from '../src/net/address.js';
import { guidOf, h323Message, sipRequest, sipResponse, type H323Ids, type H323Name } from './messages.js';

export type Direction = 'H.323 to SIP' | 'SIP to H.323';

/** The generator, as one of its calls sees it. */
export interface Wire {
  readonly sip: { readonly own: Address; readonly node: Address };
  sendSip(text: string): void;
  completed(serial: number): void;
  failed(error: Error): void;
}

const H245_DONE = ['terminalCapabilitySetAck', 'masterSlaveDeterminationAck'];
/** What the parties must have heard before the caller hangs up, and then for the call to count. */
const ESTABLISHED: Record<Direction, string[]> = {
  'H.323 to SIP': ['Connect', 'fastStart', 'ACK', ...H245_DONE],
  'SIP to H.323': ['200 INVITE', 'fastStart', ...H245_DONE],
};
const CLEARED: Record<Direction, string[]> = {
  'H.323 to SIP': ['BYE', 'closed'],
  'SIP to H.323': ['ReleaseComplete', '200 BYE', 'closed'],
};

/** Both parties of one call. Each step waits for the one before to cross, so every call makes the same traffic. */
export class GeneratedCall {
  readonly heard = new Set<string>();
  private readonly reader = new TpktReader();
  private socket: Socket | undefined;
  private ids: H323Ids;
  private invite = '';
  private to: string | undefined;
  private hungUp = false;

  constructor(
    private readonly serial: number,
    private readonly direction: Direction,
    private readonly wire: Wire,
  ) {
    this.ids = { serial, callReference: 1, guid: Buffer.from(randomUUID().replaceAll('-', ''), 'hex') };
  }

  /** With a connection the H.323 party calls; without one, the SIP party. */
  start(socket?: Socket): void {
    if (socket) {
      this.attach(socket);
      this.send('setup');
    } else this.request('INVITE');
  }

  attach(socket: Socket): void {
    this.socket = socket;
    socket.on('data', (bytes: Buffer) => this.receiveH323(bytes));
    socket.on('end', () => this.hear('closed'));
  }

  receiveH323(bytes: Buffer): void {
    for (const packet of this.reader.push(bytes)) {
      const q931 = decodeQ931(packet);
      const pdu = readUserInformation(q931).information?.['h323-uu-pdu'];
      const body = pdu?.['h323-message-body'].value;
      if (q931.type === MessageType.Setup) {
        this.ids = { serial: this.serial, callReference: q931.callReference | 0x8000, guid: guidOf(packet) };
      }
      if (body && 'fastStart' in body && body.fastStart) this.hear('fastStart');
      this.hear(messageName(q931.type));
      for (const control of pdu?.h245Control ?? []) {
        const { value } = MultimediaSystemControlMessage.decode(control);
        if ('type' in value) this.hear(value.type);
      }
    }
  }

  receiveSip(text: string): void {
    const method = /^CSeq: \d+ (\w+)/m.exec(text)?.[1] ?? '';
    this.hear(text.startsWith('SIP/') ? `${text.slice(8, 11)} ${method}` : method, text);
  }

  private hear(event: string, text = ''): void {
    // On a stalled machine, SIP repeats itself.
    if (this.heard.has(event)) return;
    this.heard.add(event);
    this.react(event, text);
    const all = (events: string[]): boolean => events.every((wanted) => this.heard.has(wanted));
    if (this.hungUp) {
      if (all(CLEARED[this.direction])) this.wire.completed(this.serial);
    } else if (CLEARED[this.direction].includes(event) || /^[3-6]/.test(event)) {
      this.wire.failed(new Error(`a call ended early, after ${[...this.heard].join(', ')}`));
    } else if (all(ESTABLISHED[this.direction])) this.hangUp();
  }

  private react(event: string, text: string): void {
    switch (event) {
      case 'INVITE':
        this.invite = text;
        this.respond('100 Trying', text);
        this.respond('180 Ringing', text);
        break;
      case 'Alerting':
        this.respond('200 OK', this.invite);
        break;
      case 'BYE':
        this.respond('200 OK', text);
        break;
      case 'Setup':
        this.send('callProceeding', 'alerting');
        break;
      case '180 INVITE':
        this.send('connect');
        break;
      case '200 INVITE':
        this.to = /^To:.*/m.exec(text)?.[0];
        this.request('ACK');
        break;
      case 'terminalCapabilitySet':
        this.send('capabilities', 'masterSlave', 'capabilitiesAck');
        break;
      case 'masterSlaveDetermination':
        this.send('masterSlaveAck');
    }
  }

  private hangUp(): void {
    this.hungUp = true;
    if (this.direction === 'SIP to H.323') this.request('BYE');
    else this.socket?.end(h323Message('releaseComplete', this.ids));
  }

  private send(...names: H323Name[]): void {
    this.socket?.write(Buffer.concat(names.map((name) => h323Message(name, this.ids))));
  }

  private request(method: string): void {
    const { own, node } = this.wire.sip;
    this.wire.sendSip(sipRequest(method, this.serial, own, node, this.to));
  }

  private respond(status: string, request: string): void {
    this.wire.sendSip(sipResponse(status, request, this.wire.sip.own));
  }
}
