import type { CauseMap } from '../cause/cause-map.js';
import type { Address } from '../net/address.js';

/** The equipment at the far end of a leg: what every protocol needs to know of it. */
export interface Peer {
  readonly name: string;
  readonly protocol: 'h323' | 'sip';
  readonly address: Address;
  /** It is a gatekeeper: it finds the callee of an alias itself, wherever that is. */
  readonly locates?: boolean;
  /** Whether an IP address is one of this peer's. */
  readonly owns: (host: string) => boolean;
  readonly causes: CauseMap;
  /** The audio codecs that it may use, best first. Absent means any. */
  readonly codecs?: readonly string[];
  /** Whether it may learn a restricted identity, marked as such. */
  readonly trusted: boolean;
  /** Where it may forward a call to. */
  readonly redirect: 'any' | 'known' | 'none';
  /** What happens when the callee of one of its calls forwards: we follow, or hand the target back to it. */
  readonly forwards: 'follow' | 'return';
}
