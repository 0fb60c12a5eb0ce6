import type { Signal, Transfer, TransferStage } from '../../call/leg.js';
import { disclosed } from '../../call/party.js';
import { ownCause } from '../../cause/cause.js';
import type { CauseMap } from '../../cause/cause-map.js';
import type { Address } from '../../net/address.js';
import type { Clock } from '../../net/clock.js';
import { Timeout } from '../../net/timeout.js';
import type { Session } from '../dialog/session.js';
import type { Header } from '../message/builder.js';
import { formatNameAddr } from '../message/fields.js';
import type { SipRequest } from '../message/message.js';
import type { SipPeer } from '../settings.js';
import { nameAddrOf } from './identity.js';
import { PassedRefer } from './referee.js';
import { uriOf } from './uri-party.js';

export interface ReferrerOwner {
  readonly clock: Clock;
  readonly peer: SipPeer;
  readonly session: Session;
  readonly local: Address;
  readonly causes: CauseMap;
  signal(signal: Signal): void;
}

/** RFC 3892. Nothing, where the peer may not learn who it is. */
export function referredBy({ by, native }: Pick<Transfer, 'by' | 'native'>, host: string, peer: SipPeer): Header[] {
  const party = by && disclosed(by, peer.trusted);
  if (!party?.user) return [];
  return [['Referred-By', (native instanceof PassedRefer && native.referredBy) || nameAddrOf(party, host)]];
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
    const own = formatNameAddr(uriOf({ user: to.party?.user ?? '' }, local.host, local.port) + replaces);
    const headers: Header[] = [
      ['Refer-To', to.target && passed ? passed.referTo : own],
      ...referredBy(transfer, local.host, peer),
    ];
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
