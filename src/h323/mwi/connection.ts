import { INCIDENTS } from '../../base/incidents.js';
import { Location, ownCause, type Cause, type Trigger } from '../../cause/cause.js';
import { GuardedClock } from '../../net/guarded-clock.js';
import { Timeout } from '../../net/timeout.js';
import { CallWriter } from '../h225/call-writer.js';
import { readUserInformation, type SignallingMessage } from '../h225/message.js';
import { readCause } from '../h225/release.js';
import { UNAUTHENTICATED, type LegContext } from '../leg/leg-context.js';
import { MessageType, type Q931Error, type Q931Message } from '../q931/message.js';
import type { LegObserver } from '../ras/locator.js';
import type { ChannelUser } from '../transport/signalling-channel.js';

export const NORMAL: Cause = { value: 16, location: Location.User, origin: 'h323' };
const UNSPECIFIED: Cause = { value: 31, location: Location.BeyondInterworking, origin: 'h323' };
const RESPONSE_TO_INQUIRY = 30;
const CLEARING: readonly number[] = [MessageType.ReleaseComplete, MessageType.Release, MessageType.Disconnect];

/** What both ends of a call-independent signalling connection (H.450.1) share. It has no media and no H.245. */
export abstract class ServiceConnection implements ChannelUser {
  /** They hear what a gatekeeper must be told of. */
  readonly observers: LegObserver[] = [];
  protected readonly writer: CallWriter;
  protected readonly timer: Timeout;
  protected ended = false;
  /** As Status reports it. */
  protected abstract state: number;

  constructor(
    protected readonly context: LegContext,
    private readonly outgoing: boolean,
  ) {
    const { channel, callReference, guid, tokenGuard, clock } = context;
    this.timer = new Timeout(new GuardedClock(clock, this));
    this.writer = new CallWriter(channel, callReference, !outgoing, guid);
    this.writer.authenticator = tokenGuard?.authenticator;
    channel.add(callReference, outgoing, this);
  }

  /** With `released`, the message has ended the connection. */
  protected abstract onMessage(message: SignallingMessage, released: Cause | undefined): void;
  abstract fail(cause: Cause): void;

  receive(q931: Q931Message): void {
    this.guard(() => {
      const { tokenGuard, log, peer } = this.context;
      const message = readUserInformation(q931);
      const problem = tokenGuard?.check(message);
      if (problem !== undefined) {
        log.warn({ peer: peer.name, problem }, INCIDENTS.unauthenticatedH225);
        this.fail(UNAUTHENTICATED);
      } else if (message.type === MessageType.StatusInquiry) this.writer.status(RESPONSE_TO_INQUIRY, this.state);
      else {
        const released = CLEARING.includes(message.type) ? (readCause(message) ?? UNSPECIFIED) : undefined;
        if (released) this.close(released, message.type !== MessageType.ReleaseComplete);
        this.onMessage(message, released);
      }
    });
  }

  unreadable({ cause }: Q931Error): void {
    this.guard(() => this.fail(ownCause('invalidMessage', cause)));
  }

  interrupted(trigger: Trigger): void {
    this.fail(ownCause(trigger));
  }

  guard(action: () => void): void {
    try {
      if (!this.ended) action();
    } catch (error) {
      this.context.log.error({ err: error }, 'internal error');
      this.interrupted('fault');
    }
  }

  release(cause: Cause): void {
    this.close(cause);
  }

  protected close(cause: Cause, tellPeer = true, apdus: Buffer[] = []): void {
    if (this.ended) return;
    this.ended = true;
    this.timer.stop();
    try {
      const extras = apdus.length > 0 ? { h4501SupplementaryService: apdus } : undefined;
      if (tellPeer) this.writer.releaseComplete(cause, undefined, extras);
    } finally {
      this.context.channel.remove(this.context.callReference, this.outgoing);
      for (const observer of this.observers) observer({ type: 'ended', cause });
    }
  }
}
