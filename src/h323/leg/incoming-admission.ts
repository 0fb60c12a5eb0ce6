import { INCIDENTS, VERDICTS } from '../../base/incidents.js';
import type { Refusal } from '../../call/facts.js';
import type { CallerLeg } from '../../call/leg.js';
import { formatAddress, type Address } from '../../net/address.js';
import { readAddress, type BodyOf } from '../h225/message.js';
import { passableTokens } from '../h235/hashed-token.js';
import { proposedAudio } from '../media/fast-start.js';
import type { AnnouncedCalls } from '../ras/client/announced-calls.js';
import { withinBandwidth } from '../ras/bandwidth.js';
import type { AdmissionCandidates, RasClients } from '../ras/client/ras-clients.js';
import type { H323Peer } from '../settings.js';
import type { H323CallerLeg } from './caller-leg.js';
import { UNAUTHENTICATED, type LegContext } from './leg-context.js';

/** What comes in: a call, or a call-independent connection. */
export type IncomingLeg = Pick<
  H323CallerLeg,
  'request' | 'bandwidth' | 'observers' | 'guard' | 'interrupted' | 'release' | 'redirect'
>;

export interface IncomingHost<L = CallerLeg> {
  readonly rasClients: RasClients | undefined;
  incoming(leg: L, peer: H323Peer, source?: Address): void;
  refused(refusal: Refusal): void;
}

/** Hands an incoming call to the node, once its number is complete. */
export type IncomingAdmission<L> = (leg: L) => void;

/** For a direct peer or a neighbour. With `announced`, the call must be one of those. */
export function atOnce<L extends IncomingLeg>(
  host: IncomingHost<L>,
  peer: H323Peer,
  { channel, log }: LegContext,
  announced: AnnouncedCalls | undefined,
): IncomingAdmission<L> {
  return (leg) => {
    if (announced?.take(leg.request.called.user, leg.request.key) ?? true) {
      host.incoming(leg, peer, channel.remote);
      return;
    }
    const problem = 'the call is not signed, and no signed LRQ announced it';
    log.warn({ address: formatAddress(channel.remote), problem }, INCIDENTS.unauthenticatedSetup);
    leg.release(UNAUTHENTICATED);
    const { request } = leg;
    host.refused({ peer, source: channel.remote, id: log.callerId, request, cause: UNAUTHENTICATED, problem });
  };
}

/** For a call that needs a gatekeeper's word. */
export function afterAdmission<L extends IncomingLeg>(
  host: IncomingHost<L>,
  candidates: AdmissionCandidates,
  context: LegContext,
  setup: BodyOf<'setup'>,
): IncomingAdmission<L> {
  const { channel, log, callReference, peer } = context;
  const signalled = readAddress(setup.sourceCallSignalAddress);
  const known = {
    log,
    callReference,
    conference: Buffer.from(setup.conferenceID),
    // A gatekeeper knows a caller by its listening port, but only the host of the connection is proven.
    remote: signalled?.host === channel.remote.host ? signalled : channel.remote,
    tokens: passableTokens(setup),
  };
  const keepWithin = (granted: number): void => {
    const codings = setup.fastStart && peer.fastStart ? proposedAudio(setup.fastStart, peer) : [];
    const formats = codings.length > 0 ? codings.map(({ format }) => format) : undefined;
    Object.assign(peer, withinBandwidth(peer, granted, formats));
  };
  return (leg) => {
    const { key, called, calling } = leg.request;
    const facts = {
      ...known,
      guid: key,
      called,
      calling,
      bandwidth: leg.bandwidth,
      interrupted: leg.interrupted.bind(leg),
    };
    const admission = host.rasClients?.admit(candidates, facts, (verdict) =>
      leg.guard(() => {
        if ('peer' in verdict) {
          Object.assign(peer, verdict.peer);
          if (verdict.bandwidth !== undefined && verdict.bandwidth < facts.bandwidth) keepWithin(verdict.bandwidth);
          host.incoming(leg, verdict.peer);
        } else if ('through' in verdict) {
          log.info(
            { address: formatAddress(channel.remote), through: formatAddress(verdict.through) },
            VERDICTS.rerouted,
          );
          leg.redirect({ kind: 'reroute', target: { address: verdict.through } });
        } else {
          log.warn(
            { address: formatAddress(channel.remote), cause: verdict.value },
            'call that no gatekeeper admits refused',
          );
          leg.release(verdict);
          host.refused({ peer, source: channel.remote, id: log.callerId, request: leg.request, cause: verdict });
        }
      }),
    );
    if (admission) leg.observers.push(admission);
  };
}
