import { encodeError, encodeResult, type Argument, type Operation } from '../../../asn1/h450/index.js';
import { EarlySignals } from '../../call/early-signals.js';
import type { CalleeListener, CallRequest, Dialling, Signal } from '../../call/leg.js';
import type { Party } from '../../call/party.js';
import type { Trigger } from '../../cause/cause.js';
import { advertised } from '../../net/nat.js';
import { bodyOf, commonFields, readAddress, type BodyOf, type SignallingMessage } from '../h225/message.js';
import { learnParty } from '../h225/mid-call.js';
import { aliasParty } from '../h225/party.js';
import { PassedMessage } from '../h225/passed-message.js';
import { readCause } from '../h225/release.js';
import { writeSetup, type Admitted } from '../h225/setup.js';
import { readLegInformation1, readRerouting, withLegInformation3 } from '../h450/diversion.js';
import { argumentOf, writeApdu, type Received } from '../h450/envelopes.js';
import { withName } from '../h450/parties.js';
import { tunnelledSignallingFor, setupOperations } from '../h450/setup-services.js';
import { CallState } from '../q931/call-state.js';
import { indicatesAudio } from '../q931/elements.js';
import { MessageType } from '../q931/message.js';
import { H323Leg } from './leg.js';
import { DEFLECTED, type LegContext } from './leg-context.js';

const REDIRECT_REASONS = ['callForwarded', 'routeCallToGatekeeper', 'routeCallToMC'];
const NUMBER_IS_COMPLETE: number[] = [MessageType.CallProceeding, MessageType.Alerting, MessageType.Connect];

/** The conference that routeCallToMC tells us to join. */
class Conference {
  constructor(readonly id: Buffer) {}
}

/** The leg of a call that goes out by H.323. We are the caller here. */
export class H323CalleeLeg extends H323Leg {
  protected readonly listener: CalleeListener;
  private readonly request: CallRequest;
  private readonly conference: Buffer | undefined;
  /** What the far party said before there was a Setup to follow. Unset once the Setup has left. */
  private early: EarlySignals | undefined = new EarlySignals();
  /**
   * Digits that wait until the callee has the whole number. In overlap receiving it would add them to the number that
   * routing has judged (Q.931, 5.2.4). Unset from then on.
   */
  private keyed: EarlySignals | undefined = new EarlySignals();
  private inBand = false;
  private progressed = false;
  /** What the party that the call was forwarded to allows. */
  private presentation: Argument<'divertingLegInformation3'> | undefined;

  constructor(
    context: LegContext,
    { request, listener, redirected }: Dialling,
    private readonly admitted: Admitted,
  ) {
    super(context, true);
    this.listener = listener;
    this.request = request;
    this.party = request.called;
    this.farParty = request.calling;
    this.conference = redirected instanceof Conference ? redirected.id : undefined;
    this.expect(this.peer.t303, 'unreachable');
  }

  channelConnected(): void {
    this.guard(() => {
      const { control, channel, peer, writer, early } = this;
      const fastStart = control.fastStart.propose();
      const { elements, setup } = writeSetup(this.request, {
        guid: writer.ids.callIdentifier.guid,
        conference: this.conference,
        local: advertised(control.network, channel.local, channel.remote.host),
        remote: channel.remote,
        trusted: peer.trusted,
        video: peer.video === false ? false : control.video.all.find(({ far }) => far?.kind === 'video')?.far,
        admitted: this.admitted,
        fastStart,
        parallelH245Control: fastStart && control.parallelMessages(),
      });
      const tunnelledSignalling = tunnelledSignallingFor(peer, this.request.calling, this.request.tunnelledSignalling);
      const extras = this.services.uuFields(tunnelledSignalling, setupOperations(this.request, peer));
      writer.send(MessageType.Setup, { type: 'setup', value: setup }, elements, extras);
      this.expect(peer.t303, 't303');
      this.early = undefined;
      early?.flush(this);
    });
  }

  override send(signal: Signal): void {
    const isKeyed = signal.type === 'digit' || (signal.native instanceof PassedMessage && signal.native.keypad !== '');
    const queue = this.early ?? (isKeyed ? this.keyed : undefined);
    if (queue) queue.add(signal);
    else super.send(signal);
  }

  mayStartH245(): boolean {
    const { link, session, fastStart } = this.control;
    if (this.connected || session.audio.incoming.pending) return true;
    if (!this.peer.earlyH245 || !link.isReachable) return false;
    if (session.heard) return true;
    // A callee that gives its address early, without fast start, expects a connection.
    return !session.audio.outgoing.last && (this.inBand || (!link.tunnelling && !fastStart.isUndecided));
  }

  onOperation(operation: Operation, invokeId: number, passed: boolean): boolean {
    if (operation.name === 'callRerouting') this.onRerouting(operation.argument, invokeId);
    if (operation.name !== 'divertingLegInformation1') return operation.name === 'callRerouting';
    const progress = readLegInformation1(operation.argument, this.request.called);
    if (progress && !passed && !this.connected) this.listener.progress(progress);
    return true;
  }

  protected onMessage(message: SignallingMessage, apdus: readonly Received[]): boolean {
    this.presentation = argumentOf(apdus, 'divertingLegInformation3') ?? this.presentation;
    this.readFastStart(message);
    // After SetupAcknowledge, a Progress may be no more than dial tone.
    const isFirstProgress = message.type === MessageType.Progress && this.state === CallState.Initiated;
    if (isFirstProgress || NUMBER_IS_COMPLETE.includes(message.type)) this.sendKeyed();
    switch (message.type) {
      case MessageType.SetupAcknowledge:
      case MessageType.CallProceeding:
        if (this.state === CallState.Initiated) this.enter(CallState.OutgoingProceeding, this.peer.t310, 't310');
        if (!this.connected && indicatesAudio(message)) this.onProgress(message);
        return true;
      case MessageType.Progress:
        if (!this.connected) this.onProgress(message);
        return true;
      case MessageType.Alerting:
        if (!this.connected) this.onAlerting(message, apdus);
        return true;
      case MessageType.Connect:
        if (!this.connected) this.onConnect(message, apdus);
        return true;
      case MessageType.Facility: {
        const facility = bodyOf(message, 'facility');
        if (!facility || !REDIRECT_REASONS.includes(facility.reason.type)) return false;
        this.onRedirect(facility);
        return true;
      }
      default:
        return false;
    }
  }

  private sendKeyed(): void {
    const { keyed } = this;
    this.keyed = undefined;
    keyed?.flush(this);
  }

  /** Connect ends the wait, but not the chance: Avaya sends its channels in a Facility after it. */
  private readFastStart(message: SignallingMessage): void {
    const { fastStart, negotiator } = this.control;
    const { fastStart: reply, fastConnectRefused } = commonFields(message);
    const accepted = reply !== undefined && fastStart.onReply(reply);
    if (fastConnectRefused === null || message.type === MessageType.Connect) fastStart.stopWaiting();
    // The answer goes ahead of the ringing or the connect that came with it.
    if (accepted) negotiator.step();
  }

  private onProgress(message: SignallingMessage): void {
    const cause = readCause(message);
    this.inBand ||= indicatesAudio(message) || (this.peer.earlyMedia === 'always' && !cause);
    if (cause && (!this.inBand || this.peer.progressCause === 'release')) {
      this.fail(cause);
      return;
    }
    if (cause) this.causes.note(cause);
    // Q.931, 5.1.6: Progress stops T310. An announcement may then last as long as ringing.
    if (this.state !== CallState.Delivered && !this.progressed)
      this.enter(CallState.OutgoingProceeding, this.peer.t301, 't301');
    this.progressed = true;
    if (this.inBand)
      this.listener.progress({
        stage: 'progress',
        inBand: true,
        cause,
        tunnelledSignalling: this.takeTunnelledSignalling(),
      });
  }

  private onAlerting(message: SignallingMessage, apdus: readonly Received[]): void {
    this.inBand ||= indicatesAudio(message) || this.peer.earlyMedia === 'always';
    if (this.state !== CallState.Delivered) this.enter(CallState.Delivered, this.peer.t301, 't301');
    this.announce({ type: 'rang' });
    const name = argumentOf(apdus, 'alertingName')?.name;
    const party = name && this.allowed(withName({ user: this.party.user }, name));
    if (party?.hiddenName !== undefined) this.party = { ...this.party, hiddenName: party.hiddenName };
    this.listener.progress({
      stage: 'ringing',
      inBand: this.inBand,
      party,
      tunnelledSignalling: this.takeTunnelledSignalling(),
    });
  }

  private onConnect(message: SignallingMessage, apdus: readonly Received[]): void {
    const given = learnParty(this, message, bodyOf(message, 'connect'));
    const name = argumentOf(apdus, 'connectedName')?.name;
    const named = name ? withName(this.party, name) : this.party;
    this.party = this.allowed(
      !given?.user && this.presentation?.redirectionNr ? { ...named, user: '', native: undefined } : named,
    );
    this.timer.stop();
    this.callAnswered();
    this.listener.answer((given ?? name ?? this.presentation) && this.party, this.takeTunnelledSignalling());
  }

  private allowed(party: Party): Party {
    return this.presentation ? withLegInformation3(party, this.presentation) : party;
  }

  /** Unlike callForwarded it can be refused, and it says when it is a forward on no reply. */
  private onRerouting(argument: Argument<'callRerouting'>, invokeId: number): void {
    const redirection = readRerouting(argument, this.request.diversions);
    const inTime =
      this.state !== CallState.Delivered || this.peer.forwardAfterAlerting || redirection.reason === 'no-answer';
    const error =
      this.connected || !inTime || this.peer.redirect === 'none'
        ? 'notAvailable'
        : !(redirection.party ?? redirection.target) && 'invalidDivertedNumber';
    this.services.facility([writeApdu(error ? encodeError(invokeId, error) : encodeResult(invokeId, 'callRerouting'))]);
    if (error) return;
    this.close(DEFLECTED);
    this.listener.redirect([redirection]);
  }

  private onRedirect(facility: BodyOf<'facility'>): void {
    const aliases = facility.alternativeAliasAddress ?? [];
    const hostAlias = aliases.find((alias) => alias.type === 'transportID');
    const address = readAddress(facility.alternativeAddress) ?? readAddress(hostAlias?.value);
    const party = aliasParty(aliases.filter((alias) => alias !== hostAlias));
    const late = this.connected || (this.state === CallState.Delivered && !this.peer.forwardAfterAlerting);
    if (late || (!address && !party.user)) {
      this.fail(DEFLECTED);
      return;
    }
    const { reason, conferenceID } = facility;
    this.close(DEFLECTED);
    this.listener.redirect([
      {
        kind: reason.type === 'callForwarded' ? 'forward' : 'reroute',
        party: party.user ? party : undefined,
        target: address && { address },
        native: reason.type === 'routeCallToMC' && conferenceID ? new Conference(conferenceID) : undefined,
      },
    ]);
  }

  private enter(state: number, seconds: number, expiry: Trigger): void {
    this.state = state;
    this.expect(seconds, expiry);
  }

  private expect(seconds: number, expiry: Trigger): void {
    this.timer.start(seconds * 1000, () => this.interrupted(expiry));
  }
}
