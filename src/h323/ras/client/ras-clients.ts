import { ownCause, type Cause } from '../../../cause/cause.js';
import type { Address } from '../../../net/address.js';
import type { Network } from '../../../net/network.js';
import type { Authenticator } from '../../h235/authenticator.js';
import type { H323Peer, ZonePeer } from '../../settings.js';
import type { Reroute } from './admission.js';
import { disengageLeftover, type AdmissionEntry } from './admission-entry.js';
import type { AnnouncedCalls } from './announced-calls.js';
import { RasChannel } from '../channel.js';
import type { RasContext } from './context.js';
import { GatekeeperClient } from './gatekeeper-client.js';
import type { RasCall, LegObserver, Locator } from '../locator.js';
import { Neighbour } from './neighbour.js';
import type { Registration } from './registration.js';

/** Who may vouch for an incoming call. */
export interface AdmissionCandidates {
  /** The peer whose settings apply until one has. */
  readonly peer: H323Peer;
  /** Set if the call comes from the gatekeeper itself, which shares our password. */
  readonly authenticator?: Authenticator;
  /** To be asked in order. A neighbour's calls need no admission. */
  readonly gatekeepers: readonly GatekeeperClient[];
  /** Of a neighbour with a password: an unsigned call must be one of these. */
  readonly announced?: AnnouncedCalls;
  /** The caller could be anyone. */
  readonly isUnlisted?: boolean;
}

/** For a call that a gatekeeper had just admitted to us, from its ACF to its Setup. */
const IN_FLIGHT_MS = 1000;
const RAS_PORT = 1719;

/** The first one's settings, but none that would be wrong if another admits the call. */
function provisional({ peer }: GatekeeperClient, all: readonly GatekeeperClient[]): H323Peer {
  return all.length > 1 ? { ...peer, codecs: undefined, trusted: all.every((each) => each.peer.trusted) } : peer;
}

/** All the gatekeepers of a node, registered with or neighbours, on one RAS socket. */
export class RasClients {
  private readonly channel: RasChannel;
  private readonly gatekeepers: GatekeeperClient[] = [];
  private readonly neighbours: Neighbour[] = [];
  private withdrawnAt = -Infinity;

  constructor(
    private readonly context: Omit<RasContext, 'channel'>,
    network: Network,
    peers: readonly ZonePeer[],
  ) {
    const channel = new RasChannel(network, context.clock, context.log);
    this.channel = channel;
    for (const peer of peers) {
      if (peer.zone.mode === 'register') this.gatekeepers.push(new GatekeeperClient({ ...context, channel }, peer));
      else this.neighbours.push(new Neighbour({ ...context, channel }, peer));
    }
    channel.users.push(...this.gatekeepers, ...this.neighbours);
  }

  /** Resolves once each gatekeeper has registered us for the first time. */
  get joined(): Promise<unknown> {
    return Promise.all(this.gatekeepers.map(({ joined }) => joined));
  }

  /** Of the RAS socket. */
  get address(): Address | undefined {
    return this.channel.address;
  }

  /** Requests that await a reply. */
  get pending(): number {
    return this.channel.pending;
  }

  /** Nothing is on its way that a gatekeeper would drop with our registration. */
  get mayUnregister(): boolean {
    return this.pending === 0 && this.context.clock.now() - this.withdrawnAt >= IN_FLIGHT_MS;
  }

  get admissions(): number {
    return this.gatekeepers.reduce((sum, { callCount }) => sum + callCount, 0);
  }

  /** Only neighbours need to find us at a known port; leaving 1719 free lets a gatekeeper share the machine. */
  async start(listen: Address | undefined): Promise<void> {
    await this.channel.open(
      listen ?? { host: this.context.signalling.host, port: this.neighbours.length > 0 ? RAS_PORT : 0 },
    );
    for (const { registration } of this.gatekeepers) registration.start();
  }

  /** Takes the settings of a reload, which has the same gatekeepers. */
  follow(peers: readonly ZonePeer[]): void {
    for (const peer of peers) {
      this.gatekeepers.find(({ name }) => name === peer.name)?.follow(peer);
      for (const neighbour of this.neighbours) if (neighbour.name === peer.name) neighbour.peer = peer;
    }
  }

  registrationOf(name: string): Registration | undefined {
    return this.gatekeepers.find((each) => each.name === name)?.registration;
  }

  locator(name: string): Locator | undefined {
    return [...this.gatekeepers, ...this.neighbours].find((each) => each.name === name);
  }

  /** For a call from an address that is no direct peer's. Undefined if nobody could admit it. */
  candidatesFor({ host }: Address): AdmissionCandidates | undefined {
    const routing = this.gatekeepers.filter((each) => each.isAt(host));
    if (routing[0])
      return { peer: provisional(routing[0], routing), authenticator: routing[0].authenticator, gatekeepers: routing };
    const neighbour = this.neighbours.find((each) => each.isAt(host) || each.peer.owns(host));
    if (neighbour)
      return {
        peer: neighbour.peer,
        authenticator: neighbour.isAt(host) ? neighbour.authenticator : undefined,
        gatekeepers: [],
        announced: neighbour.announced,
      };
    const gatekeepers = this.gatekeepers.filter(
      ({ registration, peer }) => registration.grant && (!peer.zone.onlyAccepted || peer.owns(host)),
    );
    return gatekeepers[0] && { peer: provisional(gatekeepers[0], gatekeepers), gatekeepers, isUnlisted: true };
  }

  /** Asks each gatekeeper in turn. The first refusal is the one that the caller gets. */
  admit(
    { gatekeepers }: AdmissionCandidates,
    facts: RasCall,
    done: (verdict: { peer: H323Peer; bandwidth?: number } | Reroute | Cause) => void,
  ): LegObserver {
    const observers: LegObserver[] = [];
    const ask = (index: number, refusal: Cause | undefined): void => {
      const gatekeeper = gatekeepers[index];
      if (!gatekeeper) {
        done(refusal ?? ownCause('notRegistered'));
        return;
      }
      const observer = gatekeeper.admit(facts, true, (verdict) => {
        if ('value' in verdict) ask(index + 1, refusal ?? verdict);
        else done('through' in verdict ? verdict : { peer: gatekeeper.peer, bandwidth: verdict.bandwidth });
      });
      observers.push(observer);
    };
    ask(0, undefined);
    return (event) => {
      for (const observer of observers) observer(event);
    };
  }

  /** Sends the DRQ of an admission that an earlier run left. False if that must be tried again. */
  async clearLeftover(entry: AdmissionEntry): Promise<boolean> {
    const gatekeeper = this.gatekeepers.find(({ name }) => name === entry.peer);
    const grant = gatekeeper?.registration.grant;
    return gatekeeper !== undefined && grant !== undefined && disengageLeftover(gatekeeper, grant, entry);
  }

  /** For a drain. GnuGk ignores RAI, and would choose us until we unregister, which ends the calls that it just chose us for. */
  withdraw(): void {
    if (this.gatekeepers.length > 0 && this.withdrawnAt === -Infinity) this.withdrawnAt = this.context.clock.now();
    for (const { registration } of this.gatekeepers) registration.withdraw();
  }

  setAlmostFull(almostFull: boolean): void {
    for (const gatekeeper of this.gatekeepers) gatekeeper.setAlmostFull(almostFull);
  }

  unregister(): void {
    for (const { registration } of this.gatekeepers) registration.close();
  }

  close(): void {
    this.channel.close();
  }
}
