import { VERDICTS } from '../../../base/incidents.js';
import type { Journalled } from '../../../base/journal.js';
import { ownCause, type Cause } from '../../../cause/cause.js';
import type { Address } from '../../../net/address.js';
import { Timeout } from '../../../net/timeout.js';
import { readAddress, writeAddress } from '../../h225/message.js';
import { aliasesFor } from '../../h225/party.js';
import { flag } from '../../h245/pdu.js';
import { encodeCause } from '../../q931/elements.js';
import type { ZonePeer } from '../../settings.js';
import { bandwidthOf, audioFormats } from '../bandwidth.js';
import type { Done } from '../channel.js';
import { readLocation, type RasCall, type LegEvent, type Location, type CallSignalTarget } from '../locator.js';
import type { OwnRequest, Ras, RasOf } from '../message.js';
import { explainReject, rejectCause } from '../reject.js';
import type { AdmissionEntry } from './admission-entry.js';
import type { RasContext } from './context.js';
import type { Contact, Grant, Registration } from './registration.js';

export type CallReport = NonNullable<RasOf<'infoRequestResponse'>['perCallInfo']>[number];
/** For an incoming call that the gatekeeper wants routed through itself. */
export interface Reroute {
  readonly through: Address;
}
export type Verdict = Location | Reroute | Cause;

export interface AdmissionOwner {
  readonly context: RasContext;
  readonly peer: ZonePeer;
  readonly registration: Registration;
  readonly bandwidthInUse: number;
  ask(grant: Grant, request: OwnRequest, done: Done, afterMs?: number): void;
  /** Adds our password to a target that is the gatekeeper itself. */
  secured(target: CallSignalTarget): CallSignalTarget;
  report(call: Admission): void;
  forget(call: Admission): void;
  /** Runs `repeat` when the gatekeeper next confirms our registration. False if too many wait for that. */
  onceReachable(repeat: () => void): boolean;
}

/**
 * A gatekeeper that routes a call offers it to the next gateway when it reads our ReleaseComplete. But GnuGk drops the
 * call if the DisengageRequest overtakes that, so the request for a call that we refused waits this long.
 */
const FAILOVER_MS = 500;
const UNKNOWN_TO_GATEKEEPER = ['callerNotRegistered', 'invalidEndpointIdentifier'];

/** One call's standing with the gatekeeper, from AdmissionRequest to DisengageRequest (H.323, 8.1 and 8.5). */
export class Admission implements Journalled {
  /** In 100 bit/s: what we may use, and what the audio needs. */
  granted = 0;
  needed: number;
  private video: (LegEvent & { type: 'video' }) | undefined;
  private state: 'asking' | 'admitted' | 'over' = 'asking';
  /** The cause of a call that ended while we were still asking. */
  private abandoned: Cause | undefined;
  /** The alternate that the gatekeeper sent this one call to (H.323, 7.2.6). */
  private detour: Contact | undefined;
  private routed = false;
  private changing = false;
  private readonly usage: { alertingTime?: number; connectTime?: number } = {};
  /** Wall time less monotonic time at the call's start. A gatekeeper may bill by the difference of our stamps. */
  private readonly wallOffset: number;
  private readonly reports: Timeout;

  constructor(
    private readonly owner: AdmissionOwner,
    private readonly grant: Grant,
    readonly facts: RasCall,
    readonly answering: boolean,
  ) {
    const { clock } = owner.context;
    this.needed = facts.bandwidth;
    this.wallOffset = clock.wallTime() - clock.now();
    this.reports = new Timeout(clock);
  }

  get isAdmitted(): boolean {
    return this.state === 'admitted';
  }

  start(done: (verdict: Verdict) => void): void {
    const { facts, grant, owner } = this;
    const { preGranted, signalling } = grant;
    if (signalling && this.isPreGranted()) {
      this.admitted(facts.bandwidth, true, preGranted?.irrFrequencyInCall);
      owner.context.journal?.add(this);
      done({ targets: [owner.secured({ address: signalling })], endpointId: grant.endpointId });
      return;
    }
    this.request(done);
  }

  private request(done: (verdict: Verdict) => void): void {
    const { facts, owner, answering } = this;
    const [own] = owner.registration.ownAddresses.callSignalAddress;
    const remote = facts.remote && writeAddress(facts.remote);
    const value = {
      ...this.ids(),
      callType: flag('pointToPoint'),
      destinationInfo: aliasesFor(facts.called),
      destCallSignalAddress: answering ? own : remote,
      srcInfo: aliasesFor(facts.calling) ?? (answering ? [] : owner.registration.aliases),
      srcCallSignalAddress: answering ? remote : own,
      bandWidth: facts.bandwidth,
      activeMC: false,
      answerCall: answering,
      canMapAlias: true,
      willSupplyUUIEs: false,
      canMapSrcAlias: false,
      ...facts.tokens,
    };
    owner.ask(this.current(), { type: 'admissionRequest', value }, (reply, refusal) => {
      if (reply?.type === 'admissionReject' && this.takesDetour(reply.value)) {
        this.request(done);
        return;
      }
      const verdict = reply?.type === 'admissionConfirm' ? this.confirmed(reply.value) : this.refused(reply, refusal);
      if (this.abandoned) this.disengage(this.abandoned);
      else done(verdict);
    });
    // The gatekeeper counts the call from its confirm on, whether or not we live to read that.
    owner.context.journal?.add(this);
  }

  readonly observe = (event: LegEvent): void => {
    const now = this.seconds();
    if (event.type === 'ended') {
      // An admission that is still on its way must be given back when it comes.
      if (this.state === 'asking') this.abandoned = event.cause;
      else this.disengage(event.cause);
    } else if (event.type === 'media') {
      this.needed = bandwidthOf(audioFormats(event.answer), this.owner.peer) || this.needed;
      this.use();
    } else if (event.type === 'video') {
      this.video = event;
      this.use();
    } else if (event.type === 'rang') this.usage.alertingTime ??= now;
    else this.usage.connectTime = now;
  };

  /** The gatekeeper's own DisengageRequest, which needs none from us. */
  dropped(): void {
    this.finish();
    this.settled();
    this.facts.interrupted('gatekeeperDisconnect');
  }

  journalEntry(): AdmissionEntry {
    const { owner, grant, facts, detour, answering } = this;
    return {
      kind: 'admission',
      peer: owner.peer.name,
      gatekeeper: grant.address,
      endpointId: grant.endpointId,
      detour,
      guid: facts.guid.toString('hex'),
      conference: facts.conference.toString('hex'),
      callReference: facts.callReference,
      answering,
    };
  }

  describe(): CallReport {
    const { callReferenceValue, conferenceID, callIdentifier } = this.ids();
    return {
      callReferenceValue,
      conferenceID,
      callIdentifier,
      originator: !this.answering,
      h245: {},
      callSignaling: { recvAddress: this.owner.registration.ownAddresses.callSignalAddress[0] },
      callType: flag('pointToPoint'),
      bandWidth: this.granted,
      callModel: flag(this.routed ? 'gatekeeperRouted' : 'direct'),
      substituteConfIDs: [],
      usageInformation: { nonStandardUsageFields: [], ...this.usage },
    };
  }

  /**
   * A standing grant covers only what passes through the gatekeeper: we still ask about any other caller, and where
   * calls are direct we need the callee's address.
   */
  private isPreGranted(): boolean {
    const { preGranted, signalling } = this.grant;
    const { remote, bandwidth } = this.facts;
    if (!preGranted) return false;
    const limit = preGranted.totalBandwidthRestriction;
    if (limit !== undefined && this.owner.bandwidthInUse + bandwidth > limit) return false;
    return this.answering
      ? preGranted.answerCall && remote?.host === signalling?.host
      : preGranted.makeCall && preGranted.useGKCallSignalAddressToMakeCall && !remote;
  }

  /** Only to an alternate that shares our registration, and only once. */
  private takesDetour(reject: RasOf<'admissionReject'>): boolean {
    const { altGKInfo } = reject;
    if (!altGKInfo || altGKInfo.altGKisPermanent || this.detour || this.abandoned) return false;
    const sharing = altGKInfo.alternateGatekeeper.filter(({ needToRegister }) => !needToRegister);
    [this.detour] = this.owner.registration.usable(sharing, reject);
    return this.detour !== undefined;
  }

  private confirmed(confirm: RasOf<'admissionConfirm'>): Location {
    const { owner, grant } = this;
    const location = readLocation(confirm, (address) => owner.context.mayContact(address, grant.address));
    this.admitted(confirm.bandWidth, confirm.callModel.type === 'gatekeeperRouted', confirm.irrFrequency);
    return {
      ...location,
      targets: location.targets.map((target) => owner.secured(target)),
      endpointId: this.routed ? grant.endpointId : undefined,
    };
  }

  private refused(reply: Ras | undefined, refusal: string | undefined): Reroute | Cause {
    const { owner, facts, grant } = this;
    const { peer, registration } = owner;
    if (reply?.type !== 'admissionReject') {
      // Perhaps only the confirms were lost, and the gatekeeper would count the call for ever.
      this.state = 'admitted';
      this.disengage(this.abandoned ?? ownCause('rasTimeout'));
      facts.log.warn({ peer: peer.name, problem: refusal }, 'no answer to our admission request');
      registration.doubt();
      return ownCause('rasTimeout');
    }
    this.finish();
    this.settled();
    const { rejectReason, altGKInfo, callSignalAddress = [] } = reply.value;
    const through = callSignalAddress.map(readAddress).find(Boolean) ?? grant.signalling;
    if (rejectReason.type === 'routeCallToGatekeeper' && this.answering && through) return { through };
    const isCurrent = !this.detour && registration.grant?.endpointId === grant.endpointId;
    if (isCurrent && altGKInfo?.altGKisPermanent && altGKInfo.alternateGatekeeper.length > 0) {
      registration.sentAway(altGKInfo.alternateGatekeeper, reply.value);
    } else if (isCurrent && UNKNOWN_TO_GATEKEEPER.includes(rejectReason.type)) {
      // For an incoming call the reason may be about the caller, so we only check.
      if (this.answering) registration.doubt();
      else registration.forgotten();
    }
    facts.log.info(
      {
        peer: peer.name,
        reason: rejectReason.type,
        problem: explainReject(rejectReason, peer.credentials !== undefined),
      },
      VERDICTS.refused,
    );
    return rejectCause(rejectReason, peer.zone.rejectCauses);
  }

  private admitted(bandwidth: number, routed: boolean, reportSeconds: number | undefined): void {
    this.state = 'admitted';
    this.granted = bandwidth;
    this.routed = routed;
    const { channel } = this.owner.context;
    const report = (): void => {
      this.reports.start((reportSeconds ?? 0) * 1000, report);
      channel.guard(() => this.owner.report(this));
    };
    if (reportSeconds) this.reports.start(reportSeconds * 1000, report);
  }

  /** The gatekeeper's own change of the limit, which is no lower than `needed`. */
  regrant(bandwidth: number): void {
    const raised = bandwidth > this.granted;
    this.granted = bandwidth;
    if (this.wanted > bandwidth) this.video?.keepWithin((bandwidth - this.needed) * 100);
    // Video that was held back starts afresh, and asks for what it then needs.
    else if (raised) this.video?.keepWithin(Infinity);
  }

  private get wanted(): number {
    return this.needed + Math.ceil((this.video?.bitRate ?? 0) / 100);
  }

  /** Asks for more when the media needs it, and gives back what it does not. Only too little for the audio ends a call. */
  private use(): void {
    const { wanted: bandWidth } = this;
    if (this.state !== 'admitted' || this.changing || bandWidth === this.granted) return;
    this.changing = true;
    this.owner.ask(
      this.current(),
      { type: 'bandwidthRequest', value: { ...this.ids(), bandWidth, answeredCall: this.answering } },
      (reply) => {
        const limit = reply?.type === 'bandwidthConfirm' ? reply.value.bandWidth : undefined;
        // Silence, or a gatekeeper that has lost the call in a restart, is no reason to end it.
        const denied =
          reply?.type === 'bandwidthReject' &&
          !['notBound', 'invalidConferenceID'].includes(reply.value.rejectReason.type);
        this.changing = false;
        this.granted = limit ?? this.granted;
        const allowed = denied && reply.value.allowedBandWidth < bandWidth ? reply.value.allowedBandWidth : 0;
        const room = Math.max(allowed, this.granted) - this.needed;
        if (this.wanted !== bandWidth) this.use();
        else if (this.state !== 'admitted' || !(denied || limit !== undefined) || bandWidth <= this.granted) return;
        else if (room >= 0 && this.video?.bitRate) this.video.keepWithin(room * 100);
        else this.facts.interrupted('noBandwidth');
      },
    );
  }

  private disengage(cause: Cause): void {
    if (this.state !== 'admitted') return;
    this.finish();
    const end = {
      disengageReason: flag('normalDrop'),
      answeredCall: this.answering,
      usageInformation: { nonStandardUsageFields: [], ...this.usage, endTime: this.seconds() },
      terminationCause: { type: 'releaseCompleteCauseIE' as const, value: encodeCause(cause) },
    };
    const mayFailOver = this.answering && this.routed && this.usage.connectTime === undefined;
    const send = (done: Done, afterMs?: number): void =>
      this.owner.ask(this.current(), { type: 'disengageRequest', value: { ...this.ids(), ...end } }, done, afterMs);
    const replied: Done = (reply) => {
      // A gatekeeper that was only cut off would count the call for ever.
      if (reply || !this.owner.onceReachable(() => send(() => this.settled()))) this.settled();
    };
    send(replied, mayFailOver ? FAILOVER_MS : 0);
  }

  /** We have no more to tell the gatekeeper of this call. */
  private settled(): void {
    this.owner.context.journal?.remove(this);
  }

  private finish(): void {
    this.state = 'over';
    this.reports.stop();
    this.owner.forget(this);
  }

  /** After a failover or a restart, the call is reported under the registration that we have now. */
  private current(): Grant {
    const grant = this.owner.registration.grant ?? this.grant;
    return this.detour ? { ...grant, ...this.detour } : grant;
  }

  private ids(): Pick<
    RasOf<'disengageRequest'>,
    'endpointIdentifier' | 'gatekeeperIdentifier' | 'conferenceID' | 'callReferenceValue' | 'callIdentifier'
  > {
    const { endpointId, id } = this.current();
    const { conference, callReference, guid } = this.facts;
    return {
      endpointIdentifier: endpointId,
      gatekeeperIdentifier: id,
      conferenceID: conference,
      callReferenceValue: callReference,
      callIdentifier: { guid },
    };
  }

  private seconds(): number {
    return Math.floor((this.owner.context.clock.now() + this.wallOffset) / 1000);
  }
}
