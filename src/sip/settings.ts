import { z } from 'zod';
import type { Secret } from '../base/secret.js';
import type { LegTraits, Peer, TrunkGroup } from '../call/peer.js';
import type { Address } from '../net/address.js';

const seconds = (min: number, max: number, text: string): z.ZodNumber => z.number().min(min).max(max).describe(text);

export const sipSwitches = z.object({
  transport: z
    .enum(['auto', 'udp', 'tcp', 'tls'])
    .describe(
      '`auto` is what DNS says, else UDP, with TCP for a large request. With `tls`, its calls must come over TLS too.',
    ),
  reasonHeader: z.boolean().describe('Send Reason on BYE, CANCEL and final responses.'),
  dtmf: z
    .enum(['auto', 'info', 'info-dtmf', 'kpml', 'notify'])
    .describe('How we send digits. `auto` takes KPML or NOTIFY if the peer asks for it, else INFO with dtmf-relay.'),
  prack: z.enum(['required', 'supported', 'off']).describe('Reliable provisional responses.'),
  sessionTimer: z.boolean().describe('Use RFC 4028 session timers.'),
  sessionExpires: seconds(90, 86_400, 'The session interval that we ask for.').int(),
  minSessionExpires: seconds(90, 86_400, 'The shortest session interval that we accept.').int(),
  refresher: z.enum(['node', 'peer']).describe('Who refreshes the session, where the choice is ours.'),
  auditInterval: seconds(
    0,
    86_400,
    'Without a session timer: seconds of silence before a call is probed; 0 for never.',
  ),
  identity: z
    .enum(['p-asserted-identity', 'remote-party-id', 'both'])
    .describe('The header that tells it who a party is.'),
  diversion: z
    .enum(['diversion', 'history-info', 'voicemail', 'none'])
    .describe(
      'The header that tells it who forwarded a call. `voicemail` is Diversion, and the mailbox and reason in the Request-URI.',
    ),
  sipT: z.boolean().describe('A SIP-T trunk: ISUP, QSIG and GTD bodies cross, and such calls need reliable responses.'),
  maxForwards: z.number().int().min(1).max(255).describe('The highest Max-Forwards that we send it.'),
  register: z.boolean().describe('Register `user` with it.'),
  registerExpires: seconds(30, 86_400, 'The registration time that we ask for.').int(),
  t1: seconds(0.05, 10, 'The estimated round trip, from which the transaction timers derive.'),
  t2: seconds(0.05, 60, 'The longest wait between repeats.'),
  t4: seconds(0.05, 60, 'How long a message may stay in the network.'),
  t301: z.number().positive().max(86_400).describe('Seconds from our INVITE to the answer.'),
  failoverAfter: seconds(0.05, 640, 'Seconds without any response before the next server is tried, if there is one.'),
});

export type SipSwitches = z.infer<typeof sipSwitches>;

export const SIP_DEFAULTS: SipSwitches = {
  transport: 'auto',
  reasonHeader: true,
  dtmf: 'auto',
  prack: 'supported',
  sessionTimer: false,
  sessionExpires: 1800,
  minSessionExpires: 90,
  refresher: 'peer',
  auditInterval: 3600,
  identity: 'p-asserted-identity',
  diversion: 'diversion',
  sipT: false,
  maxForwards: 70,
  register: false,
  registerExpires: 3600,
  t1: 0.5,
  t2: 4,
  t4: 5,
  t301: 180,
  failoverAfter: 2,
};

export const SIP_TRAITS: LegTraits = {
  idField: 'sipCallId',
  takesEarlyOffers: false,
  knowsCapabilities: false,
  signalsDigits: false,
  mirrorsChannels: false,
};

export interface SipPeer extends Omit<Peer, 'transport'>, SipSwitches {
  readonly protocol: 'sip';
  /** The host part of the URIs that we write, in place of its address and ours. */
  readonly domain?: string;
  /** Set when its servers are an outbound proxy's: the address that the Request-URI names. Port 0 is none. */
  readonly beyondProxy?: Address;
  /** Behind a proxy, it has only a name: no address tells its requests from another's. */
  readonly isFaceless?: boolean;
  readonly trunkGroup?: TrunkGroup;
  readonly user?: string;
  readonly password?: Secret;
  readonly realm?: string;
  /** Those that we subscribe to. */
  readonly mailboxes?: readonly string[];
}
