import { ownCause } from '../cause/cause.js';
import { PerHostQuota } from '../net/per-host-quota.js';
import type { IncomingLeg } from './leg/incoming-admission.js';
import type { SignallingChannel, SourceClass } from './transport/signalling-channel.js';

// Of connections without a call. One with a call counts against nothing here, since most peers open one for each.
const MAX_IDLE_PER_PEER_HOST = 4096;
const MAX_IDLE_PER_UNLISTED_HOST = 256;
const MAX_IDLE_UNLISTED = 1024;
const MAX_UNKNOWN_SOURCES = 64;

// Of what `maxCalls` does not count: calls in overlap dialling, unlisted hosts' unadmitted calls, and services.
const MAX_PENDING_PER_PEER_HOST = 4096;
/** An admission takes a moment, so even a busy gateway has few calls waiting for one. */
const MAX_PENDING_PER_UNLISTED_HOST = 32;
const MAX_PENDING_UNLISTED = 512;

/** Counts one call that `maxCalls` does not count yet (overlap dialling, awaiting ARQ) against its source host. */
export class PendingCallQuota {
  private incomingLeg: IncomingLeg | undefined;

  constructor(
    private readonly quota: PerHostQuota<PendingCallQuota>,
    private readonly host: string,
  ) {}

  get hasRoom(): boolean {
    return this.quota.hasRoomFor(this.host);
  }

  enter(incomingLeg: IncomingLeg): void {
    this.incomingLeg = incomingLeg;
    incomingLeg.observers.push(({ type }) => type === 'ended' && this.leave());
    this.quota.add(this, this.host);
  }

  leave(): void {
    this.quota.delete(this);
  }

  close(): void {
    const { incomingLeg } = this;
    incomingLeg?.guard(() => incomingLeg.release(ownCause('congestion')));
  }
}

/** Each class of source has its own quota, so that none can use up the connections of a more trusted one. */
export class ConnectionQuotas {
  readonly peer: SourceClass = { isPeer: true, quota: new PerHostQuota<SignallingChannel>(MAX_IDLE_PER_PEER_HOST) };
  /** A gatekeeper could admit its call. */
  readonly unlisted: SourceClass = {
    isPeer: false,
    quota: new PerHostQuota<SignallingChannel>(MAX_IDLE_PER_UNLISTED_HOST, MAX_IDLE_UNLISTED),
  };
  readonly unknownSource: SourceClass = {
    isPeer: false,
    quota: new PerHostQuota<SignallingChannel>(Infinity, MAX_UNKNOWN_SOURCES),
  };
  readonly pendingCalls = {
    peer: new PerHostQuota<PendingCallQuota>(MAX_PENDING_PER_PEER_HOST),
    unlisted: new PerHostQuota<PendingCallQuota>(MAX_PENDING_PER_UNLISTED_HOST, MAX_PENDING_UNLISTED),
  };
}
