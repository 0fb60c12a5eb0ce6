import type { Journal, Journalled } from '../../base/journal.js';
import type { Log } from '../../base/log.js';
import { isGroupAddress, type ReservedPort } from '../../media/reserved.js';
import { formatAddress, isLoopback, type Address } from '../../net/address.js';
import type { Clock } from '../../net/clock.js';
import type { Network } from '../../net/network.js';
import { Timeout } from '../../net/timeout.js';
import type { Sdp } from '../sdp.js';
import type { Dictionary } from './bencode.js';
import { NgClient } from './ng-client.js';

export interface RelayEnvironment {
  readonly clock: Clock;
  readonly network: Network;
  readonly log: Log;
  readonly sdp: Sdp;
  readonly journal?: Journal;
  /** Without a problem, clears the alarm. */
  alarm(subject: string, problem: string | undefined): void;
}

/** A session in the journal, from before its first offer to the reply to its `delete`. */
export interface RelaySessionEntry {
  readonly kind: 'relaySession';
  /** The control address. */
  readonly relay: string;
  readonly callId: string;
}

export interface HeldSession extends Journalled {
  readonly id: string;
  /** The relay has seen the end of an RFC 4733 event from the party with this tag. */
  readonly onDigit: (tag: string, event: number, duration: number) => void;
}

const PING_MS = 5000;
const PING_DOWN_MS = 1000;
/** Beyond this, rtpengine's own timeout must clear them. */
const MAX_ORPHANS = 10_000;
const MAX_MEDIA_HOSTS = 64;

/** One rtpengine: whether it is up, and the sessions that we have on it. */
export class Engine {
  readonly name: string;
  /** It may listen on every address of its machine, and media that it relays comes from that machine. */
  readonly controlPort: ReservedPort;
  up = true;
  readonly sessions = new Map<string, HeldSession>();
  private closed = false;
  private replies = 0;
  private readonly client: NgClient;
  private readonly nextPing: Timeout;
  /** The addresses that it has given for media. */
  private readonly mediaHosts = new Set<string>();
  /** Sessions whose `delete` got no reply. */
  private readonly orphans = new Set<HeldSession>();

  constructor(
    private readonly address: Address,
    private readonly environment: RelayEnvironment,
  ) {
    this.name = formatAddress(address);
    this.controlPort = { port: address.port, isAt: (host) => this.isOnItsMachine(host) };
    this.client = new NgClient(address, environment.clock);
    this.nextPing = new Timeout(environment.clock);
  }

  /** Whether a datagram from this host may be the relay's. */
  isAt(host: string): boolean {
    const own = this.address.host;
    return host === own || host === this.client.source || (isLoopback(host) && isLoopback(own));
  }

  noteMediaHost(host: string): void {
    if (this.mediaHosts.size < MAX_MEDIA_HOSTS) this.mediaHosts.add(host);
  }

  async start(): Promise<void> {
    await this.client.open(this.environment.network);
    if (this.closed) this.client.close();
    else void this.check();
  }

  /** Resolves with nothing if the relay is silent. Every request is also a health check. */
  async request(command: Dictionary): Promise<Dictionary | undefined> {
    const before = this.replies;
    const reply = await this.client.request(command);
    if (reply) this.replies++;
    // A relay that has answered others meanwhile is up, whatever became of this one.
    const up = this.replies > before;
    if (!this.closed && this.up !== up) {
      this.up = up;
      this.environment.alarm(this.name, up ? undefined : 'the media relay does not answer');
    }
    return reply;
  }

  add(session: HeldSession): void {
    this.sessions.set(session.id, session);
    this.environment.journal?.add(session);
  }

  /** False if no reply came: the session is then deleted when the relay is back. */
  async delete(session: HeldSession): Promise<boolean> {
    const { orphans } = this;
    const isDeleted = await this.sendDelete(session.id);
    if (isDeleted) orphans.delete(session);
    else if (orphans.size < MAX_ORPHANS) orphans.add(session);
    if (!orphans.has(session)) this.environment.journal?.remove(session);
    return isDeleted;
  }

  /** False if no reply came. */
  async sendDelete(id: string): Promise<boolean> {
    return (await this.request({ command: 'delete', 'call-id': id, 'delete-delay': 0 })) !== undefined;
  }

  close(): void {
    this.closed = true;
    this.nextPing.stop();
    this.client.close();
  }

  private isOnItsMachine(host: string): boolean {
    const { network } = this.environment;
    if (this.isAt(host) || isLoopback(host) || isGroupAddress(host) || this.mediaHosts.has(host)) return true;
    return network.isLocal(this.address.host) && network.isLocal(host);
  }

  private async check(): Promise<void> {
    await this.request({ command: 'ping' });
    for (const session of this.orphans) if (!this.up || !(await this.delete(session))) break;
    if (!this.closed) this.nextPing.start(this.up ? PING_MS : PING_DOWN_MS, () => void this.check());
  }
}
