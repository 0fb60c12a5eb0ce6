import { CallLog } from '../call/call-log.js';
import type { CallerLeg } from '../call/leg.js';
import type { Arrival } from '../call/peer.js';
import { ownCause, type Cause } from '../cause/cause.js';
import { formatAddress, type Address } from '../net/address.js';
import type { Log } from '../net/log.js';
import { H323CallerLeg } from './caller-leg.js';
import { bodyOf, readAddress, readUserInformation, type BodyOf } from './h225/message.js';
import { newGuid } from './h225/setup.js';
import { passableTokens } from './h235/hashed-token.js';
import { TokenGuard } from './h235/token-guard.js';
import { LOG_FIELD, UNAUTHENTICATED, type LegContext } from './leg.js';
import { ReceivedProposals } from './media/fast-start.js';
import type { Q931Message } from './q931/message.js';
import { withinBandwidth } from './ras/bandwidth.js';
import type { Sponsors, Zones } from './ras/zones.js';
import type { H323Peer } from './settings.js';
import type { SignallingChannel } from './signalling-channel.js';

export interface AcceptorHost {
  readonly shared: Pick<LegContext, 'clock' | 'network' | 'ports'>;
  readonly log: Log;
  readonly zones: Zones | undefined;
  /** The direct peer that a connection comes from. Only its TCP source counts, never an address that it signals. */
  identify(arrival: Arrival): H323Peer | undefined;
  guardOf(peer: H323Peer): TokenGuard | undefined;
  incoming(leg: CallerLeg, peer: H323Peer, source?: Address): void;
}

const STRANGER: Cause = { ...ownCause('stranger'), reason: 'noPermission' };

/** Decides on a Setup: refuses it, or starts a call once its caller is known or a gatekeeper has admitted it. */
export function acceptSetup(host: AcceptorHost, channel: SignallingChannel, q931: Q931Message): void {
  const refuse = (cause: Cause, text: string, problem?: string, guid?: Buffer): void => {
    host.log.warn({ address: formatAddress(channel.remote), problem }, text);
    channel.writerFor(q931, guid).releaseComplete(cause);
  };
  const direct = host.identify({ source: channel.remote, certifies: channel.certifies });
  const sponsors = direct ? undefined : host.zones?.sponsorsOf(channel.remote);
  const peer = direct ?? sponsors?.peer;
  if (!peer) {
    refuse(STRANGER, 'call from a stranger refused');
    return;
  }
  const message = readUserInformation(q931);
  const setup = bodyOf(message, 'setup');
  const guid = setup?.callIdentifier && Buffer.from(setup.callIdentifier.guid);
  const tokenGuard = direct
    ? host.guardOf(direct)
    : sponsors?.authenticator && new TokenGuard(sponsors.authenticator, true);
  const problem = setup && tokenGuard?.check(message);
  if (!setup) {
    const missing = !message.information && !message.malformed;
    refuse(
      ownCause('invalidMessage', missing ? 96 : 100),
      'unusable Setup refused',
      message.malformed ?? 'it holds no Setup-UUIE',
    );
  } else if (problem !== undefined) {
    refuse(UNAUTHENTICATED, 'Setup failed authentication', problem, guid);
  } else if (setup.conferenceGoal.type === 'callIndependentSupplementaryService') {
    refuse(ownCause('notACall'), 'call-independent connection refused', undefined, guid);
  } else {
    // An old peer sends no call identifier, and some send zeros.
    const key = guid?.some(Boolean) ? guid : newGuid();
    const log = new CallLog(host.log, LOG_FIELD, key.toString('hex'));
    const context = {
      ...host.shared,
      // The call's own copy, since an admission may narrow its codecs.
      peer: sponsors ? { ...peer } : peer,
      log,
      channel,
      callReference: q931.callReference,
      guid: guid ?? key,
      tokenGuard,
    };
    const ready = sponsors?.gatekeepers.length
      ? admitter(host, sponsors, context, setup)
      : (leg: CallerLeg) => {
          host.incoming(leg, peer, channel.remote);
        };
    const leg = new H323CallerLeg(context, message, setup, key, ready);
    leg.guard(() => leg.start(message, setup));
  }
}

/** What happens once the number is complete, when the call needs a gatekeeper's word. */
function admitter(
  host: AcceptorHost,
  sponsors: Sponsors,
  context: LegContext,
  setup: BodyOf<'setup'>,
): (leg: H323CallerLeg) => void {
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
    const proposals = setup.fastStart && peer.fastStart ? ReceivedProposals.read(setup.fastStart, peer) : undefined;
    const formats = proposals?.toPeer.map(({ coding }) => coding.format);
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
    leg.observer = host.zones?.admit(sponsors, facts, (verdict) =>
      leg.guard(() => {
        if ('peer' in verdict) {
          if (verdict.bandwidth !== undefined && verdict.bandwidth < facts.bandwidth) keepWithin(verdict.bandwidth);
          host.incoming(leg, verdict.peer);
        } else if ('through' in verdict) {
          log.info(
            { address: formatAddress(channel.remote), through: formatAddress(verdict.through) },
            'caller sent to the gatekeeper',
          );
          leg.redirect({ kind: 'reroute', target: { address: verdict.through } });
        } else {
          log.warn(
            { address: formatAddress(channel.remote), cause: verdict.value },
            'call that no gatekeeper admits refused',
          );
          leg.release(verdict);
        }
      }),
    );
  };
}
