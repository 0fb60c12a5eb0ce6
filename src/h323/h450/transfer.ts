import {
  decodeResult,
  encodeError,
  encodeInvoke,
  encodeResult,
  errorName,
  type Argument,
  type ErrorName,
  type Operation,
} from '../../../asn1/h450/index.js';
import type { CallRequest, LegId, Signal, Transfer, TransferStage, TransferStatus } from '../../call/leg.js';
import { disclosed, type Party } from '../../call/party.js';
import { Location, ownCause, type Cause } from '../../cause/cause.js';
import type { Address } from '../../net/address.js';
import type { Clock } from '../../net/clock.js';
import { Timeout } from '../../net/timeout.js';
import type { H323Peer } from '../settings.js';
import { unlessMalformed, writeApdu, type Received } from './envelopes.js';
import type { Consultation, Identities } from './identities.js';
import { readDestination, readEndpoint, writeEndpoint, writeInfo } from './parties.js';

export interface TransferOwner {
  readonly peer: H323Peer;
  readonly clock: Clock;
  readonly identities: Identities;
  readonly legId: LegId | undefined;
  /** Whom the peer would call to reach the far party again. */
  readonly farParty: Party;
  /** Our listener, unless the peer has a gatekeeper that finds us. */
  callBackAddress(): Address | undefined;
  signal(signal: Signal): void;
  facility(apdus: Buffer[]): void;
  /** For an invoke of ours. */
  nextId(): number;
  /** Ends the leg, with these in its ReleaseComplete. */
  transferred(apdus: Buffer[]): void;
}

/** A callTransferInitiate, or its reply, as it came. */
class PassedTransfer {
  constructor(
    readonly received: Received,
    readonly identity = '',
    /** Its target, if that is a number and nothing else. */
    readonly number?: string,
  ) {}
}

/** Causes that say that the number leads nowhere. */
const BAD_NUMBER = [1, 2, 3, 22, 28];
const ERROR_CAUSES: Partial<Record<ErrorName, number>> = { invalidReroutingNumber: 1, establishmentFailure: 31 };
/** Facility rejected. */
const OTHER_ERROR = 29;
/** Well within the 9 s that H323Plus waits for the result. */
const IDENTIFY_MS = 3000;

function errorFor({ value, trigger }: Cause): ErrorName {
  if (trigger === 'transferRefused') return 'notAvailable';
  if (trigger === 'transferImpossible') return 'invalidCallState';
  return BAD_NUMBER.includes(value) ? 'invalidReroutingNumber' : 'establishmentFailure';
}

/** For the Setup to a transfer's target. */
export function transferSetup({ transfer }: CallRequest, trusted: boolean): Operation[] {
  if (!transfer) return [];
  const callIdentity = transfer.native instanceof PassedTransfer ? transfer.native.identity : '';
  // Wireshark misreads whatever follows an empty identity.
  const transferringNumber = callIdentity ? writeEndpoint(disclosed(transfer.by, trusted)) : undefined;
  return [{ name: 'callTransferSetup', argument: { callIdentity, transferringNumber } }];
}

/** Tells the peer who is there after a transfer, and of any later change. */
export function transferNews(party: Party, end: 'primary' | 'secondary' | undefined): Operation {
  const argument = { redirectionNumber: writeEndpoint(party), redirectionInfo: writeInfo(party) };
  if (!end) return { name: 'callTransferUpdate', argument };
  return { name: 'callTransferComplete', argument: { ...argument, endDesignation: `${end}End` } };
}

/** H.450.2 on one leg: the peer's consultation and transfer, and a transfer that we pass on to it. */
export class CallTransfer {
  /** The invoke identifiers of the peer's callTransferInitiate, of its callTransferIdentify that passed on, and of ours. */
  private asked: number | undefined;
  private identifying: number | undefined;
  private initiated: number | undefined;
  private consultation: Consultation | undefined;
  private readonly patience: Timeout;
  private readonly identifyWait: Timeout;

  constructor(private readonly owner: TransferOwner) {
    this.patience = new Timeout(owner.clock);
    this.identifyWait = new Timeout(owner.clock);
  }

  /** With `passed`, the far peer answers, and we only note what it says. */
  identify(invokeId: number, passed: boolean): void {
    const { owner } = this;
    this.identifying = passed ? invokeId : undefined;
    // A target without H.450.2 is joined by the node instead.
    if (passed) return this.identifyWait.start(IDENTIFY_MS, () => this.identify(invokeId, false));
    this.identifyWait.stop();
    const callIdentity = owner.peer.redirect === 'none' ? undefined : owner.identities.fresh();
    if (callIdentity === undefined) return owner.facility([writeApdu(encodeError(invokeId, 'notAvailable'))]);
    const party = disclosed(owner.farParty, owner.peer.trusted);
    // The identity alone finds the call, so a party without a number to show goes by that.
    const shown = { user: party.user || callIdentity };
    this.remember(callIdentity, shown.user, 'node');
    const reroutingNumber = writeEndpoint(shown, owner.callBackAddress());
    owner.facility([writeApdu(encodeResult(invokeId, 'callTransferIdentify', { callIdentity, reroutingNumber }))]);
  }

  /** An APDU of the far peer's that is about to reach ours. False if we reply in its place. */
  passing({ apdu }: Received): boolean {
    const { identifying } = this;
    if (apdu.type === 'invoke' || apdu.value.invokeId !== identifying) return true;
    this.identifying = undefined;
    this.identifyWait.stop();
    if (apdu.type === 'reject') this.identify(identifying, false);
    if (apdu.type !== 'returnResult') return apdu.type !== 'reject';
    const result = unlessMalformed(() => decodeResult('callTransferIdentify', apdu.value));
    if (result) this.remember(result.callIdentity.trim(), readEndpoint(result.reroutingNumber).user, 'target');
    return true;
  }

  abandon(): void {
    this.owner.identities.remove(this.consultation);
  }

  initiate(invokeId: number, argument: Argument<'callTransferInitiate'>, received: Received): void {
    const { owner } = this;
    if (this.asked !== undefined) return owner.facility([writeApdu(encodeError(invokeId, 'invalidCallState'))]);
    // H323Plus sends a space for a blind transfer, and then refuses that itself.
    const identity = argument.callIdentity.trim();
    const to = readDestination(argument.reroutingNumber);
    const known = identity ? owner.identities.named(owner.peer.name, identity, to.party?.user ?? '') : undefined;
    const { destinationAddress, remoteExtensionAddress } = argument.reroutingNumber;
    const [alias, ...more] = destinationAddress;
    const number =
      alias?.type === 'dialedDigits' && more.length === 0 && !remoteExtensionAddress ? alias.value : undefined;
    this.asked = invokeId;
    owner.signal({
      type: 'transfer',
      to: { kind: 'reroute', ...to },
      consulted: identity ? (known?.namedBy ?? 'target') : undefined,
      joins: known?.legId,
      native: new PassedTransfer(received, identity, number),
    });
  }

  /** How the peer's transfer goes. H.450.2 has no word for progress. */
  report(status: TransferStatus): void {
    const { asked, owner } = this;
    if (asked === undefined || (status.stage !== 'done' && status.stage !== 'failed')) return;
    this.asked = undefined;
    const passed = status.native instanceof PassedTransfer ? status.native.received : undefined;
    const same = passed?.apdu.value.invokeId === asked ? passed.bytes : undefined;
    if (status.stage === 'failed') owner.facility([same ?? writeApdu(encodeError(asked, errorFor(status.cause)))]);
    else owner.transferred([same ?? writeApdu(encodeResult(asked, 'callTransferInitiate'))]);
  }

  /** Asks the peer to carry out the far party's transfer. It is told no alias or address that has not been checked. */
  passOn({ to, native }: Transfer): void {
    const { owner } = this;
    if (this.initiated !== undefined) return this.emit({ stage: 'failed', cause: ownCause('transferImpossible') });
    const passed = native instanceof PassedTransfer ? native : undefined;
    const user = to.party?.user ?? '';
    const reroutingNumber = writeEndpoint({ user }, to.target?.address ?? owner.callBackAddress());
    const argument = { callIdentity: passed?.identity ?? '', reroutingNumber };
    this.initiated = passed?.received.apdu.value.invokeId ?? owner.nextId();
    const bytes =
      passed?.number === user
        ? passed.received.bytes
        : writeApdu(encodeInvoke(this.initiated, { name: 'callTransferInitiate', argument }));
    this.patience.start(owner.peer.t301 * 1000, () => this.conclude({ stage: 'failed', cause: ownCause('t301') }));
    owner.facility([bytes]);
    this.emit({ stage: 'accepted' });
  }

  /** False if the result, error or reject is for no invoke of ours. */
  replied(received: Received): boolean {
    const { apdu } = received;
    if (apdu.value.invokeId !== this.initiated) return false;
    const name = apdu.type === 'returnError' ? errorName(apdu.value.errcode) : undefined;
    const value = (name && ERROR_CAUSES[name]) ?? OTHER_ERROR;
    const cause: Cause = { value, location: Location.BeyondInterworking, origin: 'h323' };
    this.conclude(
      apdu.type === 'returnResult'
        ? { stage: 'done' }
        : { stage: 'failed', cause, unsupported: apdu.type === 'reject' },
      received,
    );
    return true;
  }

  close(): void {
    this.patience.stop();
    this.identifyWait.stop();
    this.abandon();
  }

  private remember(identity: string, user: string, namedBy: Consultation['namedBy']): void {
    const { peer, identities, legId } = this.owner;
    this.abandon();
    identities.add((this.consultation = { peer: peer.name, identity, user, namedBy, legId }));
  }

  private conclude(stage: TransferStage, received?: Received): void {
    this.initiated = undefined;
    this.patience.stop();
    this.emit(stage, received && new PassedTransfer(received));
  }

  private emit(stage: TransferStage, native?: unknown): void {
    this.owner.signal({ type: 'transferStatus', ...stage, native });
  }
}
