import { z } from 'zod';
import type { Secret } from '../base/secret.js';
import type { LegTraits, Peer } from '../call/peer.js';
import type { Address } from '../net/address.js';

const seconds = (text: string): z.ZodNumber => z.number().positive().max(86_400).describe(text);

/** Everything about an H.323 peer that equipment disagrees on. */
export const h323Switches = z.object({
  transport: z.enum(['tcp', 'tls']).describe('With `tls`, its calls must come over TLS too.'),
  fastStart: z.boolean().describe('Propose and accept fast start.'),
  fastStartReply: z
    .enum(['any', 'alerting', 'connect'])
    .describe('The earliest message that may carry our fast-start reply. With `alerting`, Progress never does.'),
  tunnelling: z.boolean().describe('Carry H.245 inside H.225 messages when the peer agrees.'),
  parallelH245: z.boolean().describe('Put capabilities and master/slave in our Setup, beside fast start.'),
  earlyH245: z.boolean().describe('Start H.245 before Connect, for early media or when the peer does.'),
  h245AddressIn: z
    .enum(['proceeding', 'media', 'connect'])
    .describe('Without tunnelling, when a caller learns our H.245 address: at once, for early media, or in Connect.'),
  capabilitiesFirst: z.boolean().describe('Finish the capability exchange before master/slave determination.'),
  adoptCodec: z
    .boolean()
    .describe("As master, follow the peer's codec in a conflict instead of rejecting its channel."),
  earlyOffer: z
    .boolean()
    .describe('For a slow-start caller, offer `codecs` in the INVITE and correct it later, instead of sending no SDP.'),
  earlyMedia: z
    .enum(['indicated', 'always'])
    .describe("Pass the callee's audio before answer when a progress indicator says so, or also on any Alerting."),
  progressCause: z
    .enum(['play', 'release'])
    .describe('On a Progress with a cause and in-band audio: let the caller hear it, or release at once.'),
  forwardAfterAlerting: z.boolean().describe('Follow a forward that comes after Alerting (forward on no answer).'),
  overlap: z.boolean().describe('Collect further digits when a Setup says that it may be incomplete.'),
  dtmf: z
    .enum(['auto', 'signal', 'alphanumeric', 'keypad'])
    .describe("How we send digits. `auto` goes by the peer's capabilities, and uses Keypad when there is no H.245."),
  t38: z.boolean().describe('Offer and accept T.38 fax.'),
  t38UdpOptions: z.boolean().describe('Include t38FaxUdpOptions in RequestMode.'),
  h450: z
    .boolean()
    .describe('Send it H.450 operations: names, diversion, hold and transfer. Its own are answered either way.'),
  tunnelledSignalling: z.boolean().describe('Carry ISUP, QSIG and GTD in its H.225 messages.'),
  t301: seconds('Seconds from the first Alerting or Progress to Connect.'),
  t302: seconds('Seconds to wait for the next digit.'),
  t303: seconds('Seconds for the TCP connection, and again for the first reply to Setup.'),
  t310: seconds('Seconds from CallProceeding to Alerting, Progress or Connect.'),
  roundTripInterval: z.number().min(0).max(86_400).describe('Seconds between H.245 liveness checks; 0 for none.'),
  auditInterval: z
    .number()
    .min(0)
    .max(86_400)
    .describe('Seconds of silence before a call without H.245 gets StatusInquiry; 0 for never.'),
});

export type H323Switches = z.infer<typeof h323Switches>;

export const H323_DEFAULTS: H323Switches = {
  transport: 'tcp',
  fastStart: true,
  fastStartReply: 'any',
  tunnelling: true,
  parallelH245: false,
  earlyH245: true,
  h245AddressIn: 'media',
  capabilitiesFirst: false,
  adoptCodec: false,
  earlyOffer: false,
  earlyMedia: 'indicated',
  progressCause: 'play',
  forwardAfterAlerting: false,
  overlap: true,
  dtmf: 'auto',
  t38: true,
  t38UdpOptions: true,
  h450: true,
  tunnelledSignalling: true,
  t301: 180,
  // Below Q.931's 10 s, because a caller that never says "sending complete" waits this long on every call.
  t302: 5,
  t303: 4,
  t310: 30,
  roundTripInterval: 60,
  auditInterval: 3600,
};

export const H323_TRAITS: LegTraits = {
  idField: 'h323CallId',
  takesEarlyOffers: true,
  knowsCapabilities: true,
  signalsDigits: true,
  mirrorsChannels: true,
};

/** Bundles of switches, from what vendors and other gateways have published. */
export const H323_PROFILES = {
  cisco: { h245AddressIn: 'connect', dtmf: 'signal' },
  avaya: { fastStartReply: 'alerting', t38UdpOptions: false },
  polycom: { adoptCodec: true },
  legacy: {
    earlyH245: false,
    tunnelling: false,
    capabilitiesFirst: true,
    adoptCodec: true,
    dtmf: 'alphanumeric',
    h450: false,
  },
} as const satisfies Record<string, Partial<H323Switches>>;

export interface H323Peer extends Omit<Peer, 'transport' | 'h450'>, H323Switches {
  readonly protocol: 'h323';
  /** Of a gatekeeper: every address that its name has, in the order to try them. */
  readonly targets?: readonly Address[];
  readonly credentials?: Credentials;
  readonly zone?: Zone;
}

export interface Credentials {
  readonly user: string;
  readonly password: Secret;
  readonly authentication: 'h235.1' | 'md5' | 'cat';
  /** Seconds by which the peer's clock may differ from ours. */
  readonly maxClockSkew: number;
}

/** What a peer that is a gatekeeper has besides. Its addresses are RAS addresses. */
export interface Zone {
  readonly mode: 'register' | 'neighbour';
  readonly id: string | undefined;
  readonly alternates: readonly Address[];
  readonly aliases: readonly string[];
  readonly prefixes: readonly string[];
  readonly timeToLive: number;
  readonly rejectCauses: Readonly<Partial<Record<string, number>>>;
  /** It has an `accept` list, so it is asked about no other caller. */
  readonly onlyAccepted: boolean;
}

export type ZonePeer = H323Peer & Required<Pick<H323Peer, 'zone' | 'targets'>>;

/** Of AdmissionReject. A LocationReject's go by the same names, and it has one more. */
export const REJECT_REASONS = [
  'calledPartyNotRegistered',
  'invalidPermission',
  'requestDenied',
  'undefinedReason',
  'callerNotRegistered',
  'routeCallToGatekeeper',
  'invalidEndpointIdentifier',
  'resourceUnavailable',
  'securityDenial',
  'qosControlNotSupported',
  'incompleteAddress',
  'aliasesInconsistent',
  'routeCallToSCN',
  'exceedsCallCapacity',
  'collectDestination',
  'collectPIN',
  'genericDataReason',
  'neededFeatureNotSupported',
  'securityError',
  'securityDHmismatch',
  'noRouteToDestination',
  'unallocatedNumber',
  'registerWithAssignedGK',
  'hopCountExceeded',
] as const;

export interface PortRange {
  readonly first: number;
  readonly last: number;
}
