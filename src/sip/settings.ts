import { z } from 'zod';
import type { Peer } from '../call/peer.js';

export const sipSwitches = z.object({
  transport: z.enum(['udp', 'tcp']).describe('How we send it new calls. It may call us by either.'),
  reasonHeader: z.boolean().describe('Send Reason on BYE, CANCEL and final responses.'),
  dtmf: z
    .enum(['auto', 'info', 'info-dtmf', 'kpml', 'notify'])
    .describe('How we send digits. `auto` takes KPML or NOTIFY if the peer asks for it, else INFO with dtmf-relay.'),
  t301: z.number().positive().max(86_400).describe('Seconds from our INVITE to the answer.'),
});

export type SipSwitches = z.infer<typeof sipSwitches>;

export const SIP_DEFAULTS: SipSwitches = { transport: 'udp', reasonHeader: true, dtmf: 'auto', t301: 180 };

export interface SipPeer extends Peer, SipSwitches {
  readonly protocol: 'sip';
}
