import type { Operation } from '../../../asn1/h450/index.js';
import { INCIDENTS } from '../../base/incidents.js';
import type { CallLog } from '../../call/call-log.js';
import type { Digit, Leg, LegId, MediaStep, Offer, Signal } from '../../call/leg.js';
import type { Party } from '../../call/party.js';
import type { Peer } from '../../call/peer.js';
import type { TunnelledSignalling } from '../../call/tunnelled-signalling.js';
import { Location, ownCause, type Cause, type Trigger } from '../../cause/cause.js';
import type { CauseMap } from '../../cause/cause-map.js';
import type { MediaDescription } from '../../media/description.js';
import type { Address } from '../../net/address.js';
import type { Clock, Timer } from '../../net/clock.js';
import { GuardedClock } from '../../net/guarded-clock.js';
import { Timeout } from '../../net/timeout.js';
import { CallWriter, type UuFields } from '../h225/call-writer.js';
import { CauseMemory } from '../h225/cause-memory.js';
import { readUserInformation, type SignallingMessage } from '../h225/message.js';
import { signalsIn } from '../h225/mid-call.js';
import { readCause } from '../h225/release.js';
import { readStatus, RESPONSE_TO_INQUIRY } from '../h225/status.js';
import type { TokenGuard } from '../h235/token-guard.js';
import { readApdus, type Received } from '../h450/envelopes.js';
import type { Identities } from '../h450/identities.js';
import { Services, type ServicesOwner } from '../h450/services.js';
import { tunnelledSignallingIn } from '../h450/setup-services.js';
import { CallState } from '../q931/call-state.js';
import { MessageType, type Q931Error, type Q931Message } from '../q931/message.js';
import type { LegEvent, LegObserver } from '../ras/locator.js';
import type { H323Peer } from '../settings.js';
import type { ChannelUser, SignallingChannel } from '../transport/signalling-channel.js';
import { Audit, type AuditOwner } from './audit.js';
import { H245Control, type H245ControlOwner } from './h245-control.js';
import { UNAUTHENTICATED, type LegContext } from './leg-context.js';
import { Notices } from './notices.js';

/** What a release without any cause means (Q.931, 5.8.6.1), and what an endSessionCommand alone does. */
const UNSPECIFIED: Cause = { value: 31, location: Location.BeyondInterworking, origin: 'h323' };
const NORMAL: Cause = { ...UNSPECIFIED, value: 16 };
/** How long after the end of H.245 we wait for the ReleaseComplete that has the cause. */
const RELEASE_WAIT_MS = 1000;
const NOBODY: Party = { user: '' };

/** What the two roles of an H.323 leg share: messages that are the same in every state, and clearing. */
export abstract class H323Leg implements Leg, ChannelUser, H245ControlOwner, AuditOwner, ServicesOwner {
  readonly peer: H323Peer;
  readonly log: CallLog;
  readonly clock: Clock;
  readonly channel: SignallingChannel;
  readonly writer: CallWriter;
  /** They hear what a gatekeeper must be told of. */
  readonly observers: LegObserver[] = [];
  readonly identities: Identities;
  /** The party behind the peer, and the one behind the far leg. */
  party: Party = NOBODY;
  farParty: Party = NOBODY;
  protected readonly control: H245Control;
  protected readonly services = new Services(this);
  protected readonly causes = new CauseMemory();
  /** The Q.931 timer of the present state. */
  protected readonly timer: Timeout;
  protected state: number;
  protected abstract readonly listener: Leg | undefined;
  private readonly callReference: number;
  private audit: Audit | undefined;
  /** Apart from `timer`, so that no later message can put the release off. */
  private releaseWait: Timer | undefined;
  private notices: Notices | undefined;
  /** Of the message in hand, until it is handed on with what that message means. */
  private tunnelledSignalling: TunnelledSignalling | undefined;
  private readonly listenPort: LegContext['listenPort'];
  private readonly tokenGuard: TokenGuard | undefined;

  constructor(
    context: LegContext,
    private readonly outgoing: boolean,
  ) {
    this.peer = context.peer;
    this.log = context.log;
    this.channel = context.channel;
    this.identities = context.identities;
    this.listenPort = context.listenPort;
    this.callReference = context.callReference;
    this.state = outgoing ? CallState.Initiated : CallState.Present;
    this.clock = new GuardedClock(context.clock, this);
    this.timer = new Timeout(this.clock);
    this.control = new H245Control(this, context.network, context.ports, outgoing);
    this.writer = new CallWriter(this.channel, this.callReference, !outgoing, context.guid, this.control.link);
    this.tokenGuard = context.tokenGuard;
    this.writer.authenticator = context.tokenGuard?.authenticator;
    this.channel.add(this.callReference, outgoing, this);
  }

  /** The messages that depend on the role. False if this one is not among them. */
  protected abstract onMessage(message: SignallingMessage, apdus: readonly Received[]): boolean;
  abstract onOperation(operation: Operation, invokeId: number, passed: boolean): boolean;
  abstract mayStartH245(): boolean;

  get causeSettings(): CauseMap {
    return this.peer.causes;
  }

  get connected(): boolean {
    return this.state === CallState.Active;
  }

  get legId(): LegId | undefined {
    return this.listener?.legId;
  }

  protected get ended(): boolean {
    return this.state === CallState.Null;
  }

  negotiate(step: MediaStep): void {
    if (this.ended) return;
    if (step.type === 'answer') this.announce({ type: 'media', answer: step.media });
    if (step.type === 'offer') this.services.farOffers(step.media);
    this.control.negotiator.onRemoteStep(step);
    this.control.changed();
  }

  dueOffer(given: MediaDescription | undefined, far: MediaDescription | undefined): Offer | undefined {
    return this.control.negotiator.dueOffer(given, far);
  }

  currentOffer(): MediaDescription | undefined {
    return this.control.currentOffer();
  }

  setRemotePeer(far: Peer): void {
    this.services.setRemotePeer(far);
  }

  send(signal: Signal): void {
    if (this.ended) return;
    if (signal.type === 'identity') this.farParty = signal.party;
    if (this.control.send(signal)) return;
    (this.notices ??= new Notices(this)).send(signal);
    this.services.send(signal);
  }

  release(cause: Cause, tunnelledSignalling?: TunnelledSignalling): void {
    this.close(cause, true, this.ended ? undefined : this.services.uuFields(tunnelledSignalling));
  }

  clear(cause: Cause, apdus: Buffer[]): void {
    if (this.close(cause, true, { h4501SupplementaryService: apdus })) this.listener?.release(cause);
  }

  interrupted(trigger: Trigger): void {
    this.fail(
      ['shutdown', 'fault', 'gatekeeperDisconnect'].includes(trigger)
        ? ownCause(trigger)
        : this.causes.resolve(ownCause(trigger)),
    );
  }

  /** After Connect, a peer may close the call signalling channel if H.245 has a connection of its own. */
  outlivesChannel(): boolean {
    return this.connected && this.control.link.isIndependent;
  }

  receive(q931: Q931Message): void {
    this.guard(() => {
      const message = readUserInformation(q931);
      const problem = this.tokenGuard?.check(message);
      if (problem !== undefined) {
        this.log.warn({ peer: this.peer.name, problem }, INCIDENTS.unauthenticatedH225);
        this.fail(UNAUTHENTICATED);
        return;
      }
      const apdus = readApdus(message);
      if (this.isClearing(message, apdus)) return;
      if (message.malformed) {
        this.log.warn({ problem: message.malformed }, INCIDENTS.undecodableH225);
        if (message.type !== MessageType.Status) this.writer.status(100, this.state);
        return;
      }
      this.control.observe(message);
      const kind = message.type === MessageType.Facility ? 'alone' : 'inStep';
      this.tunnelledSignalling = tunnelledSignallingIn(message, this.services.onApdus(apdus, kind), this.peer);
      if (!this.ended && !this.onMessage(message, apdus)) this.onCommonMessage(message);
      const rest = this.takeTunnelledSignalling();
      if (rest) this.signal({ type: 'tunnelledSignalling', ...rest });
      this.audit?.heard();
      if (!this.ended) this.control.deliver(message);
    });
  }

  unreadable(error: Q931Error): void {
    this.guard(() => {
      this.log.warn({ problem: error.message }, INCIDENTS.undecodableQ931);
      if (error.header?.type === MessageType.ReleaseComplete) this.cleared(UNSPECIFIED, false);
      else if (error.header?.type !== MessageType.Status) this.writer.status(error.cause, this.state);
    });
  }

  guard(action: () => void): void {
    if (this.ended) return;
    try {
      action();
    } catch (error) {
      this.log.error({ err: error }, 'internal error');
      this.interrupted('fault');
    }
  }

  emit(step: MediaStep): void {
    if (step.type === 'answer') this.announce({ type: 'media', answer: step.media });
    this.listener?.negotiate(step);
  }

  mediaChanged(): void {
    this.listener?.mediaChanged?.();
  }

  signal(signal: Signal): void {
    this.listener?.send(signal.type === 'transfer' ? { ...signal, certifies: this.channel.certifies } : signal);
  }

  sendDigit(digit: Digit): boolean {
    return this.control.sendDigit(digit);
  }

  partyIs(party: Party, silently: boolean): void {
    this.party = party;
    if (!silently) this.signal({ type: 'identity', party: this.party });
  }

  setHeld(held: boolean): void {
    this.control.setHeld(held);
  }

  callBackAddress(): Address | undefined {
    const port = this.peer.zone ? undefined : this.listenPort(this.channel.certifies !== undefined);
    return port === undefined ? undefined : this.control.advertised({ host: this.channel.local.host, port });
  }

  videoNeeds(bitRate: number): void {
    const keepWithin = (granted: number): void =>
      this.guard(() => {
        this.control.video.keepWithin(granted);
        this.control.changed();
      });
    this.announce({ type: 'video', bitRate, keepWithin });
  }

  /** Round-trip delay already watches a peer that has H.245, and more peers answer that. */
  inquire(): void {
    const isWatched = this.control.session.capabilities.state === 'acked' && this.peer.roundTripInterval > 0;
    if (isWatched || this.channel.isClosed) this.audit?.heard();
    else this.writer.send(MessageType.StatusInquiry, { type: 'statusInquiry', value: this.writer.ids });
  }

  peerIsDead(): void {
    this.interrupted('auditFailed');
  }

  controlEnded(trigger: Trigger | undefined): void {
    // H.323, 8.5: the peer waits for our endSessionCommand before it sends ReleaseComplete.
    for (const pdu of this.control.close() ?? []) this.control.tunnel(pdu);
    this.releaseWait ??= this.clock.after(this.channel.isClosed ? 0 : RELEASE_WAIT_MS, () =>
      this.cleared(trigger ? ownCause(trigger) : NORMAL, true),
    );
  }

  protected announce(event: LegEvent): void {
    for (const observer of this.observers) observer(event);
  }

  protected takeTunnelledSignalling(): TunnelledSignalling | undefined {
    const { tunnelledSignalling } = this;
    this.tunnelledSignalling = undefined;
    return tunnelledSignalling;
  }

  protected callAnswered(): void {
    this.state = CallState.Active;
    this.causes.callAnswered();
    this.announce({ type: 'answered' });
    this.audit = new Audit(this, this.peer.auditInterval * 1000);
    this.audit.start();
  }

  /** Releases both this leg and the far one. */
  protected fail(cause: Cause): void {
    if (this.close(cause)) this.listener?.release(cause);
  }

  /** Ends the leg, by ReleaseComplete unless the peer has sent one, since CallManager keeps ringing if TCP merely closes. */
  protected close(cause: Cause, tellPeer = true, extras?: UuFields): boolean {
    if (this.ended) return false;
    this.state = CallState.Null;
    this.timer.stop();
    this.releaseWait?.cancel();
    this.audit?.close();
    this.services.close();
    try {
      const h245 = this.control.close();
      if (tellPeer) this.writer.releaseComplete(cause, h245, extras);
    } finally {
      this.channel.remove(this.callReference, this.outgoing);
      this.announce({ type: 'ended', cause });
    }
    return true;
  }

  /** A message that the peer should not have sent in this role or state (Q.931, 5.8.4). */
  protected unexpected(): void {
    this.writer.status(101, this.state);
  }

  private cleared(last: Cause, reply: boolean, tunnelledSignalling?: TunnelledSignalling): void {
    const cause = this.causes.resolve(last);
    if (this.close(cause, reply)) this.listener?.release(cause, tunnelledSignalling);
  }

  /** H.225.0 clears with ReleaseComplete alone, but ISDN gateways leak Disconnect and Release. */
  private isClearing(message: SignallingMessage, apdus: readonly Received[]): boolean {
    const { type } = message;
    if (type !== MessageType.ReleaseComplete && type !== MessageType.Release && type !== MessageType.Disconnect)
      return false;
    const tunnelledSignalling = tunnelledSignallingIn(message, this.services.onApdus(apdus, 'last'), this.peer);
    this.cleared(readCause(message) ?? UNSPECIFIED, type !== MessageType.ReleaseComplete, tunnelledSignalling);
    return true;
  }

  private onCommonMessage(message: SignallingMessage): void {
    switch (message.type) {
      case MessageType.Facility:
      case MessageType.Information:
      case MessageType.Notify:
        for (const signal of signalsIn(message, this)) this.signal(signal);
        break;
      case MessageType.StatusInquiry:
        this.writer.status(RESPONSE_TO_INQUIRY, this.state);
        break;
      case MessageType.Status:
      case MessageType.ResumeReject:
      case MessageType.SuspendReject: {
        const { verdict, cause } = readStatus(message, this.audit?.isAsking ?? false);
        if (verdict === 'failed') this.peerIsDead();
        else if (verdict === 'gone') this.cleared(cause ?? UNSPECIFIED, true);
        else if (cause) this.causes.note(cause);
        break;
      }
      case MessageType.Setup:
      case MessageType.ConnectAcknowledge:
        break;
      default:
        this.writer.status(97, this.state);
    }
  }
}
