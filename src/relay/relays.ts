import type { MediaPath, Pair } from '../call/media-path.js';
import type { Clock } from '../net/clock.js';
import type { Log } from '../net/log.js';
import type { Network } from '../net/network.js';

export interface RelayEnvironment {
  readonly clock: Clock;
  readonly network: Network;
  readonly log: Log;
  readonly sdp: object;
  /** Without a problem, clears the alarm. */
  alarm(subject: string, problem: string | undefined): void;
}

/** The node's media relays. */
export class Relays {
  constructor(
    readonly settings: undefined,
    readonly environment: RelayEnvironment,
  ) {}

  async start(): Promise<void> {}

  pathFor(_pair: Pair): MediaPath | undefined {
    return undefined;
  }

  async close(): Promise<void> {}
}
