import type { CauseMap } from '../cause/cause-map.js';
import type { MediaPolicy } from '../media/policy.js';
import type { Address } from '../net/address.js';

export type Transport = 'udp' | 'tcp' | 'tls';

/** Hears what any exchange shows of the server at an address, apart from how a call to it ends. */
export interface ServerWatch {
  congested(address: Address, seconds: number): void;
  unresponsive(address: Address): void;
}

/** One server to call. In a redirection, its host may still be a name. */
export interface Target {
  readonly address: Address;
  /** Where DNS or a redirection chose one. */
  readonly transport?: Transport;
  /** Of a UDP server: where DNS offers the same service over TCP. */
  readonly streamAddress?: Address;
  /** The configured host that led to the address. */
  readonly name?: string;
  /** No port was given with that host. */
  readonly anyPort?: boolean;
}

/** RFC 4904. */
export interface TrunkGroup {
  readonly label: string;
  readonly context: string;
}

/** What a new call shows of where it comes from. Only `source` and `certifies` are proven. */
export interface Arrival {
  readonly source: Address;
  /** Set if it came over TLS. */
  readonly certifies?: (name: string) => boolean;
  readonly via?: Address;
  readonly header?: (name: string) => string | undefined;
  readonly trunkGroups?: readonly TrunkGroup[];
  /** How it reached its sender, by the sender's own word, if that is a proxy. */
  beforeProxy?(): Arrival | undefined;
}

/** What the legs to a peer can do. Code between the legs asks this, and never for the protocol. */
export interface LegTraits {
  /** The log field for a leg's identifier. */
  readonly idField: string;
  /** It can be made an offer at any time before the answer, asked for or not. */
  readonly takesEarlyOffers: boolean;
  /** Asked for an offer, it lists all that its peer has, without a message. Its answer may ignore the offer's order. */
  readonly knowsCapabilities: boolean;
  /** It may list RFC 4733 and signal its digits all the same, and takes signalled digits at any time. */
  readonly signalsDigits: boolean;
  /** It repeats the native part of a stream from a leg like itself, so a change in that part is news. */
  readonly mirrorsChannels: boolean;
}

/** The equipment at the far end of a leg: what every protocol needs to know of it. */
export interface Peer extends MediaPolicy {
  readonly name: string;
  readonly protocol: 'h323' | 'sip';
  readonly traits: LegTraits;
  readonly address: Address;
  readonly transport: Transport | 'auto';
  /** The name that its certificate is for, if not its configured host. */
  readonly tlsName?: string;
  /** Its calls must come with a certificate for this name. */
  readonly certifiedAs?: string;
  /** These are another peer's settings, used for a host that it sent us to. */
  readonly isUnknownHost?: boolean;
  /** It is a gatekeeper: it finds the callee of an alias itself, wherever that is. */
  readonly locates?: boolean;
  /** Whether an IP address is one of this peer's. */
  readonly owns: (host: string) => boolean;
  readonly causes: CauseMap;
  /** The audio codecs that it may use, best first. Absent means any. */
  readonly codecs?: readonly string[];
  /** False declines every stream but the call's audio or fax. */
  readonly video?: boolean;
  /** Whether it may learn a restricted identity, marked as such. */
  readonly trusted: boolean;
  /** Where it may forward a call to. */
  readonly redirect: 'any' | 'known' | 'routes' | 'none';
  /** What happens when the far party of one of its calls transfers it: we do that, or ask this peer to. */
  readonly transfers?: 'auto' | 'perform' | 'pass';
  /** It is sent H.450 operations. */
  readonly h450?: boolean;
  /** What happens when the callee of one of its calls forwards: we follow, or hand the target back to it. */
  readonly forwards: 'follow' | 'return';
}
