import { formatAddress, type Address } from '../src/net/address.js';
import { FORWARDED_NUMBER, type Party, type PartyListener } from './party.js';

export interface SipWire {
  readonly own: Address;
  readonly gateway: Address;
  send(text: string): void;
}

/** Keeps this run's transactions apart from those of the run before, which a gateway may still remember. */
const RUN = process.pid.toString(36);
const MAPS: Record<string, string> = { 0: 'PCMU/8000', 8: 'PCMA/8000', 101: 'telephone-event/8000' };
const STATUSES: Record<string, string> = { 486: 'busy', 487: 'normal' };

function sdp(host: string, formats: number[], version = 1, direction = 'sendrecv'): string {
  return (
    `v=0\r\no=- 1 ${version} IN IP4 ${host}\r\ns=-\r\nc=IN IP4 ${host}\r\nt=0 0\r\n` +
    `m=audio 6000 RTP/AVP ${formats.join(' ')}\r\n` +
    formats.map((format) => `a=rtpmap:${format} ${MAPS[format] ?? ''}\r\n`).join('') +
    `a=fmtp:101 0-15\r\na=ptime:20\r\na=${direction}\r\n`
  );
}

function ending(own: Address, body = '', user = 'bench'): string {
  const type = body && 'Allow: INVITE, ACK, BYE, CANCEL, OPTIONS\r\nContent-Type: application/sdp\r\n';
  return `Contact: <sip:${user}@${formatAddress(own)}>\r\n${type}Content-Length: ${body.length}\r\n\r\n${body}`;
}

function header(text: string, name: string): string {
  const start = text.indexOf(`\r\n${name}: `) + name.length + 4;
  return text.slice(start, text.indexOf('\r', start));
}

/** The lines that a response or an ACK repeats. */
function echo(text: string, via: string, to: string, cseq: string): string {
  const [from, callId] = [header(text, 'From'), header(text, 'Call-ID')];
  return `Via: ${via}\r\nFrom: ${from}\r\nTo: ${to}\r\nCall-ID: ${callId}\r\nCSeq: ${cseq}\r\n`;
}

const tagged = (to: string): string => (to.includes(';tag=') ? to : `${to};tag=callee`);
const uriOf = ({ gateway }: SipWire): string => `sip:5550102@${formatAddress(gateway)}`;

function respond(wire: SipWire, status: string, request: string, body?: string, contact?: string): void {
  const lines = echo(request, header(request, 'Via'), tagged(header(request, 'To')), header(request, 'CSeq'));
  wire.send(`SIP/2.0 ${status}\r\n${lines}${ending(wire.own, body, contact)}`);
}

/** Does what needs no state: answers BYE, CANCEL and the like, and acknowledges the final response to an INVITE. */
export function acknowledge(wire: SipWire, text: string): void {
  const cseq = header(text, 'CSeq');
  if (!text.startsWith('SIP/')) {
    if (!/INVITE|ACK/.test(cseq)) respond(wire, '200 OK', text);
  } else if (cseq.endsWith('INVITE') && text[8] !== '1') {
    const via = text[8] === '2' ? header(text, 'Via').replace('z9hG4bK', '$&-ack') : header(text, 'Via');
    const lines = echo(text, via, header(text, 'To'), cseq.replace('INVITE', 'ACK'));
    wire.send(`ACK ${uriOf(wire)} SIP/2.0\r\n${lines}Max-Forwards: 70\r\n${ending(wire.own)}`);
  }
}

/** A SIP user agent for one call. It never retransmits, so a lost datagram fails the call. */
export class SipParty implements Party {
  private state: 'idle' | 'inviting' | 'invited' | 'answering' | 'up' | 'reinviting' | 'leaving' | 'clear' = 'idle';
  private invite = '';
  private from = '';
  private to = '';
  private callId = '';
  private cseq = 0;

  constructor(
    private readonly serial: number,
    private readonly name: string,
    private readonly wire: SipWire,
    private readonly listener: PartyListener,
  ) {}

  get isUp(): boolean {
    return this.state === 'up';
  }

  get isClear(): boolean {
    return this.state === 'clear';
  }

  dial(): void {
    const { host } = this.wire.own;
    this.from = `"${this.name}" <sip:5550101@${host}>;tag=caller-${this.serial}`;
    this.to = `<${uriOf(this.wire)}>`;
    this.callId = `${RUN}-${this.serial}@${host}`;
    this.state = 'inviting';
    this.request('INVITE', ++this.cseq, sdp(host, [0, 8, 101]));
  }

  ring(): void {
    respond(this.wire, '100 Trying', this.invite);
    respond(this.wire, '180 Ringing', this.invite);
  }

  answer(): void {
    this.state = 'answering';
    respond(this.wire, '200 OK', this.invite, sdp(this.wire.own.host, [0, 101]));
  }

  refuseAsBusy(): void {
    this.state = 'leaving';
    respond(this.wire, '486 Busy Here', this.invite);
  }

  forward(): void {
    this.state = 'idle';
    respond(this.wire, '302 Moved Temporarily', this.invite, '', FORWARDED_NUMBER);
  }

  reinvite(direction: 'sendonly' | 'sendrecv'): void {
    this.state = 'reinviting';
    this.request('INVITE', ++this.cseq, sdp(this.wire.own.host, [0, 101], this.cseq + 1, direction));
  }

  hangUp(): void {
    if (this.state === 'inviting') return this.request('CANCEL', this.cseq);
    this.state = 'leaving';
    this.request('BYE', ++this.cseq);
  }

  receive(text: string): void {
    acknowledge(this.wire, text);
    if (text.startsWith('SIP/')) this.onResponse(text.slice(8, 11), text);
    else this.onRequest(text.slice(0, text.indexOf(' ')), text);
    this.listener.changed();
  }

  /** On a stalled machine the gateway repeats itself, so each message counts only in the state that awaits it. */
  private onRequest(method: string, text: string): void {
    const { state } = this;
    if (method === 'INVITE' && state === 'idle' && text !== this.invite) {
      this.invite = text;
      this.from = tagged(header(text, 'To'));
      this.to = header(text, 'From');
      this.callId = header(text, 'Call-ID');
      this.state = 'invited';
      this.listener.called();
    } else if (method === 'ACK' && header(text, 'CSeq') === header(this.invite, 'CSeq').replace('INVITE', 'ACK')) {
      if (state === 'answering') this.state = 'up';
      if (state === 'leaving') this.state = 'clear';
    } else if (method === 'CANCEL' && state === 'invited') {
      this.state = 'leaving';
      respond(this.wire, '487 Request Terminated', this.invite);
      this.listener.released(this, 'normal');
    } else if (method === 'BYE' && state !== 'clear') {
      this.state = 'clear';
      this.listener.released(this, 'normal');
    }
  }

  private onResponse(status: string, text: string): void {
    const { state } = this;
    const awaited = state === 'leaving' ? 'BYE' : state === 'inviting' || state === 'reinviting' ? 'INVITE' : '';
    if (header(text, 'CSeq') !== `${this.cseq} ${awaited}`) return;
    if (status === '180') this.listener.rang();
    else if (status === '200') {
      this.state = state === 'leaving' ? 'clear' : 'up';
      this.to = header(text, 'To');
      if (state === 'inviting') this.listener.answered();
    } else if (status > '200') {
      this.state = 'clear';
      this.listener.released(this, STATUSES[status] ?? `status ${status}`);
    }
  }

  private request(method: string, cseq: number, body?: string): void {
    const { own } = this.wire;
    this.wire.send(
      `${method} ${uriOf(this.wire)} SIP/2.0\r\n` +
        `Via: SIP/2.0/UDP ${formatAddress(own)};branch=z9hG4bK-${RUN}-${this.serial}-${cseq};rport\r\n` +
        `Max-Forwards: 70\r\nFrom: ${this.from}\r\nTo: ${this.to}\r\nCall-ID: ${this.callId}\r\n` +
        `CSeq: ${cseq} ${method}\r\n${ending(own, body)}`,
    );
  }
}
