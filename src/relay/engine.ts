import { formatAddress, isLoopback, type Address } from '../net/address.js';
import type { Clock } from '../net/clock.js';
import type { Log } from '../net/log.js';
import type { Network } from '../net/network.js';
import { Timeout } from '../net/timeout.js';
import type { Dictionary } from './bencode.js';
import { NgClient } from './ng-client.js';
import type { Sdp } from './sdp.js';

export interface RelayEnvironment {
  readonly clock: Clock;
  readonly network: Network;
  readonly log: Log;
  readonly sdp: Sdp;
  /** Without a problem, clears the alarm. */
  alarm(subject: string, problem: string | undefined): void;
}

const PING_MS = 5000;
const PING_DOWN_MS = 1000;
/** Beyond this, rtpengine's own timeout must clear them. */
const MAX_ORPHANS = 10_000;

/** One rtpengine: whether it is up, and the sessions that we have on it. */
export class Engine {
  readonly name: string;
  up = true;
  sessions = 0;
  private closed = false;
  private replies = 0;
  private readonly client: NgClient;
  private readonly nextPing: Timeout;
  /** Sessions whose `delete` got no reply. */
  private readonly orphans = new Set<string>();

  constructor(
    private readonly address: Address,
    private readonly environment: RelayEnvironment,
  ) {
    this.name = formatAddress(address);
    this.client = new NgClient(address, environment.clock);
    this.nextPing = new Timeout(environment.clock);
  }

  /** Whether a datagram from this host may be the relay's. */
  isAt(host: string): boolean {
    const own = this.address.host;
    return host === own || host === this.client.source || (isLoopback(host) && isLoopback(own));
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

  /** False if no reply came: the session is then deleted when the relay is back. */
  async delete(id: string): Promise<boolean> {
    const reply = await this.request({ command: 'delete', 'call-id': id, 'delete-delay': 0 });
    if (reply) this.orphans.delete(id);
    else if (this.orphans.size < MAX_ORPHANS) this.orphans.add(id);
    return reply !== undefined;
  }

  close(): void {
    this.closed = true;
    this.nextPing.stop();
    this.client.close();
  }

  private async check(): Promise<void> {
    await this.request({ command: 'ping' });
    for (const id of this.orphans) if (!this.up || !(await this.delete(id))) break;
    if (!this.closed) this.nextPing.start(this.up ? PING_MS : PING_DOWN_MS, () => void this.check());
  }
}
