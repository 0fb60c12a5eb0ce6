import { z } from 'zod';
import type { MediaPolicy } from '../media/policy.js';
import { MEDIA_TIMEOUT_S, TRANSCODABLE, type RelaySettings } from '../relay/settings.js';
import { unknownName, type Problem } from './problems.js';
import { address, whole } from './values.js';

const NG_PORT = 2223;
const DTMF_PORT = 2225;

const realm = z.strictObject({
  interface: z
    .string()
    .regex(/^[\w.:-]+$/, { error: "must be the name of one of rtpengine's interfaces" })
    .optional()
    .describe("rtpengine's interface in this network: the NAME of its `--interface=NAME/ADDRESS`."),
  family: z
    .enum(['ipv4', 'ipv6'])
    .optional()
    .describe("The kind of address that its peers are offered. Without it, that of each peer's `address`."),
  direct: z.boolean().default(false).describe('Its peers reach each other, so a call between two leaves the relay.'),
});

export const relaySchema = {
  relay: z
    .strictObject({
      servers: z
        .array(address(NG_PORT, 'ip'))
        .min(1, { error: 'must list at least one relay' })
        .describe(
          `Each rtpengine's \`--listen-ng\` address; the port defaults to ${NG_PORT}. A new call goes to the one with the fewest sessions.`,
        ),
      dtmfListen: address(DTMF_PORT, 'listener')
        .optional()
        .describe(
          `Where we hear of RFC 4733 digits, to signal them: each rtpengine's \`--dtmf-log-dest\`. The port defaults to ${DTMF_PORT}.`,
        ),
      transcode: z
        .array(z.enum(TRANSCODABLE))
        .default([...TRANSCODABLE])
        .describe('The codecs that the relays convert between, for parties that have none in common.'),
      realms: z
        .record(z.string(), realm)
        .default({})
        .describe("The networks that the relays reach, by the name in a peer's `mediaRealm`."),
    })
    .optional()
    .describe('The rtpengine servers for peers with `media: relay`.'),
};

export const peerMediaSchema = {
  media: z
    .enum(['direct', 'relay'])
    .default('direct')
    .describe('With `relay`, the media of all its calls goes through a relay.'),
  relayFallback: z
    .boolean()
    .optional()
    .describe('If true, a call with no relay up has direct media instead of being refused.'),
  mediaRealm: z.string().optional().describe('The network that its media is in: one of `relay.realms`.'),
  srtp: z
    .boolean()
    .optional()
    .describe('If true, a SIP peer on the relay is offered SRTP with SDES keys, and its plain RTP is refused.'),
  latching: z
    .boolean()
    .optional()
    .describe("The relay sends to where the peer's packets come from, as NAT needs, unless this is false."),
  mediaTimeout: whole(0, 86_400, 'a number of seconds')
    .optional()
    .describe(
      `Release a relayed call after this long without a packet; 0 never does. ${MEDIA_TIMEOUT_S} with \`media: relay\`.`,
    ),
};

interface Relaying {
  readonly relay?: RelaySettings;
  readonly peers: Readonly<Record<string, MediaPolicy & { readonly protocol: string }>>;
}

/** What peers ask of a relay that the `relay` block, or their other keys, rule out. */
export function* relayProblems({ relay, peers }: Relaying): Generator<Problem> {
  const realms = Object.keys(relay?.realms ?? {});
  for (const [name, { protocol, media, srtp, relayFallback, mediaRealm }] of Object.entries(peers)) {
    const at = (key: string, message: string): Problem => ({ path: ['peers', name, key], message });
    if (media === 'relay' && !relay) yield at('media', 'needs a relay; list one in `relay.servers`');
    if (srtp && protocol !== 'sip') yield at('srtp', 'is for SIP peers only');
    else if (srtp && media !== 'relay') yield at('srtp', 'needs `media: relay`');
    if (relayFallback && media !== 'relay') yield at('relayFallback', 'needs `media: relay`');
    else if (relayFallback && srtp) yield at('relayFallback', 'would send without `srtp`; set only one of them');
    if (mediaRealm === undefined || realms.includes(mediaRealm)) continue;
    if (realms.length > 0) yield at('mediaRealm', unknownName('realm', mediaRealm, realms));
    else yield at('mediaRealm', `no realm is named "${mediaRealm}"; add it to \`relay.realms\``);
  }
}
