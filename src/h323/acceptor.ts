import { INCIDENTS } from '../base/incidents.js';
import type { Log, LogMessage } from '../base/log.js';
import { ownCopy } from '../base/memory.js';
import { CallLog } from '../call/call-log.js';
import type { Arrival } from '../call/peer.js';
import { ownCause, type Cause } from '../cause/cause.js';
import type { SendMwi } from '../mwi/mwi.js';
import { formatAddress } from '../net/address.js';
import { PendingCallQuota, type ConnectionQuotas } from './connection-quotas.js';
import { bodyOf, readUserInformation } from './h225/message.js';
import { readAddressed } from './h225/party.js';
import { newGuid } from './h225/setup.js';
import { TokenGuard } from './h235/token-guard.js';
import { readApdus } from './h450/envelopes.js';
import { H323CallerLeg } from './leg/caller-leg.js';
import {
  afterAdmission,
  atOnce,
  type IncomingHost,
  type IncomingLeg,
  type IncomingAdmission,
} from './leg/incoming-admission.js';
import { UNAUTHENTICATED, type SharedContext } from './leg/leg-context.js';
import { IncomingService } from './mwi/incoming.js';
import { ElementId, findElement, type Q931Message } from './q931/message.js';
import { H323_TRAITS, type H323Peer } from './settings.js';
import type { SignallingChannel } from './transport/signalling-channel.js';

export interface AcceptorHost extends IncomingHost {
  readonly shared: SharedContext;
  readonly log: Log;
  readonly quotas: ConnectionQuotas;
  readonly sendMwi: SendMwi | undefined;
  /** The direct peer that a connection comes from. Only its TCP source counts, never an address that it signals. */
  identify(arrival: Arrival): H323Peer | undefined;
  guardOf(peer: H323Peer): TokenGuard | undefined;
  hasTimeFor(called: () => string): boolean;
}

const UNKNOWN_SOURCE: Cause = { ...ownCause('stranger'), reason: 'noPermission' };
const LACKS_FEATURE: Cause = { ...ownCause('neededFeature'), reason: 'neededFeatureNotSupported' };
const OVERLOADED = ownCause('congestion');

/** A service that is refused is no call, and leaves no record. */
function serviceTaker({ rasClients }: AcceptorHost): IncomingHost<IncomingService> {
  return { rasClients, incoming: (service, _, source) => service.serve(source), refused: () => undefined };
}

/** Once the node has a call, `maxCalls` counts it. */
function callTaker(host: AcceptorHost, pendingCalls: PendingCallQuota | undefined): IncomingHost<H323CallerLeg> {
  if (!pendingCalls) return host;
  return {
    rasClients: host.rasClients,
    incoming: (...call) => {
      pendingCalls.leave();
      host.incoming(...call);
    },
    refused: (refusal) => host.refused(refusal),
  };
}

/** Decodes no ASN.1 if the number is where a gateway puts it. */
function calledIn(q931: Q931Message): string {
  const aliases = findElement(q931, ElementId.CalledPartyNumber)
    ? undefined
    : bodyOf(readUserInformation(q931), 'setup')?.destinationAddress;
  return readAddressed(q931, ElementId.CalledPartyNumber, aliases).user;
}

/** Decides on a Setup: refuses it, or starts a call or a service once its caller is known or a gatekeeper has admitted it. */
export function acceptSetup(host: AcceptorHost, channel: SignallingChannel, q931: Q931Message): void {
  const refuse = (cause: Cause, line: LogMessage, problem?: string, guid?: Buffer): void => {
    host.log.warn({ address: formatAddress(channel.remote), problem }, line);
    channel.writerFor(q931, guid).releaseComplete(cause);
    if (peer && !isUnlisted) host.refused({ peer, source: channel.remote, id: guid?.toString('hex'), cause, problem });
  };
  const direct = host.identify({ source: channel.remote, certifies: channel.certifies });
  const candidates = direct ? undefined : host.rasClients?.candidatesFor(channel.remote);
  const peer = direct ?? candidates?.peer;
  const isUnlisted = candidates?.isUnlisted ?? false;
  if (!peer) {
    refuse(
      UNKNOWN_SOURCE,
      INCIDENTS.h323UnknownSource,
      'no peer has its address, or that peer needs TLS or a certificate',
    );
    return;
  }
  if (!host.hasTimeFor(() => calledIn(q931))) {
    channel.writerFor(q931).releaseComplete(OVERLOADED);
    return;
  }
  const message = readUserInformation(q931);
  const setup = bodyOf(message, 'setup');
  const guid = setup?.callIdentifier && ownCopy(setup.callIdentifier.guid);
  const tokenGuard = direct
    ? host.guardOf(direct)
    : candidates?.authenticator && new TokenGuard(candidates.authenticator, true);
  const problem = setup && tokenGuard?.check(message);
  const isService = setup?.conferenceGoal.type === 'callIndependentSupplementaryService';
  const apdus = isService ? readApdus(message) : undefined;
  const run = apdus?.length ? host.sendMwi : undefined;
  if (!setup) {
    const missing = !message.information && !message.malformed;
    refuse(
      ownCause('invalidMessage', missing ? 96 : 100),
      INCIDENTS.unusableSetup,
      message.malformed ?? 'it holds no Setup-UUIE',
    );
  } else if (problem !== undefined) {
    refuse(UNAUTHENTICATED, INCIDENTS.unauthenticatedSetup, problem, guid);
  } else if (setup.neededFeatures?.length) {
    // H.460.1: the caller would rather have no call than one without them, and the node has none.
    const needed = setup.neededFeatures
      .slice(0, 8)
      .map(({ id }) => (typeof id.value === 'object' ? id.type : id.value));
    refuse(LACKS_FEATURE, 'call refused: it needs a feature', `it needs the feature ${needed.join(', ')}`, guid);
  } else if (isService && !run) {
    refuse(ownCause('notACall'), 'call-independent connection refused', undefined, guid);
  } else {
    const quota = host.quotas.pendingCalls[isUnlisted ? 'unlisted' : 'peer'];
    const mayLinger = isUnlisted || isService || setup.canOverlapSend;
    const pendingCalls = mayLinger ? new PendingCallQuota(quota, channel.remote.host) : undefined;
    if (pendingCalls && !pendingCalls.hasRoom) {
      refuse(OVERLOADED, 'call refused: too many await admission', 'its host has too many pending calls', guid);
      return;
    }
    // An old peer sends no call identifier, and some send zeros.
    const key = guid?.some(Boolean) ? guid : newGuid();
    const context = {
      // The call's own copy, since an admission may change it.
      peer: candidates ? { ...peer } : peer,
      log: new CallLog(host.log, H323_TRAITS.idField, key.toString('hex')),
      channel,
      callReference: q931.callReference,
      guid: guid ?? key,
      tokenGuard,
      ...host.shared,
    };
    const admission = <L extends IncomingLeg>(taker: IncomingHost<L>): IncomingAdmission<L> =>
      candidates?.gatekeepers.length
        ? afterAdmission(taker, candidates, context, setup)
        : atOnce(taker, peer, context, tokenGuard?.covers(message) ? undefined : candidates?.announced);
    if (run && apdus) {
      const service = new IncomingService(context, message, setup, key, run);
      pendingCalls?.enter(service);
      service.guard(() => service.start(apdus) && admission(serviceTaker(host))(service));
      return;
    }
    const leg = new H323CallerLeg(context, message, setup, key, admission(callTaker(host, pendingCalls)));
    pendingCalls?.enter(leg);
    leg.guard(() => leg.start(message, setup, !isUnlisted));
  }
}
