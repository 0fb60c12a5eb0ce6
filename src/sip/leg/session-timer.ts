import type { Clock } from '../../net/clock.js';
import { Timeout } from '../../net/timeout.js';
import type { Header, ResponseContent } from '../message/builder.js';
import type { SipMessage, SipRequest, SipResponse } from '../message/message.js';
import { parseNumber, parseParameterised } from '../message/syntax.js';
import type { SipPeer } from '../settings.js';

export interface SessionTimerOwner {
  readonly clock: Clock;
  readonly peer: SipPeer;
  /** Sends an UPDATE or a re-INVITE that changes nothing. If the party is gone, that ends the call. */
  refresh(): void;
  sessionExpired(): void;
}

/** What a request says about the session timer. */
export interface SessionTimerRequest {
  readonly supported: boolean;
  readonly seconds: number | undefined;
  readonly refresher: string | undefined;
  readonly least: number;
}

/** RFC 4028, 4. */
const FLOOR_S = 90;
const CEILING_S = 86_400;

function readInterval(
  message: SipMessage,
  name: 'session-expires' | 'min-se',
): { seconds?: number; refresher?: string } {
  const field = parseParameterised(message.header(name) ?? '');
  const seconds = parseNumber(field?.value ?? '', 2 ** 32);
  return { seconds: seconds && Math.min(seconds, CEILING_S), refresher: field?.params.get('refresher')?.toLowerCase() };
}

/** Keeps a dead call from lasting: by RFC 4028 where the peer is set to it, else by an audit after long silence. */
export class SessionTimer {
  private seconds: number;
  private least: number;
  /** Unset until an exchange has settled it. */
  private weRefresh: boolean | undefined;
  private heardAt = 0;
  private readonly timer: Timeout;

  constructor(private readonly owner: SessionTimerOwner) {
    this.least = owner.peer.minSessionExpires;
    this.seconds = Math.max(owner.peer.sessionExpires, this.least);
    this.timer = new Timeout(owner.clock);
  }

  /** For an INVITE or UPDATE of ours. */
  requestHeaders(): Header[] {
    const { sessionTimer, refresher } = this.owner.peer;
    if (!sessionTimer) return [];
    // Before the first exchange we can only volunteer: the callee may not have the extension.
    const role =
      this.weRefresh === undefined
        ? refresher === 'node'
          ? ';refresher=uac'
          : ''
        : `;refresher=${this.weRefresh ? 'uac' : 'uas'}`;
    return [
      ['Session-Expires', `${Math.max(this.seconds, this.least)}${role}`],
      ['Min-SE', String(this.least)],
    ];
  }

  /** Whether a response is a 422 that a longer interval would satisfy. */
  raisesInterval(response: SipResponse): boolean {
    const { seconds = 0 } = readInterval(response, 'min-se');
    if (response.status !== 422 || !this.owner.peer.sessionTimer || seconds <= this.seconds) return false;
    this.seconds = this.least = seconds;
    return true;
  }

  /** The 2xx to an INVITE or UPDATE of ours. If the party has no timer, we keep one for our own sake. */
  confirmed(response: SipResponse): void {
    const { seconds = this.seconds, refresher } = readInterval(response, 'session-expires');
    this.run(Math.max(seconds, FLOOR_S), refresher !== 'uas');
  }

  requestIn(request: SipRequest): SessionTimerRequest | undefined {
    if (!this.owner.peer.sessionTimer) return undefined;
    const { seconds, refresher } = readInterval(request, 'session-expires');
    const supported = request.hasOption('supported', 'timer') || request.hasOption('require', 'timer');
    return { supported, seconds, refresher, least: readInterval(request, 'min-se').seconds ?? FLOOR_S };
  }

  /** The content of a 422, if that is due. A party without the extension could not act on one. */
  rejectReason(timerRequest: SessionTimerRequest | undefined): ResponseContent | undefined {
    const { minSessionExpires } = this.owner.peer;
    return timerRequest?.supported && (timerRequest.seconds ?? Infinity) < minSessionExpires
      ? { headers: [['Min-SE', String(minSessionExpires)]] }
      : undefined;
  }

  /** We are about to send the 2xx to an INVITE or UPDATE. Returns its headers (RFC 4028, 9). */
  grant(timerRequest: SessionTimerRequest | undefined): Header[] {
    const { sessionExpires, refresher } = this.owner.peer;
    if (!timerRequest) {
      this.run(0, false);
      return [];
    }
    this.least = Math.max(this.least, timerRequest.least);
    const seconds = Math.max(FLOOR_S, Math.min(timerRequest.seconds ?? Infinity, Math.max(sessionExpires, this.least)));
    const weRefresh =
      !timerRequest.supported ||
      (timerRequest.refresher ? timerRequest.refresher === 'uas' : (this.weRefresh ?? refresher === 'node'));
    this.run(seconds, weRefresh);
    const headers: Header[] = [['Session-Expires', `${seconds};refresher=${weRefresh ? 'uas' : 'uac'}`]];
    return timerRequest.supported ? [...headers, ['Require', 'timer']] : headers;
  }

  /** Any request from the party puts the audit off. */
  heard(): void {
    this.heardAt = this.owner.clock.now();
  }

  close(): void {
    this.timer.stop();
  }

  private run(seconds: number, weRefresh: boolean): void {
    const { owner, timer } = this;
    this.heard();
    if (!owner.peer.sessionTimer) {
      if (!timer.running) this.audit();
      return;
    }
    this.seconds = seconds;
    this.weRefresh = weRefresh;
    // RFC 4028, 10: the side that does not refresh gives up a little early, while its BYE can still get through.
    const expire = (): void => owner.sessionExpired();
    if (!weRefresh) timer.start(1000 * (seconds - Math.min(32, seconds / 3)), expire);
    else {
      const refresh = (then: () => void) => (): void => {
        timer.start(250 * seconds, then);
        owner.refresh();
      };
      // A refresh that is merely refused gets a second try.
      timer.start(500 * seconds, refresh(refresh(expire)));
    }
  }

  private get msToAudit(): number {
    const { clock, peer } = this.owner;
    return this.heardAt + peer.auditInterval * 1000 - clock.now();
  }

  private audit(): void {
    if (this.owner.peer.auditInterval === 0) return;
    this.timer.start(this.msToAudit, () => {
      const silent = this.msToAudit <= 0;
      if (silent) this.heard();
      this.audit();
      if (silent) this.owner.refresh();
    });
  }
}
