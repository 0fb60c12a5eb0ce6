import type { RegistrationState } from '../../../call/registration-state.js';
import { formatAddress, sameAddress, type Address } from '../../../net/address.js';
import type { Timer } from '../../../net/clock.js';
import { jittered, Timeout } from '../../../net/timeout.js';
import { writeAliases, type Alias } from '../../h225/aliases.js';
import { H225_VERSION, readAddress, writeAddress } from '../../h225/message.js';
import { GATEWAY, VENDOR } from '../../h225/setup.js';
import { findHashedToken } from '../../h235/hashed-token.js';
import { CAT } from '../../h235/password-tokens.js';
import type { Tokens } from '../../h235/tokens.js';
import type { ZonePeer } from '../../settings.js';
import type { Done, RasUser } from '../channel.js';
import type { RasContext } from './context.js';
import type { OwnRequest, Ras, RasOf } from '../message.js';
import { explainReject } from '../reject.js';

type Confirm = RasOf<'registrationConfirm'>;
type Alternates = Confirm['alternateGatekeeper'];

/** A gatekeeper of the zone, by its RAS address. */
export interface Contact {
  readonly address: Address;
  readonly id?: string;
}

/** What a gatekeeper granted in its RegistrationConfirm. */
export interface Grant extends Contact {
  readonly endpointId: string;
  readonly signalling: Address | undefined;
  readonly preGranted: Confirm['preGrantedARQ'];
  readonly timeToLive: number;
  readonly since: number;
}

const FIRST_BACK_OFF_MS = 2000;
const MAX_BACK_OFF_MS = 60_000;
/** Leaves time for the keep-alive's three tries. */
const REFRESH_MARGIN_S = 15;
const MAX_ALTERNATES = 8;
/** A registration that is taken back sooner than this did not work. */
const LASTING_MS = 10_000;

/** Keeps the node registered with one zone (H.323, 7.2): discovery, registration, keep-alive, and the way back. */
export class Registration {
  /** Set while we are registered. */
  grant: Grant | undefined;
  /** The gatekeeper that we last spoke to. */
  contact: Contact;
  readonly aliases: Alias[];
  private state: 'discovering' | 'registering' | 'registered' | 'refreshing' | 'waiting' | 'closed' = 'waiting';
  private announced: Contact[] = [];
  /** The gatekeepers that have failed us since the last success or pause. */
  private tried: Address[] = [];
  private failedRounds = 0;
  /** How many registrations in a row were taken back before they had lasted. */
  private evictions = 0;
  private lastProblem = '';
  private problem: string | undefined;
  private lostAt: number;
  private request: Timer | undefined;
  private readonly timer: Timeout;
  private withdrawn = false;

  constructor(
    private readonly context: RasContext,
    private peer: ZonePeer,
    private readonly user: RasUser,
    /** On every confirm; `anew` unless it was of a keep-alive. */
    private readonly registered: (anew: boolean) => void,
  ) {
    this.contact = { address: peer.address, id: peer.zone.id };
    this.aliases = peer.zone.aliases.flatMap((alias) => writeAliases({ user: alias }));
    this.lostAt = context.clock.now();
    this.timer = new Timeout(context.clock);
  }

  get status(): RegistrationState {
    const { grant, contact, lostAt, problem } = this;
    return { registered: grant !== undefined, address: contact.address, since: grant?.since ?? lostAt, problem };
  }

  get endpointType(): RasOf<'registrationRequest'>['terminalType'] {
    const supportedPrefixes = this.prefixes.map((value) => ({
      prefix: { type: 'dialedDigits' as const, value },
    }));
    return { ...GATEWAY, gateway: { protocol: [{ type: 'voice', value: { supportedPrefixes } }] } };
  }

  /** Our two addresses, as the present gatekeeper must be told them. */
  get ownAddresses(): Pick<RasOf<'registrationRequest'>, 'rasAddress' | 'callSignalAddress'> {
    const { channel, signalling } = this.context;
    const { host } = this.contact.address;
    return {
      rasAddress: [writeAddress(channel.addressFor(host))],
      callSignalAddress: [writeAddress(channel.advertise(signalling, host))],
    };
  }

  start(): void {
    this.tried = [];
    this.tryNext();
  }

  /** Takes the settings of a reload. A full request replaces our prefixes, and calls are admitted meanwhile. */
  follow(peer: ZonePeer): void {
    const before = this.prefixes;
    this.peer = peer;
    this.announce(before);
  }

  /** Gives our prefixes up for good, and keeps the registration. */
  withdraw(): void {
    const before = this.prefixes;
    this.withdrawn = true;
    this.announce(before);
  }

  private get prefixes(): readonly string[] {
    return this.withdrawn ? [] : this.peer.zone.prefixes;
  }

  private announce(before: readonly string[]): void {
    if (before.join() === this.prefixes.join()) return;
    if (this.grant) this.register('refreshing');
    else if (this.state === 'registering') this.register();
  }

  /** Some other request went unanswered: find out now, not at the next keep-alive, whether the gatekeeper is there. */
  doubt(): void {
    if (this.state === 'registered') this.refresh();
  }

  /** The gatekeeper says that it does not know us, as after a restart. */
  forgotten(): void {
    if (this.grant) this.discover(this.contact);
  }

  /** The reject of some other request says to use other gatekeepers from now on. */
  sentAway(alternates: Alternates, reject: Tokens): void {
    this.learn(alternates, reject);
    this.failed('the gatekeeper sends us to its alternates');
  }

  /** By the gatekeeper's UnregistrationRequest. It may be about to stop, so the others come first. */
  unregistered(request: RasOf<'unregistrationRequest'>): void {
    const { reason, alternateGatekeeper } = request;
    if (!this.grant) return;
    this.learn(alternateGatekeeper, request);
    const problem = `the gatekeeper unregistered us (${reason?.type ?? 'no reason given'})`;
    this.evictions = this.context.clock.now() - this.grant.since < LASTING_MS ? this.evictions + 1 : 0;
    if (this.evictions === 0) this.failedRounds = 0;
    if (this.evictions > 1) {
      this.complain(problem);
      this.backOff();
    } else if (reason?.type === 'reregistrationRequired' || reason?.type === 'ttlExpired') this.discover(this.contact);
    else this.failed(problem);
  }

  /** The alternates that we may turn to, best first. */
  usable(alternates: NonNullable<Alternates>, namedIn: Tokens): Contact[] {
    return alternates
      .toSorted((a, b) => a.priority - b.priority)
      .flatMap(({ rasAddress, gatekeeperIdentifier: id }) => {
        const address = readAddress(rasAddress);
        return address && this.mayFollow(address, namedIn) ? [{ address, id }] : [];
      })
      .slice(0, MAX_ALTERNATES);
  }

  close(): void {
    const { grant, ownAddresses } = this;
    this.enter('closed');
    if (!grant) return;
    const value = {
      callSignalAddress: ownAddresses.callSignalAddress,
      endpointAlias: this.aliases,
      endpointIdentifier: grant.endpointId,
      gatekeeperIdentifier: grant.id,
      reason: { type: 'maintenance' as const, value: null },
    };
    this.ask({ type: 'unregistrationRequest', value }, () => undefined);
  }

  private tryNext(): void {
    const { targets, zone } = this.peer;
    const own = targets.map((address) => ({ address, id: zone.id }));
    const all = [
      // A round starts with the configured gatekeeper. After a failure, the zone knows best who is next.
      ...(this.tried.length === 0 ? own : [...this.announced, ...own]),
      ...zone.alternates.map((address) => ({ address })),
    ];
    const next = all.find(({ address }) => !this.tried.some((other) => sameAddress(other, address)));
    if (next) this.discover(next);
    else this.backOff();
  }

  private backOff(): void {
    // Jitter keeps a zone's endpoints from all returning in the same second.
    const ceiling = Math.min(MAX_BACK_OFF_MS, FIRST_BACK_OFF_MS * 2 ** this.failedRounds++);
    this.enter('waiting');
    this.after(jittered(ceiling, this.context.clock), () => this.start());
  }

  private discover(contact: Contact): void {
    const { authenticator } = this.user;
    this.contact = contact;
    this.enter('discovering');
    const mechanism =
      authenticator?.algorithm === CAT
        ? ({ type: 'authenticationBES', value: { type: 'radius', value: null } } as const)
        : ({ type: 'pwdHash', value: null } as const);
    const value = {
      protocolIdentifier: H225_VERSION,
      rasAddress: writeAddress(this.context.channel.addressFor(contact.address.host)),
      endpointType: this.endpointType,
      gatekeeperIdentifier: contact.id,
      endpointAlias: this.aliases,
      authenticationCapability: authenticator && [mechanism],
      algorithmOIDs: authenticator && [authenticator.algorithm],
      supportsAltGK: null,
      supportsAssignedGK: false,
    };
    this.ask({ type: 'gatekeeperRequest', value }, (reply, refusal) => {
      if (reply?.type === 'gatekeeperConfirm') this.discovered(reply.value);
      else this.refused(reply, refusal);
    });
  }

  private discovered(confirm: RasOf<'gatekeeperConfirm'>): void {
    const { rasAddress, gatekeeperIdentifier, alternateGatekeeper } = confirm;
    const asked = this.contact;
    const given = readAddress(rasAddress);
    this.tried.push(asked.address);
    this.learn(alternateGatekeeper, confirm);
    this.contact = {
      address: given && this.mayFollow(given, confirm) ? given : asked.address,
      id: gatekeeperIdentifier ?? asked.id,
    };
    this.register();
  }

  private register(state: 'registering' | 'refreshing' = 'registering'): void {
    const { authenticator } = this.user;
    this.enter(state);
    if (authenticator && !this.grant) Object.assign(authenticator, { ownId: undefined, peerId: this.contact.id });
    this.ask(this.registrationRequest(undefined), (reply, refusal) => {
      if (reply?.type === 'registrationConfirm') this.confirmed(reply.value);
      else this.refused(reply, refusal);
    });
  }

  private refresh(): void {
    this.enter('refreshing');
    this.ask(this.registrationRequest(this.grant?.endpointId), (reply, refusal) => {
      const reject = reply?.type === 'registrationReject' ? reply.value : undefined;
      if (reply?.type === 'registrationConfirm') this.confirmed(reply.value);
      else if (reject?.rejectReason.type === 'fullRegistrationRequired') this.register();
      else if (!reply || reject?.altGKInfo?.alternateGatekeeper.length) this.refused(reply, refusal);
      else this.discover(this.contact);
    });
  }

  /** With an endpoint identifier, the lightweight form (H.225.0, 7.9.1). */
  private registrationRequest(endpointIdentifier: string | undefined): OwnRequest {
    const keepAlive = endpointIdentifier !== undefined;
    const value = {
      protocolIdentifier: H225_VERSION,
      discoveryComplete: true,
      ...this.ownAddresses,
      terminalType: keepAlive ? GATEWAY : this.endpointType,
      terminalAlias: keepAlive ? undefined : this.aliases,
      gatekeeperIdentifier: this.contact.id,
      endpointVendor: VENDOR,
      timeToLive: this.peer.zone.timeToLive,
      keepAlive,
      endpointIdentifier,
      willSupplyUUIEs: false,
      maintainConnection: false,
      supportsAltGK: null,
      usageReportingCapability: { nonStandardUsageTypes: [], startTime: null, endTime: null, terminationCause: null },
      supportsAssignedGK: false,
    };
    return { type: 'registrationRequest', value };
  }

  private confirmed(confirm: Confirm): void {
    const { authenticator } = this.user;
    const earlier = this.grant;
    const { address } = this.contact;
    const signalling = confirm.callSignalAddress
      .map(readAddress)
      .find((each) => each && this.context.mayContact(each, address));
    this.contact = { address, id: confirm.gatekeeperIdentifier ?? this.contact.id };
    this.enter('registered');
    // The confirm of a keep-alive need not repeat anything.
    this.grant = {
      ...this.contact,
      endpointId: confirm.endpointIdentifier,
      signalling: signalling ?? earlier?.signalling,
      preGranted: confirm.preGrantedARQ ?? earlier?.preGranted,
      // Without a time to live, the keep-alive is still how we notice a restart.
      timeToLive: confirm.timeToLive ?? earlier?.timeToLive ?? this.peer.zone.timeToLive,
      since: earlier?.since ?? this.context.clock.now(),
    };
    if (authenticator) Object.assign(authenticator, { ownId: confirm.endpointIdentifier, peerId: this.contact.id });
    this.learn(confirm.alternateGatekeeper, confirm);
    this.tried = [];
    this.lastProblem = '';
    this.problem = undefined;
    // Only a registration that lasted ends the back-off: some gatekeepers accept and unregister in a loop.
    if (earlier) this.failedRounds = 0;
    const seconds = Math.min(this.grant.timeToLive, 86_400);
    this.after(1000 * Math.max(seconds / 2, seconds - REFRESH_MARGIN_S), () => this.refresh());
    const fields = { peer: this.peer.name, address: formatAddress(address), gatekeeperId: this.contact.id };
    if (!earlier) this.context.log.info(fields, 'registered');
    this.registered(!earlier);
  }

  private refused(reply: Ras | undefined, refusal = 'the gatekeeper does not answer'): void {
    const reject = reply?.type === 'gatekeeperReject' || reply?.type === 'registrationReject' ? reply.value : undefined;
    if (reject) this.learn(reject.altGKInfo?.alternateGatekeeper, reject);
    this.failed(reject ? explainReject(reject.rejectReason, this.user.authenticator !== undefined) : refusal);
  }

  private failed(problem: string): void {
    this.complain(problem);
    this.tried.push(this.contact.address);
    this.tryNext();
  }

  private complain(problem: string): void {
    const fields = { peer: this.peer.name, address: formatAddress(this.contact.address), problem };
    this.problem = problem;
    // A long outage is one warning for each gatekeeper, not one a minute.
    const line = `${fields.address} ${problem}\n`;
    if (this.lastProblem.includes(line)) this.context.log.debug(fields, 'not registered');
    else {
      this.context.log.warn(fields, 'not registered');
      this.lastProblem = this.lastProblem.slice(-2000) + line;
    }
  }

  /** Under H.235.1 anyone could have sent an unsigned message, to draw a hash of the password to a host of theirs. */
  private mayFollow(address: Address, namedIn: Tokens): boolean {
    const { contact, peer } = this;
    const proven = !this.user.authenticator?.signsMessages || findHashedToken(namedIn) !== undefined;
    const known = [contact.address, ...peer.targets, ...peer.zone.alternates].some(({ host }) => host === address.host);
    return (proven || known) && this.context.mayContact(address, contact.address);
  }

  private learn(alternates: Alternates, namedIn: Tokens): void {
    if (!alternates?.length) return;
    this.announced = this.usable(alternates, namedIn);
    // A chain of gatekeepers that each name new ones must still come to a pause.
    if (this.tried.length > 4 * MAX_ALTERNATES) this.announced = [];
  }

  private enter(state: Registration['state']): void {
    this.state = state;
    this.timer.stop();
    this.request?.cancel();
    if (state === 'refreshing') return;
    if (this.grant) this.lostAt = this.context.clock.now();
    this.grant = undefined;
  }

  private ask(request: OwnRequest, done: Done): void {
    this.request = this.context.channel.request(this.user, this.contact.address, request, done);
  }

  private after(ms: number, action: () => void): void {
    this.timer.start(ms, () => this.context.channel.guard(action));
  }
}
