import { encodeInvoke, type Operation } from '../../../asn1/h450/index.js';
import type { LegId, Signal } from '../../call/leg.js';
import { disclosed, updated, type Party } from '../../call/party.js';
import type { Peer } from '../../call/peer.js';
import type { TunnelledSignalling } from '../../call/tunnelled-signalling.js';
import { ownCause, type Cause } from '../../cause/cause.js';
import { isActive, type MediaDescription } from '../../media/description.js';
import type { Address } from '../../net/address.js';
import type { Clock } from '../../net/clock.js';
import type { CallWriter, UuFields } from '../h225/call-writer.js';
import { writeTunnelled } from '../h225/tunnelled.js';
import type { H323Peer } from '../settings.js';
import { mayPass, PassedApdus, writeApdu, writeReject, type Received } from './envelopes.js';
import { Hold, isHold, type HoldOwner } from './hold.js';
import type { Identities } from './identities.js';
import { readEndpoint, withName } from './parties.js';
import { CallTransfer, transferNews, type TransferOwner } from './transfer.js';

export interface ServicesOwner extends HoldOwner {
  readonly peer: H323Peer;
  readonly clock: Clock;
  readonly writer: CallWriter;
  readonly identities: Identities;
  readonly legId: LegId | undefined;
  readonly farParty: Party;
  readonly party: Party;
  callBackAddress(): Address | undefined;
  signal(signal: Signal): void;
  /** The party behind the peer has another name or number. With `silently`, the far leg hears of it another way. */
  partyIs(party: Party, silently: boolean): void;
  /** An operation that only one of the two roles knows. False if this one does not. */
  onOperation(operation: Operation, invokeId: number, passed: boolean): boolean;
  /** Releases both legs, with these in our ReleaseComplete. */
  clear(cause: Cause, apdus: Buffer[]): void;
}

/** Our invoke identifiers keep clear of the low ones that pass through from the far peer, and of a sign bit. */
const FIRST_INVOKE_ID = 0x4000;
/** Read with the message that they come in, or of no meaning to another protocol. */
const NO_ACTION = /^(divertingLegInformation[234]|cfnrDivertedLegFailed|subaddressTransfer|busyName)$/;

/** H.450 on one leg. Toward another H.323 peer operations pass as they came; toward any other party they end here. */
export class Services implements TransferOwner {
  /** Unset until there is a far leg. */
  passes: boolean | undefined;
  private invokeId = FIRST_INVOKE_ID;
  private hold: Hold | undefined;
  private farTransfers = false;
  private wasTransferred = false;
  private callTransfer: CallTransfer | undefined;

  constructor(private readonly leg: ServicesOwner) {}

  get peer(): H323Peer {
    return this.leg.peer;
  }

  get clock(): Clock {
    return this.leg.clock;
  }

  get identities(): Identities {
    return this.leg.identities;
  }

  get legId(): LegId | undefined {
    return this.leg.legId;
  }

  get farParty(): Party {
    return this.leg.farParty;
  }

  private get transfer(): CallTransfer {
    return (this.callTransfer ??= new CallTransfer(this));
  }

  private get holding(): Hold {
    return (this.hold ??= new Hold(this.leg));
  }

  setRemotePeer(far: Peer): void {
    this.passes = far.protocol === 'h323' && far.h450 === true && this.peer.h450;
    this.farTransfers = far.transfers !== 'perform';
  }

  /**
   * Acts on a message's APDUs, and returns those for the far leg. They come `alone` in a Facility, `inStep` with a step of
   * the call, or `last` in its release, where nothing gets a reply. With `ending`, they end here whoever is at the far leg.
   */
  onApdus(all: readonly Received[], kind: 'alone' | 'inStep' | 'last' | 'ending'): PassedApdus | undefined {
    if (all.length === 0) return undefined;
    const passed = all.filter((received) => {
      const { apdu, operation } = received;
      if (apdu.type !== 'invoke')
        return !this.callTransfer?.replied(received) && this.passes && !this.isOurs(apdu.value.invokeId);
      const passes =
        this.passes === true &&
        kind !== 'ending' &&
        mayPass(received) &&
        (this.farTransfers || !/^callTransfer(Identify|Abandon)$/.test(operation?.name ?? ''));
      const isKnown = operation && kind !== 'last' && this.act(operation, received, passes, kind === 'alone');
      if (!isKnown && !passes && kind !== 'last') this.unrecognised(received);
      return passes;
    });
    return passed.length > 0 ? new PassedApdus(passed) : undefined;
  }

  /** What a message carries beside its body: the far leg's tunnelled signalling, those of `own` that it lacks, and `replies`. */
  uuFields(
    tunnelledSignalling: TunnelledSignalling | undefined,
    own: readonly Operation[] = [],
    replies: readonly Buffer[] = [],
  ): UuFields | undefined {
    const { h450, trusted } = this.peer;
    const given =
      h450 && tunnelledSignalling?.native instanceof PassedApdus ? tunnelledSignalling.native.for(trusted) : [];
    const passed = given.filter((received) => this.callTransfer?.passing(received) ?? true);
    for (const { operation } of passed) if (isHold(operation?.name)) this.holding.passing(operation.name);
    const due = h450 ? own.filter(({ name }) => !passed.some(({ operation }) => operation?.name === name)) : [];
    const apdus = [...replies, ...passed.map(({ bytes }) => bytes), ...due.map((each) => this.notification(each))];
    const tunnelledSignallingMessage = this.peer.tunnelledSignalling
      ? writeTunnelled(tunnelledSignalling?.tunnelled)
      : undefined;
    if (apdus.length === 0 && !tunnelledSignallingMessage) return undefined;
    return { h4501SupplementaryService: apdus.length > 0 ? apdus : undefined, tunnelledSignallingMessage };
  }

  /** In a Facility, if there is anything to say. */
  notify(own: readonly Operation[], tunnelledSignalling?: TunnelledSignalling): void {
    const extras = this.uuFields(tunnelledSignalling, own);
    if (extras) this.leg.writer.facility(this.leg.writer.bodyForUuFields, extras);
  }

  send(signal: Signal): void {
    if (signal.type === 'tunnelledSignalling') this.notify([], signal);
    else if (signal.type === 'transfer') this.transfer.passOn(signal);
    else if (signal.type === 'transferStatus') this.callTransfer?.report(signal);
    else if (signal.type === 'identity' && (this.wasTransferred ||= signal.transferred !== undefined))
      this.notify([
        ...(signal.transferred && this.hold ? this.hold.holderLeft() : []),
        transferNews(disclosed(signal.party, this.peer.trusted), signal.transferred),
      ]);
  }

  /** H.450.4 for the far party's hold. The empty TCS that stops the media is ChannelDriver's. */
  farOffers({ streams }: MediaDescription): void {
    const audio = streams.find(isActive);
    if (!audio || !this.leg.connected) return;
    if (audio.receives) this.notify(this.hold?.farRetrieves() ?? []);
    else if (!this.passes) this.notify(this.holding.farHolds(audio.sends));
  }

  callBackAddress(): Address | undefined {
    return this.leg.callBackAddress();
  }

  signal(signal: Signal): void {
    this.leg.signal(signal);
  }

  facility(apdus: Buffer[]): void {
    if (apdus.length > 0)
      this.leg.writer.facility(this.leg.writer.bodyForUuFields, { h4501SupplementaryService: apdus });
  }

  nextId(): number {
    return (this.invokeId = FIRST_INVOKE_ID + ((this.invokeId + 1) % FIRST_INVOKE_ID));
  }

  transferred(apdus: Buffer[]): void {
    this.leg.clear(ownCause('transferred'), apdus);
  }

  close(): void {
    this.callTransfer?.close();
  }

  /** Remote hold and retrieval have replies, and H.450.4 wants them rejected by a peer that lacks them. */
  private notification(operation: Operation): Buffer {
    return writeApdu(encodeInvoke(this.nextId(), operation), !operation.name.startsWith('remote'));
  }

  private isOurs(invokeId: number): boolean {
    return invokeId > FIRST_INVOKE_ID && invokeId <= this.invokeId;
  }

  /** False for an operation that we do not support. */
  private act(operation: Operation, received: Received, passed: boolean, alone: boolean): boolean {
    const { leg } = this;
    const { invokeId } = received.apdu.value;
    switch (operation.name) {
      case 'callTransferIdentify':
        this.transfer.identify(invokeId, passed);
        return true;
      case 'callTransferAbandon':
        this.callTransfer?.abandon();
        return true;
      case 'callTransferInitiate':
        this.transfer.initiate(invokeId, operation.argument, received);
        return true;
      case 'callTransferComplete':
      case 'callTransferUpdate':
        this.partyIs(readEndpoint(operation.argument.redirectionNumber, operation.argument.redirectionInfo), passed);
        return true;
      case 'callTransferActive':
        this.partyIs(readEndpoint(operation.argument.connectedAddress, operation.argument.connectedInfo), passed);
        return true;
      case 'callingName':
      case 'alertingName':
      case 'connectedName':
        if (alone) leg.partyIs(withName(leg.party, operation.argument.name), passed);
        return true;
      case 'holdNotific':
      case 'retrieveNotific':
      case 'remoteHold':
      case 'remoteRetrieve':
        this.facility(this.holding.asked(operation.name, invokeId, passed));
        return true;
      default:
        return NO_ACTION.test(operation.name) || leg.onOperation(operation, invokeId, passed);
    }
  }

  private partyIs(given: Party, passed: boolean): void {
    this.leg.partyIs(updated(this.leg.party, given, false), passed);
  }

  /** H.450.1, 8.2: without an interpretation APDU, it is rejected. */
  private unrecognised({ apdu, mistyped, interpretation }: Received): void {
    const reject = writeReject(apdu.value.invokeId, mistyped ? 'mistypedArgument' : 'unrecognizedOperation');
    if (interpretation === 'clearCallIfAnyInvokePduNotRecognized' && !mistyped)
      this.leg.clear(ownCause('unknownOperation'), [reject]);
    else if (interpretation !== 'discardAnyUnrecognizedInvokePdu') this.facility([reject]);
  }
}
