import type { Address } from '../net/address.js';

/** Of the node's registration with a gatekeeper or a SIP registrar. */
export interface RegistrationState {
  readonly registered: boolean;
  readonly address: Address | undefined;
  /** When `registered` last changed, in milliseconds since the epoch. */
  readonly since: number;
  /** Why the last try failed. */
  readonly problem: string | undefined;
}
