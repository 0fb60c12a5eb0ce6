import { encodeError, encodeResult, type Operation } from '../../../asn1/h450/index.js';
import { ownCopy } from '../../base/memory.js';
import type { CallerLeg, CallRequest, Leg, MediaStep, Progress, Redirection } from '../../call/leg.js';
import { disclosed, type Party } from '../../call/party.js';
import type { Peer } from '../../call/peer.js';
import type { TunnelledSignalling } from '../../call/tunnelled-signalling.js';
import { Location } from '../../cause/cause.js';
import type { MediaDescription } from '../../media/description.js';
import { MAX_DIGITS } from '../h225/aliases.js';
import type { UuFields } from '../h225/call-writer.js';
import {
  bodyOf,
  readElement,
  writeAddress,
  type BodyOf,
  type CommonFields,
  type SignallingMessage,
} from '../h225/message.js';
import { aliasesFor, displayElement, numberElement, presentationOf, readAddressed } from '../h225/party.js';
import { causeElement } from '../h225/release.js';
import { GATEWAY, readSetup } from '../h225/setup.js';
import { flag } from '../h245/pdu.js';
import { legInformation1, legInformation3 } from '../h450/diversion.js';
import { argumentOf, readApdus, writeApdu, type Received } from '../h450/envelopes.js';
import { nameOperation } from '../h450/parties.js';
import { tunnelledSignallingFor, withSetupServices } from '../h450/setup-services.js';
import { allows } from '../media/kinds/audio-selection.js';
import { CallState } from '../q931/call-state.js';
import { decodeText, encodeProgress } from '../q931/elements.js';
import { element, ElementId, findElement, MessageType, type Element } from '../q931/message.js';
import { bandwidthOf } from '../ras/bandwidth.js';
import { H323Leg } from './leg.js';
import { DEFLECTED, type LegContext } from './leg-context.js';

type Setup = BodyOf<'setup'>;

/** Progress indicator 8, the only one on which CallManager plays in-band audio. */
const IN_BAND = element(
  ElementId.ProgressIndicator,
  encodeProgress({ description: 8, location: Location.BeyondInterworking }),
);

/** Avaya's Communication Manager sends its next Setup on the same connection, without having asked to keep that. */
function reusesConnection({ sourceInfo }: Setup): boolean {
  const maker = sourceInfo.vendor?.vendor;
  return maker?.t35CountryCode === 181 && maker.manufacturerCode === 19540;
}

/** The leg of a call that came in by H.323. We are the callee here. */
export class H323CallerLeg extends H323Leg implements CallerLeg {
  request: CallRequest;
  protected listener: Leg | undefined;
  /** The callee's side has answered; Connect may still wait for the media. */
  private answered:
    { readonly party: Party | undefined; readonly tunnelledSignalling: TunnelledSignalling | undefined } | undefined;
  /** The Setup's operations, until a far leg that cannot take them makes them ours to answer. */
  private setupApdus: readonly Received[] | undefined;
  /** Replies that H.450 wants in Alerting or Connect. */
  private replies: Buffer[] | undefined;
  /** The call has been forwarded, so its Connect says who may be shown. */
  private isDiverted: boolean;
  private inBand = false;
  /**
   * ooh323c 0.9 discards a whole Alerting or Connect that picks any proposal but its first. Given the reply in a
   * Facility, it loses only that, and opens its channels by H.245.
   */
  private readonly takesFirstProposalOnly: boolean;
  private readonly conferenceID: Buffer;
  private readonly connectionUse: { readonly multipleCalls: boolean; readonly maintainConnection: boolean };

  /** `ready` is called once the called number is complete. */
  constructor(
    context: LegContext,
    message: SignallingMessage,
    setup: Setup,
    key: Buffer,
    private readonly ready: (leg: H323CallerLeg) => void,
  ) {
    super(context, false);
    const apdus = (this.setupApdus = readApdus(message));
    this.request = withSetupServices(readSetup(message, setup, key), message, apdus, this.peer, this.identities);
    this.isDiverted = argumentOf(apdus, 'divertingLegInformation2') !== undefined;
    this.farParty = this.request.called;
    this.party = this.request.calling;
    this.takesFirstProposalOnly = setup.sourceInfo.vendor?.productId?.includes('objsys') ?? false;
    this.conferenceID = ownCopy(setup.conferenceID);
    this.connectionUse = {
      multipleCalls: setup.multipleCalls ?? false,
      maintainConnection: setup.maintainConnection ?? false,
    };
  }

  /** Replies at once: Avaya's IP Office tries another route after 4 s of silence. */
  start(message: SignallingMessage, setup: Setup, vouchedFor: boolean): void {
    const { control, peer } = this;
    this.channel.maintained ||= this.connectionUse.maintainConnection || reusesConnection(setup);
    if (setup.fastStart) control.fastStart.onProposals(setup.fastStart);
    control.observe(message);
    if (vouchedFor) control.link.prepare();
    if (setup.canOverlapSend && peer.overlap && !findElement(message, ElementId.SendingComplete)) {
      this.state = CallState.OverlapReceiving;
      this.writer.send(MessageType.SetupAcknowledge, { type: 'setupAcknowledge', value: this.writer.ids });
      this.timer.start(peer.t302 * 1000, () => this.proceed());
    } else this.proceed();
    control.deliver(message);
  }

  /** What the call may need, for a gatekeeper. */
  get bandwidth(): number {
    const formats = this.control.audio.proposed.map(({ format }) => format);
    return bandwidthOf(formats.length > 0 ? formats : undefined, this.peer);
  }

  attach(listener: Leg): void {
    this.listener = listener;
    this.control.link.prepare();
  }

  override setRemotePeer(far: Peer): void {
    const { setupApdus, services, request } = this;
    super.setRemotePeer(far);
    const isOurs = request.replaces !== undefined || !services.passes;
    if (!setupApdus?.length || !isOurs || this.ended) return;
    this.setupApdus = undefined;
    services.onApdus(setupApdus, 'ending');
  }

  onOperation(operation: Operation, invokeId: number, passed: boolean): boolean {
    if (operation.name !== 'callTransferSetup' || this.connected) return false;
    const isKnown = this.request.replaces !== undefined || operation.argument.callIdentity.trim() === '';
    const reply = isKnown ? encodeResult(invokeId, operation.name) : encodeError(invokeId, 'unrecognizedCallIdentity');
    if (!passed) this.replies = [writeApdu(reply)];
    return true;
  }

  openOffer(): MediaDescription | undefined {
    const proposed = this.control.audio.proposals?.toPeer;
    // A gatekeeper's admission may have narrowed the codecs since the proposals were read.
    return this.control.negotiator.open(proposed?.filter(({ coding }) => allows(this.peer, coding.codec)));
  }

  progress(progress: Progress): void {
    const { stage, inBand, cause, party, tunnelledSignalling } = progress;
    if (this.ended || this.answered) return;
    const newAudio = inBand && !this.inBand;
    this.inBand ||= inBand;
    this.isDiverted ||= stage === 'forwarded';
    if (stage === 'ringing' && this.state !== CallState.Received) this.alert(party, tunnelledSignalling);
    else if (newAudio || cause) this.indicateAudio(cause ? [causeElement(cause)] : [], tunnelledSignalling);
    else
      this.services.notify(
        stage === 'forwarded' ? [legInformation1(progress, this.peer.trusted)] : [],
        tunnelledSignalling,
      );
    this.control.changed();
  }

  answer(party?: Party, tunnelledSignalling?: TunnelledSignalling): void {
    if (this.ended) return;
    this.answered = { party, tunnelledSignalling };
    if (party?.restricted) this.farParty = party;
    this.connect();
  }

  override negotiate(step: MediaStep): void {
    super.negotiate(step);
    if (this.ended || this.connected || !this.control.fastStart.due || step.type !== 'answer') return;
    if (this.answered) this.connect();
    else if (this.inBand && this.peer.fastStartReply === 'any') this.indicateAudio([]);
    this.control.changed();
  }

  canRedirect(): boolean {
    return true;
  }

  redirect({ kind, party, target }: Redirection): void {
    if (this.ended) return;
    this.writer.facility({
      reason: flag(kind === 'forward' ? 'callForwarded' : 'routeCallToGatekeeper'),
      alternativeAddress: target && writeAddress(target.address),
      alternativeAliasAddress: party && aliasesFor(party),
    });
    this.release(DEFLECTED);
  }

  mayStartH245(): boolean {
    const { link, session } = this.control;
    const { earlyH245, h245AddressIn } = this.peer;
    // CallManager opens audio before Connect, and hangs up unless a channel is opened back.
    if (this.connected || session.audio.incoming.pending) return true;
    // To a version 2 or 3 caller, H.245 ahead of the fast-start reply is a refusal.
    if (this.control.fastStart.due || !earlyH245) return false;
    if (session.heard) return true;
    if (session.audio.outgoing.last) return false;
    return link.tunnelling || link.isReachable
      ? this.inBand
      : h245AddressIn === 'proceeding' || (h245AddressIn === 'media' && this.inBand);
  }

  protected onMessage(message: SignallingMessage): boolean {
    switch (message.type) {
      case MessageType.Information:
        if (this.state !== CallState.OverlapReceiving) return false;
        this.collect(message);
        return true;
      case MessageType.Facility:
        if (bodyOf(message, 'facility')?.reason.type !== 'callForwarded') return false;
        this.fail(DEFLECTED);
        return true;
      case MessageType.Progress:
        return true;
      case MessageType.SetupAcknowledge:
      case MessageType.CallProceeding:
      case MessageType.Alerting:
      case MessageType.Connect:
        this.unexpected();
        return true;
      default:
        return false;
    }
  }

  /** Q.931, 5.2.4. A final `#` is the keypad's way to say "sending complete". */
  private collect(message: SignallingMessage): void {
    const more =
      readAddressed(message, ElementId.CalledPartyNumber).user ||
      (readElement(message, ElementId.Keypad, decodeText) ?? '');
    const before = this.request.called.user;
    const dialled = before + (before === '' ? more : more.replace('+', ''));
    const terminated = dialled.length > 1 && dialled.endsWith('#') && !/^[*#]/.test(dialled);
    this.request = { ...this.request, called: { user: terminated ? dialled.slice(0, -1) : dialled } };
    if (terminated || dialled.length >= MAX_DIGITS || findElement(message, ElementId.SendingComplete)) this.proceed();
    else if (dialled !== before) this.timer.start(this.peer.t302 * 1000, () => this.proceed());
  }

  private proceed(): void {
    this.timer.stop();
    this.state = CallState.IncomingProceeding;
    const value = this.reply(this.control.fastStart.due === 'refusal', false);
    this.writer.send(MessageType.CallProceeding, { type: 'callProceeding', value });
    this.ready(this);
  }

  private alert(party?: Party, tunnelledSignalling?: TunnelledSignalling): void {
    this.state = CallState.Received;
    this.announce({ type: 'rang' });
    // The indicator stops the caller's own ringback.
    const audible = this.inBand && !this.control.negotiator.farLacksAddress;
    const value = this.reply(this.peer.fastStartReply !== 'connect', audible);
    this.writer.send(
      MessageType.Alerting,
      { type: 'alerting', value },
      audible ? [IN_BAND] : [],
      this.uuFields(tunnelledSignalling, party ? nameOperation('alertingName', party, this.peer.trusted) : []),
    );
  }

  private indicateAudio(elements: Element[], tunnelledSignalling?: TunnelledSignalling): void {
    const { fastStartReply } = this.peer;
    // For a caller that cannot read fast start in Progress, early audio has to come with Alerting.
    if (
      fastStartReply === 'alerting' &&
      this.control.fastStart.due &&
      this.state !== CallState.Received &&
      elements.length === 0
    ) {
      this.alert(undefined, tunnelledSignalling);
      return;
    }
    this.writer.send(
      MessageType.Progress,
      { type: 'progress', value: this.reply(fastStartReply === 'any', true) },
      [...elements, IN_BAND],
      this.services.uuFields(tunnelledSignalling),
    );
  }

  private connect(): void {
    // Fast start must be settled by Connect, so Connect waits for the far party's answer.
    if (this.control.fastStart.due === 'reply' && this.control.negotiator.awaitsAnswer) return;
    const { party: given = { user: '' }, tunnelledSignalling } = this.answered ?? {};
    const party = disclosed(given, this.peer.trusted);
    const own = [
      ...(this.isDiverted ? [legInformation3(party)] : []),
      ...nameOperation('connectedName', given, this.peer.trusted),
    ];
    this.setupApdus = undefined;
    this.callAnswered();
    const value = {
      conferenceID: this.conferenceID,
      ...this.reply(true, true),
      connectedAddress: aliasesFor(party),
      ...presentationOf(party),
    };
    this.writer.send(
      MessageType.Connect,
      { type: 'connect', value },
      [...displayElement(party), ...numberElement(party, ElementId.ConnectedNumber)],
      this.uuFields(tunnelledSignallingFor(this.peer, given, tunnelledSignalling), own),
    );
    this.control.changed();
  }

  private uuFields(
    tunnelledSignalling: TunnelledSignalling | undefined,
    own: readonly Operation[],
  ): UuFields | undefined {
    const { replies } = this;
    this.replies = undefined;
    return this.services.uuFields(tunnelledSignalling, own, replies);
  }

  /** The fields of every reply to Setup, with the fast-start reply and our H.245 address where they are due. */
  private reply(mayCarryFastStart: boolean, mayCarryAddress: boolean): BodyOf<'progress'> {
    const { link, session } = this.control;
    const fastStart = mayCarryFastStart ? this.settleFastStart() : {};
    const early =
      mayCarryAddress &&
      !this.control.fastStart.due &&
      !session.audio.outgoing.last &&
      this.peer.earlyH245 &&
      this.peer.h245AddressIn !== 'connect';
    const address = this.connected || early ? link.announce() : undefined;
    return {
      destinationInfo: GATEWAY,
      ...this.writer.ids,
      h245Address: address && writeAddress(address),
      ...this.connectionUse,
      ...fastStart,
    };
  }

  private settleFastStart(): Pick<CommonFields, 'fastStart' | 'fastConnectRefused'> {
    const { fastStart, negotiator, driver } = this.control;
    if (!fastStart.due || (fastStart.due === 'reply' && negotiator.awaitsAnswer)) return {};
    // A caller that has opened a channel by H.245 has given up on fast start.
    const reply = fastStart.reply(!driver.started);
    if (!reply) return { fastConnectRefused: null };
    if (!this.takesFirstProposalOnly || reply.picksFirst) return { fastStart: reply.elements };
    this.writer.facility({ reason: flag('undefinedReason'), fastStart: reply.elements });
    return {};
  }
}
