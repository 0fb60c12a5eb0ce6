import type { LegId, Transfer, TransferStatus } from '../../call/leg.js';
import type { CauseMap } from '../../cause/cause-map.js';
import type { Clock } from '../../net/clock.js';
import { Timeout } from '../../net/timeout.js';
import type { Respond, Session } from '../dialog/session.js';
import { redirectionTo } from '../headers/contact.js';
import { parseReplaces, replacesIn, type Replaces } from '../headers/replaces.js';
import { parseNameAddr } from '../message/fields.js';
import type { SipRequest } from '../message/message.js';
import { reasonPhrase } from '../message/reason-phrases.js';

export const SIPFRAG = 'message/sipfrag';

/** A REFER's headers, for the INVITE or the REFER that another SIP leg makes of it. */
export class PassedRefer {
  constructor(
    readonly referredBy: string | undefined,
    readonly replaces: string | undefined,
  ) {}
}

/** Longer than any target rings. */
const SUBSCRIPTION_SECONDS = 600;
/** How long the party gets to hear of its transfer's success, and then to hang up by itself, as phones expect to. */
const LINGER_MS = 1000;

/** What a REFER asks for, or the status that refuses it. `legIdOf` finds a dialog of this node. */
export function readRefer(request: SipRequest, legIdOf: (replaces: Replaces) => LegId | undefined): Transfer | number {
  const [text = '', ...more] = request.list('refer-to');
  const uri = parseNameAddr(text)?.uri;
  if (!uri || more.length > 0) return 400;
  if (!['sip', 'sips', 'tel'].includes(uri.scheme)) return 416;
  if ((uri.params.get('method') ?? 'INVITE').toUpperCase() !== 'INVITE') return 501;
  const header = replacesIn(uri);
  const replaces = header === undefined ? undefined : parseReplaces(header);
  if (header !== undefined && !replaces) return 400;
  const joins = replaces && legIdOf(replaces);
  return {
    type: 'transfer',
    to: { ...redirectionTo(uri), kind: 'reroute' },
    consulted: replaces && (joins ? 'node' : 'target'),
    joins,
    native: new PassedRefer(request.header('referred-by'), header),
  };
}

/** One REFER that we have received, and its subscription (RFC 3515). */
export class Referee {
  private state: 'asked' | 'accepted' | 'failed' | 'done' = 'asked';
  /** NOTIFYs leave one at a time, so that loss cannot reorder them. The first is on its way. */
  private readonly due: number[] = [];
  private leave: (() => void) | undefined;
  private readonly lingering: Timeout;

  constructor(
    private readonly session: Session,
    clock: Clock,
    private readonly sequence: number,
    private readonly respond: Respond,
  ) {
    this.lingering = new Timeout(clock);
  }

  get isOpen(): boolean {
    return this.state !== 'failed';
  }

  report(status: TransferStatus, causes: CauseMap): void {
    if (this.state === 'failed' || this.state === 'done') return;
    // RFC 5057 would have the party end the call on some statuses to a REFER, so only the NOTIFY has the real one.
    const isRefusal = status.stage === 'failed' && status.cause.trigger?.startsWith('transfer');
    if (this.state === 'asked' && isRefusal) return this.refuse(status.cause.trigger === 'transferRefused' ? 403 : 603);
    if (this.state === 'asked') {
      this.state = 'accepted';
      this.respond(202);
      this.notify(100);
    }
    if (status.stage === 'ringing') this.notify(180);
    if (status.stage !== 'done' && status.stage !== 'failed') return;
    this.state = status.stage;
    this.notify(status.stage === 'failed' ? causes.toSip(status.cause).value : 200);
  }

  /** Puts `leave` off if the transfer has succeeded. False if there is nothing to wait for. */
  linger(leave: () => void): boolean {
    if (this.state !== 'done') return false;
    this.leave ??= leave;
    if (this.due.length === 0) this.sent();
    return true;
  }

  close(): void {
    if (this.state === 'asked') this.refuse(487);
    this.leave = undefined;
    this.lingering.stop();
  }

  private refuse(status: number): void {
    this.state = 'failed';
    this.respond(status);
  }

  private notify(status: number): void {
    if (this.due.push(status) === 1) this.sendNext();
  }

  private sendNext(): void {
    const [status] = this.due;
    if (status === undefined) return this.sent();
    const state = status < 200 ? `active;expires=${SUBSCRIPTION_SECONDS}` : 'terminated;reason=noresource';
    const headers = [
      ['Event', `refer;id=${this.sequence}`],
      ['Subscription-State', state],
    ] as const;
    const body = { type: `${SIPFRAG};version=2.0`, content: `SIP/2.0 ${status} ${reasonPhrase(status)}\r\n` };
    this.session.request('NOTIFY', { headers, body }, (outcome) => {
      // A party that refuses one wants no more, and one that is silent must not keep the leg for long.
      this.due.splice(0, outcome.status < 300 ? 1 : this.due.length);
      this.sendNext();
    });
  }

  private sent(): void {
    if (this.leave && !this.lingering.running) this.lingering.start(LINGER_MS, this.leave);
  }
}
