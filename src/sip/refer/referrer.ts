import type { Signal, Transfer, TransferStage } from '../../call/leg.js';
import { ownCause } from '../../cause/cause.js';
import type { CauseMap } from '../../cause/cause-map.js';
import type { Address } from '../../net/address.js';
import type { Clock } from '../../net/clock.js';
import { Timeout } from '../../net/timeout.js';
import type { Session } from '../dialog/session.js';
import { ContactUri } from '../headers/contact.js';
import { nameAddrOf } from '../headers/identity.js';
import type { Header } from '../message/builder.js';
import { formatNameAddr } from '../message/fields.js';
import type { SipRequest } from '../message/message.js';
import type { SipPeer } from '../settings.js';
import { uriOf } from '../trunk/uri-party.js';
import { PassedRefer } from './referee.js';

export interface ReferrerOwner {
  readonly clock: Clock;
  readonly peer: SipPeer;
  readonly session: Session;
  readonly local: Address;
  readonly causes: CauseMap;
  signal(signal: Signal): void;
}

/** RFC 3892. The header cannot mark a restriction, and the body that a `cid` names stays behind. */
export function referredBy({ by, native }: Pick<Transfer, 'by' | 'native'>, host: string): Header[] {
  if (!by?.user || by.restricted) return [];
  const given = native instanceof PassedRefer ? native.referredBy?.replace(/;\s*cid\s*=\s*"[^"]*"/i, '') : undefined;
  return [['Referred-By', given ?? nameAddrOf(by, host)]];
}

/** One REFER that we send, to pass a transfer on. */
export class Referrer {
  isOpen = true;
  private readonly patience: Timeout;

  constructor(
    private readonly owner: ReferrerOwner,
    transfer: Transfer,
  ) {
    const { clock, peer, session, local } = owner;
    const { to, native } = transfer;
    const passed = native instanceof PassedRefer ? native : undefined;
    const replaces = passed?.replaces === undefined ? '' : `?Replaces=${encodeURIComponent(passed.replaces)}`;
    const named = to.party && to.target && to.native instanceof ContactUri ? to.native.textFor(to.party) : undefined;
    const uri = named ?? uriOf({ user: to.party?.user ?? '' }, local.host, local.port);
    const headers: Header[] = [['Refer-To', formatNameAddr(uri + replaces)], ...referredBy(transfer, local.host)];
    this.patience = new Timeout(clock);
    this.patience.start(peer.t301 * 1000, () => this.reach({ stage: 'failed', cause: ownCause('t301') }));
    const sent = session.request('REFER', { headers }, ({ status }) => {
      if (status < 300) this.reach({ stage: 'accepted' });
      else this.refused(status);
    });
    if (!sent) this.reach({ stage: 'failed', cause: ownCause('transferImpossible') });
  }

  notified(request: SipRequest): void {
    const status = Number(/^SIP\/2\.0 +(\d{3})/.exec(request.body.toString('latin1', 0, 32))?.[1] ?? 100);
    const isLast = /^\s*terminated/i.test(request.header('subscription-state') ?? '');
    if (status >= 300) this.refused(status);
    else if (status >= 200) this.reach({ stage: 'done' });
    else if (isLast) this.reach({ stage: 'failed', cause: ownCause('transferImpossible') });
    else this.reach({ stage: status > 100 ? 'ringing' : 'accepted' });
  }

  close(): void {
    this.isOpen = false;
    this.patience.stop();
  }

  private refused(status: number): void {
    this.reach({ stage: 'failed', cause: this.owner.causes.fromSipFailure(status, false) });
  }

  private reach(status: TransferStage): void {
    if (!this.isOpen) return;
    if (status.stage === 'done' || status.stage === 'failed') this.close();
    this.owner.signal({ type: 'transferStatus', ...status });
  }
}
