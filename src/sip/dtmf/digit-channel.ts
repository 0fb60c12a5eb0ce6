import type { CallLog } from '../../call/call-log.js';
import { RELAY_NEEDED } from '../../call/digit-filter.js';
import type { Digit } from '../../call/leg.js';
import { formatAddress, type Address } from '../../net/address.js';
import type { Clock } from '../../net/clock.js';
import { Timeout } from '../../net/timeout.js';
import type { Respond, Session } from '../dialog/session.js';
import type { Content, Header } from '../message/builder.js';
import type { SipMessage, SipRequest } from '../message/message.js';
import { parseNumber } from '../message/syntax.js';
import type { SipPeer } from '../settings.js';
import {
  DTMF,
  DTMF_RELAY,
  EVERY_KEY,
  readEvent,
  readInfo,
  readKpml,
  readKpmlRequest,
  writeEvent,
  writeInfo,
  writeKpml,
} from './bodies.js';

export interface DigitOwner {
  readonly clock: Clock;
  readonly log: CallLog;
  readonly peer: SipPeer;
  readonly session: Session;
  readonly local: Address;
  partyAllows(method: string): boolean;
  digit(digit: Digit): void;
}

/** RFC 4730, 4.4. */
const KPML_SECONDS = 7200;
const MAX_QUEUED = 64;

export const ALLOW_EVENTS: Header = ['Allow-Events', 'kpml, telephone-event'];

const eventOf = (request: SipRequest): string =>
  (request.header('event') ?? '').split(';')[0]?.trim().toLowerCase() ?? '';

/** Digits in SIP signalling, both ways: INFO, KPML (RFC 4730) and Cisco's unsolicited NOTIFY. */
export class DigitChannel {
  private partyTakesNotify = false;
  private partyHasKpml = false;
  /** The party's KPML subscription to our digits. */
  private watcher:
    | { readonly event: string; readonly until: number; readonly persistent: boolean; readonly tag: string | undefined }
    | undefined;
  /** Renews our own subscription; running once we have one. */
  private readonly renewal: Timeout;
  /** The key whose first NOTIFY we have had, but not its last. */
  private keyDown: string | undefined;
  /** Requests leave one at a time, so that loss cannot reorder digits. The first is the one on its way. */
  private readonly queue: [method: string, content: Content][] = [];
  private sending = false;

  constructor(private readonly owner: DigitOwner) {
    this.renewal = new Timeout(owner.clock);
  }

  /** From the party's INVITE or 2xx. */
  learn(message: SipMessage): void {
    this.partyTakesNotify ||= message.list('call-info').some((info) => /NOTIFY;\s*Event=telephone-event/i.test(info));
    this.partyHasKpml ||= message.list('allow-events').some((event) => event.toLowerCase() === 'kpml');
  }

  /** For our INVITE or 2xx. */
  headers(): Header[] {
    const { peer, local } = this.owner;
    const headers: Header[] = peer.dtmf.startsWith('info') ? [] : [ALLOW_EVENTS];
    if (peer.dtmf === 'notify' || this.partyTakesNotify) {
      headers.push(['Call-Info', `<sip:${formatAddress(local)}>;method="NOTIFY;Event=telephone-event;Duration=2000"`]);
    }
    return headers;
  }

  /** The call is up: sends the digits that came before there was a dialog, and asks for the party's by KPML if it has that. */
  watch(partyHasEvents: boolean): void {
    const { dtmf } = this.owner.peer;
    const wanted =
      dtmf === 'kpml' || (dtmf === 'auto' && this.partyHasKpml && !partyHasEvents && !this.partyTakesNotify);
    if (wanted && !this.renewal.running) this.subscribe();
    this.sendNext();
  }

  send(digit: Digit): void {
    const { owner, watcher } = this;
    const { dtmf } = owner.peer;
    const seconds = watcher ? Math.ceil((watcher.until - owner.clock.now()) / 1000) : 0;
    if (watcher && seconds > 0 && (dtmf === 'auto' || dtmf === 'kpml')) {
      if (!watcher.persistent) this.watcher = undefined;
      this.notify(
        watcher.event,
        watcher.persistent ? `active;expires=${seconds}` : 'terminated',
        writeKpml(digit, watcher.tag),
      );
    } else if (dtmf === 'notify' || (dtmf === 'auto' && this.partyTakesNotify)) {
      this.notify('telephone-event', 'active', writeEvent(digit));
    } else if (dtmf.startsWith('info') || (dtmf === 'auto' && owner.partyAllows('INFO'))) {
      this.enqueue('INFO', { body: writeInfo(digit, dtmf === 'info-dtmf' ? DTMF : DTMF_RELAY) });
    } else this.undeliverable();
  }

  /** False if the request is not about digits. */
  receive(request: SipRequest, respond: Respond): boolean {
    const { method, contentType, body } = request;
    const event = eventOf(request);
    if (method === 'SUBSCRIBE' && event === 'kpml') {
      this.subscribed(request, respond);
    } else if (method === 'INFO' && (contentType === DTMF_RELAY || contentType === DTMF)) {
      const digit = readInfo(contentType, body);
      respond(digit ? 200 : 400);
      if (digit) this.owner.digit(digit);
    } else if (method === 'NOTIFY' && event === 'kpml') {
      respond(200);
      for (const digit of readKpml(body)) this.owner.digit(digit);
    } else if (method === 'NOTIFY' && event === 'telephone-event') {
      const report = readEvent(body);
      respond(report ? 200 : 400);
      if (report && report.digit.key !== this.keyDown) this.owner.digit(report.digit);
      this.keyDown = report?.ended ? undefined : report?.digit.key;
    } else return false;
    return true;
  }

  close(): void {
    this.renewal.stop();
  }

  private subscribe(): void {
    const renewIn = (seconds: number): void => this.renewal.start(Math.max(seconds, 60) * 500, () => this.subscribe());
    const headers: Header[] = [
      ['Event', 'kpml'],
      ['Expires', String(KPML_SECONDS)],
      ['Accept', 'application/kpml-response+xml'],
    ];
    renewIn(KPML_SECONDS);
    this.owner.session.request('SUBSCRIBE', { headers, body: EVERY_KEY }, ({ response }) => {
      renewIn(parseNumber(response?.header('expires') ?? '', KPML_SECONDS) ?? KPML_SECONDS);
    });
  }

  private subscribed(request: SipRequest, respond: Respond): void {
    const seconds = parseNumber(request.header('expires') ?? '', KPML_SECONDS) ?? KPML_SECONDS;
    const event = request.header('event') ?? 'kpml';
    const pattern = request.body.length === 0 && this.watcher ? this.watcher : readKpmlRequest(request.body);
    this.watcher = seconds > 0 ? { ...pattern, event, until: this.owner.clock.now() + seconds * 1000 } : undefined;
    respond(200, { headers: [['Expires', String(seconds)]] });
    this.notify(event, seconds > 0 ? `active;expires=${seconds}` : 'terminated;reason=timeout');
  }

  private notify(event: string, state: string, body?: Content['body']): void {
    const headers: Header[] = [
      ['Event', event],
      ['Subscription-State', state],
    ];
    this.enqueue('NOTIFY', { headers, body });
  }

  private enqueue(method: string, content: Content): void {
    if (this.queue.length < MAX_QUEUED) this.queue.push([method, content]);
    this.sendNext();
  }

  private sendNext(): void {
    const [next] = this.queue;
    if (!next || this.sending) return;
    this.sending = this.owner.session.request(...next, ({ status }) => {
      if (status >= 300) this.undeliverable();
      this.queue.shift();
      this.sending = false;
      this.sendNext();
    });
  }

  private undeliverable(): void {
    this.owner.log.warnOnce({ peer: this.owner.peer.name }, RELAY_NEEDED);
  }
}
