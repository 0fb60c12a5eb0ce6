import { ownCause, type Cause } from '../../../cause/cause.js';
import { sameAddress, type Address } from '../../../net/address.js';
import type { Timer } from '../../../net/clock.js';
import { H225_VERSION, readAddress, writeAddress } from '../../h225/message.js';
import { Authenticator } from '../../h235/authenticator.js';
import { findHashedToken } from '../../h235/hashed-token.js';
import { tokensOf } from '../../h235/tokens.js';
import { flag } from '../../h245/pdu.js';
import type { ZonePeer } from '../../settings.js';
import { Admission, type AdmissionOwner, type Verdict } from './admission.js';
import type { Done, RasUser } from '../channel.js';
import type { RasContext } from './context.js';
import type { RasCall, LegObserver, Location, Locator, CallSignalTarget } from '../locator.js';
import type { OwnRequest, Ras, RasOf } from '../message.js';
import { Registration, type Grant } from './registration.js';

type Reply = (message: Ras, to?: Address) => void;
type CallIds = Partial<Pick<RasOf<'disengageRequest'>, 'callIdentifier' | 'callReferenceValue'>>;

/** So that a report fits one datagram of an Ethernet. */
const CALLS_PER_REPORT = 12;
const MAX_UNDELIVERED = 1000;
const NOTHING: LegObserver = () => undefined;

/** A gatekeeper that we register with: admits our calls, and may ask about them or end them. */
export class GatekeeperClient implements RasUser, Locator, AdmissionOwner {
  readonly name: string;
  readonly authenticator: Authenticator | undefined;
  readonly registration: Registration;
  /** Resolves at the first registration, which may never come. */
  readonly joined: Promise<void>;
  /** By call identifier. A call that the gatekeeper routes back to us is there twice. */
  private readonly calls = new Map<string, Admission[]>();
  private readonly undelivered: (() => void)[] = [];
  private almostFull = false;
  private indication: Timer | undefined;
  /** The registration under which the gatekeeper last signed a request. */
  private signsFor: string | undefined;

  constructor(
    readonly context: RasContext,
    public peer: ZonePeer,
  ) {
    this.name = peer.name;
    this.authenticator = peer.credentials && new Authenticator(peer.credentials, context.clock);
    let join = (): void => undefined;
    this.joined = new Promise((resolve) => (join = resolve));
    this.registration = new Registration(context, peer, this, (anew) => {
      join();
      if (anew && this.almostFull) this.indicateResources();
      for (const repeat of this.undelivered.splice(0)) repeat();
    });
  }

  get callCount(): number {
    return this.calls.size;
  }

  /** In 100 bit/s. */
  get bandwidthInUse(): number {
    return [...this.calls.values()].flat().reduce((sum, { granted }) => sum + granted, 0);
  }

  follow(peer: ZonePeer): void {
    this.peer = peer;
    this.registration.follow(peer);
  }

  /** Whether a host is the gatekeeper itself, so that a call from it is a routed one. */
  isAt(host: string): boolean {
    const { contact, grant } = this.registration;
    return host === contact.address.host || host === grant?.signalling?.host;
  }

  fit(source: Address): number {
    const { address } = this.registration.contact;
    return sameAddress(source, address) ? 2 : Number(source.host === address.host);
  }

  claims({ type, value }: Ras): boolean {
    const named = 'endpointIdentifier' in value ? value.endpointIdentifier : undefined;
    return type !== 'locationRequest' && (named === undefined || named === this.registration.grant?.endpointId);
  }

  /**
   * GnuGk signs only its replies. Until a gatekeeper has signed a request, one is taken if it comes from the RAS
   * address and names our registration. An InfoRequest cannot name it, but changes nothing.
   */
  excuses({ type, value }: Ras, from: Address): boolean {
    const { grant } = this.registration;
    if (!grant || grant.endpointId === this.signsFor || !sameAddress(from, grant.address)) return false;
    return type === 'infoRequest' || ('endpointIdentifier' in value && value.endpointIdentifier === grant.endpointId);
  }

  locate(facts: RasCall, done: (result: Location | Cause) => void): LegObserver {
    return this.admit(facts, false, (verdict) => done('through' in verdict ? ownCause('gatekeeperRefused') : verdict));
  }

  admit(facts: RasCall, answering: boolean, done: (verdict: Verdict) => void): LegObserver {
    const { grant } = this.registration;
    if (!grant) {
      done(ownCause('notRegistered'));
      return NOTHING;
    }
    const call = new Admission(this, grant, facts, answering);
    const key = facts.guid.toString('hex');
    this.calls.set(key, [...(this.calls.get(key) ?? []), call]);
    try {
      call.start(done);
    } catch (error) {
      // Nobody has the observer yet, so nobody could say that the call has ended.
      call.observe({ type: 'ended', cause: ownCause('fault') });
      this.forget(call);
      throw error;
    }
    return call.observe;
  }

  /** Tells the gatekeeper to prefer other gateways, or that it need not any longer. */
  setAlmostFull(almostFull: boolean): void {
    if (almostFull === this.almostFull) return;
    this.almostFull = almostFull;
    this.indicateResources();
  }

  requested({ type, value }: Ras, reply: Reply): boolean {
    if (findHashedToken(tokensOf(value))) this.signsFor = this.registration.grant?.endpointId;
    if (type === 'disengageRequest') this.onDisengage(value, reply);
    else if (type === 'bandwidthRequest') this.onBandwidth(value, reply);
    else if (type === 'infoRequest') this.onInfoRequest(value, reply);
    else if (type === 'unregistrationRequest') this.onUnregister(value, reply);
    else return false;
    return true;
  }

  ask(grant: Grant, request: OwnRequest, done: Done, afterMs?: number): Timer {
    return this.context.channel.request(this, grant.address, request, done, afterMs);
  }

  /** A hash of the password goes to nobody else: it would let them guess at it offline. */
  secured(target: CallSignalTarget): CallSignalTarget {
    return this.isAt(target.address.host) ? { ...target, authenticator: this.authenticator } : target;
  }

  report(call: Admission): void {
    const { channel } = this.context;
    const { grant } = this.registration;
    if (grant) channel.send(this, grant.address, this.infoResponse(grant, channel.nextSequence(), [call], undefined));
  }

  onceReachable(repeat: () => void): boolean {
    const hasRoom = this.undelivered.length < MAX_UNDELIVERED;
    if (hasRoom) this.undelivered.push(repeat);
    return hasRoom;
  }

  forget(call: Admission): void {
    const key = call.facts.guid.toString('hex');
    const others = this.calls.get(key)?.filter((each) => each !== call) ?? [];
    if (others.length > 0) this.calls.set(key, others);
    else this.calls.delete(key);
  }

  private indicateResources(): void {
    const { grant, endpointType } = this.registration;
    if (!grant) return;
    const protocols = endpointType.gateway?.protocol ?? [];
    const value = {
      protocolIdentifier: H225_VERSION,
      endpointIdentifier: grant.endpointId,
      protocols,
      almostOutOfResources: this.almostFull,
    };
    // A repeat of the last one would undo this one.
    this.indication?.cancel();
    this.indication = this.ask(grant, { type: 'resourcesAvailableIndicate', value }, () => undefined);
  }

  /** A version 1 gatekeeper names a call by its reference alone. With neither, it means every call. */
  private find({ callIdentifier, callReferenceValue }: CallIds): Admission[] {
    const calls = callIdentifier?.guid.some(Boolean)
      ? (this.calls.get(callIdentifier.guid.toString('hex')) ?? [])
      : [...this.calls.values()]
          .flat()
          .filter(({ facts }) => callReferenceValue === undefined || facts.callReference === callReferenceValue);
    return calls.filter((call) => call.isAdmitted);
  }

  /** A call that is already gone is confirmed too: the gatekeeper has what it asked for. */
  private onDisengage(request: RasOf<'disengageRequest'>, reply: Reply): void {
    for (const call of this.find(request)) call.dropped();
    reply({ type: 'disengageConfirm', value: { requestSeqNum: request.requestSeqNum } });
  }

  /** An audio codec cannot be slowed down, so a limit below what the call uses is refused. */
  private onBandwidth(request: RasOf<'bandwidthRequest'>, reply: Reply): void {
    const { requestSeqNum, bandWidth } = request;
    const [call] = this.find(request);
    if (call && bandWidth >= call.needed) {
      call.regrant(bandWidth);
      reply({ type: 'bandwidthConfirm', value: { requestSeqNum, bandWidth } });
      return;
    }
    const rejectReason = flag(call ? 'insufficientResources' : 'invalidConferenceID');
    reply({ type: 'bandwidthReject', value: { requestSeqNum, rejectReason, allowedBandWidth: call?.needed ?? 0 } });
  }

  /** Call reference 0 asks for every call (H.225.0, 7.15.1). */
  private onInfoRequest(request: RasOf<'infoRequest'>, reply: Reply): void {
    const { grant } = this.registration;
    if (!grant) return;
    const { requestSeqNum, callReferenceValue, nextSegmentRequested: segment = 0 } = request;
    const asked = readAddress(request.replyAddress);
    const to = asked?.host === grant.address.host ? asked : undefined;
    const calls = this.find(callReferenceValue === 0 ? {} : request);
    const parts = Math.max(1, Math.ceil(calls.length / CALLS_PER_REPORT));
    const send = (part: number, status: RasOf<'infoRequestResponse'>['irrStatus']): void => {
      reply(
        this.infoResponse(
          grant,
          requestSeqNum,
          calls.slice(part * CALLS_PER_REPORT, (part + 1) * CALLS_PER_REPORT),
          status,
        ),
        to,
      );
    };
    if (callReferenceValue !== 0 && calls.length === 0) send(0, flag('invalidCall'));
    else if (request.segmentedResponseSupported === null)
      send(segment, segment + 1 < parts ? { type: 'segment', value: segment } : flag('complete'));
    else for (let part = 0; part < parts; part++) send(part, flag(part + 1 < parts ? 'incomplete' : 'complete'));
  }

  /** Without a status, the report is an unsolicited one. */
  private infoResponse(
    grant: Grant,
    requestSeqNum: number,
    calls: Admission[],
    irrStatus: RasOf<'infoRequestResponse'>['irrStatus'],
  ): Ras {
    const { aliases, endpointType, ownAddresses } = this.registration;
    const value = {
      requestSeqNum,
      endpointType,
      endpointIdentifier: grant.endpointId,
      rasAddress: writeAddress(this.context.channel.addressFor(grant.address.host)),
      callSignalAddress: ownAddresses.callSignalAddress,
      endpointAlias: aliases,
      perCallInfo: calls.length > 0 ? calls.map((call) => call.describe()) : undefined,
      needResponse: false,
      irrStatus,
      unsolicited: irrStatus === undefined,
    };
    return { type: 'infoRequestResponse', value };
  }

  private onUnregister(request: RasOf<'unregistrationRequest'>, reply: Reply): void {
    const { requestSeqNum, endpointIdentifier } = request;
    const { grant } = this.registration;
    // One for an earlier registration, delayed or repeated, must not end this one.
    if (grant && (endpointIdentifier ?? grant.endpointId) !== grant.endpointId) {
      reply({ type: 'unregistrationReject', value: { requestSeqNum, rejectReason: flag('notCurrentlyRegistered') } });
      return;
    }
    reply({ type: 'unregistrationConfirm', value: { requestSeqNum } });
    this.registration.unregistered(request);
  }
}
