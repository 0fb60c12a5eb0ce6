// Fast start for the streams beside the audio.
import { rtcpOf } from '../../media/description.js';
import type { Channel, Half } from '../h245/channel.js';
import type { ExtraCoding } from '../h245/extra-coding.js';
import type { ExtraStreams } from './extra-streams.js';

export type ExtraHalves = Record<Half, Channel<ExtraCoding>[]>;
export type ExtraElement = readonly [Channel<ExtraCoding>, Half];

/** For one direction of one stream, so that the others have room in our Setup. */
const MAX_PROPOSALS = 16;

/** Each family's channels in its first session. Slides are opened only once somebody presents. */
function byFamily({ forward, reverse }: ExtraHalves): Map<string, ExtraHalves> {
  const families = new Map<string, ExtraHalves>();
  for (const { coding, session } of [...forward, ...reverse]) {
    const { family } = coding;
    if (families.has(family) || family === 'slides') continue;
    const isKin = (other: Channel<ExtraCoding>): boolean => other.coding.family === family && other.session === session;
    const own = (all: Channel<ExtraCoding>[]): Channel<ExtraCoding>[] => all.filter(isKin).slice(0, MAX_PROPOSALS);
    families.set(family, { forward: own(forward), reverse: own(reverse) });
  }
  return families;
}

/** As callee: takes note of the caller's proposals. */
export function onProposals(extras: ExtraStreams, halves: ExtraHalves): void {
  for (const [family, { forward, reverse }] of byFamily(halves)) {
    const stream = extras.allows(family) ? extras.at({ family, ordinal: 1 }) : undefined;
    if (!stream) continue;
    stream.proposals = { toPeer: reverse.filter(({ address }) => address), fromPeer: forward };
    stream.proposed = stream.proposals.toPeer.map(({ coding }) => coding);
    stream.pair.peerSession = (forward[0] ?? reverse[0])?.session || undefined;
  }
}

/** As callee: opens those that suit the far party, and returns our reply. */
export function acceptProposals(extras: ExtraStreams): ExtraElement[] {
  return extras.all.flatMap(({ proposals, far, counterpart, pair }) => {
    if (!proposals || !far) return [];
    const { toPeer, fromPeer } = counterpart.select({
      toPeer: proposals.toPeer.map(({ coding }) => coding),
      fromPeer: proposals.fromPeer.map(({ coding }) => coding),
    });
    const [offered, sent] = [toPeer && proposals.toPeer[toPeer[0]], fromPeer && proposals.fromPeer[fromPeer[0]]];
    const session = (pair.peerSession ??= extras.session.extras.sessionFor(pair) || undefined) ?? 0;
    const rtcp = rtcpOf(far) ?? extras.discard();
    const reply: ExtraElement[] = [];
    if (offered && toPeer) {
      const channel = { ...offered, session, coding: toPeer[1], number: extras.session.nextNumber(sent?.number) };
      pair.outgoing.opened(channel);
      reply.push([{ ...channel, address: undefined, rtcp }, 'reverse']);
    }
    if (sent && fromPeer && far.address) {
      const channel = { ...sent, session, coding: fromPeer[1], address: far.address };
      pair.incoming.opened(channel);
      reply.push([{ ...channel, rtcp }, 'forward']);
    }
    return reply;
  });
}

export function dropProposals(extras: ExtraStreams): void {
  for (const stream of extras.all) stream.proposals = undefined;
}

/** As caller: a channel each way for each of the far party's formats. */
export function makeProposals(extras: ExtraStreams): ExtraElement[] {
  const { session } = extras;
  return extras.all.flatMap(({ far, counterpart, pair }) => {
    if (!far || !extras.allows(pair.role.family)) return [];
    const { toPeer, fromPeer } = counterpart.proposals();
    const base = { session: session.extras.sessionFor(pair), rtcp: rtcpOf(far) ?? extras.discard() };
    const { address } = far;
    const element = (coding: ExtraCoding, half: Half): ExtraElement => [
      { ...base, coding, number: session.nextNumber(), address: half === 'reverse' ? address : undefined },
      half,
    ];
    return [
      ...(address ? fromPeer : []).slice(0, MAX_PROPOSALS).map((coding) => element(coding, 'reverse')),
      ...toPeer.slice(0, MAX_PROPOSALS).map((coding) => element(coding, 'forward')),
    ];
  });
}

/** As caller: takes the callee's first reply for each direction. */
export function onFastStartReply(extras: ExtraStreams, halves: ExtraHalves): void {
  for (const [family, { forward, reverse }] of byFamily(halves)) {
    const { far, pair } = extras.all.find((stream) => stream.pair.role.family === family) ?? {};
    if (!far || !pair || !extras.allows(family)) continue;
    const [toPeer, fromPeer] = [forward.find(({ address }) => address), reverse[0]];
    if (toPeer && !pair.outgoing.channel && !pair.outgoing.last) pair.outgoing.opened(toPeer);
    if (!fromPeer || !far.address || pair.peerSession !== undefined) continue;
    pair.peerSession = fromPeer.session || pair.session;
    pair.incoming.opened({ ...fromPeer, address: far.address });
  }
}
