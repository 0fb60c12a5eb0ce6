import type { Dialling, Leg } from '../../call/leg.js';
import type { Party } from '../../call/party.js';
import type { Target } from '../../call/peer.js';
import type { Trigger } from '../../cause/cause.js';
import type { Address } from '../../net/address.js';
import type { Clock } from '../../net/clock.js';
import type { Limits } from '../admission/limits.js';
import type { DialPlan } from '../dialplan/dial-plan.js';
import type { Hooks } from '../dialplan/hook.js';
import type { Clearance } from '../gate/gate.js';
import type { RoutedPeer } from '../routed-peer.js';
import type { ServerPool } from '../servers/server-pool.js';

export interface RedirectSettings {
  /** 3xx responses that one call follows. */
  readonly maxResponses: number;
  /** Targets of redirects and forwards that one call tries. */
  readonly maxAttempts: number;
  /** Look our own host's contact up afresh even when its number is the one that was called. */
  readonly reroute: boolean;
}

/** What routing needs from the node. */
export interface RoutingContext<P extends RoutedPeer> {
  readonly clock: Clock;
  readonly hooks: Hooks;
  readonly peers: ReadonlyMap<string, P>;
  readonly dialPlan: DialPlan;
  readonly pool: ServerPool<P>;
  readonly limits: Limits;
  readonly redirects: RedirectSettings;
  dial(clearance: Clearance<P>, dialling: Omit<Dialling, 'request'>): Leg;
  /** The addresses of a host that is no peer's, by the rules of the peer that named it. Empty if it has none. */
  locate(peer: P, target: Target): Promise<Target[]>;
  isOwnListener(address: Address): boolean;
  /** Why the node takes no further call, if it does not. Asked for a call that is already counted. */
  rejectReason(called: Party): Trigger | undefined;
}
