import type { CallLog } from '../../call/call-log.js';
import { ownCause, type Cause } from '../../cause/cause.js';
import type { Clock } from '../../net/clock.js';
import type { Network } from '../../net/network.js';
import type { TokenGuard } from '../h235/token-guard.js';
import type { H245Ports } from '../h245/ports.js';
import type { Identities } from '../h450/identities.js';
import type { H323Peer } from '../settings.js';
import type { SignallingChannel } from '../transport/signalling-channel.js';

/** What all the H.323 legs of a node share. */
export interface SharedContext {
  readonly clock: Clock;
  readonly network: Network;
  readonly ports: H245Ports;
  readonly identities: Identities;
  /** The port that we listen on, with TLS or without. */
  readonly listenPort: (tls: boolean) => number | undefined;
}

export interface LegContext extends SharedContext {
  readonly peer: H323Peer;
  readonly log: CallLog;
  readonly channel: SignallingChannel;
  readonly callReference: number;
  readonly guid: Buffer;
  /** Set if the other end of the connection shares a password with us. */
  readonly tokenGuard?: TokenGuard;
}

export const DEFLECTED: Cause = { ...ownCause('notForwarded'), reason: 'facilityCallDeflection' };
export const UNAUTHENTICATED: Cause = { ...ownCause('badPassword'), reason: 'securityDenied' };
