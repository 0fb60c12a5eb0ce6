import { CallLog, LOG_FIELDS } from '../call/call-log.js';
import type { Arrival } from '../call/peer.js';
import { ownCause, type Cause } from '../cause/cause.js';
import { formatAddress } from '../net/address.js';
import type { Log } from '../net/log.js';
import { H323CallerLeg } from './caller-leg.js';
import { bodyOf, readUserInformation } from './h225/message.js';
import { newGuid } from './h225/setup.js';
import { TokenGuard } from './h235/token-guard.js';
import { afterAdmission, atOnce, type CallTaker } from './handover.js';
import { UNAUTHENTICATED, type SharedContext } from './leg-context.js';
import type { Q931Message } from './q931/message.js';
import type { H323Peer } from './settings.js';
import type { SignallingChannel } from './signalling-channel.js';

export interface AcceptorHost extends CallTaker {
  readonly shared: SharedContext;
  readonly log: Log;
  /** The direct peer that a connection comes from. Only its TCP source counts, never an address that it signals. */
  identify(arrival: Arrival): H323Peer | undefined;
  guardOf(peer: H323Peer): TokenGuard | undefined;
}

const STRANGER: Cause = { ...ownCause('stranger'), reason: 'noPermission' };

/** Decides on a Setup: refuses it, or starts a call once its caller is known or a gatekeeper has admitted it. */
export function acceptSetup(host: AcceptorHost, channel: SignallingChannel, q931: Q931Message): void {
  const refuse = (cause: Cause, text: string, problem?: string, guid?: Buffer): void => {
    host.log.warn({ address: formatAddress(channel.remote), problem }, text);
    channel.writerFor(q931, guid).releaseComplete(cause);
    if (peer && !sponsors?.unadmitted)
      host.refused({ peer, source: channel.remote, id: guid?.toString('hex'), cause, problem });
  };
  const direct = host.identify({ source: channel.remote, certifies: channel.certifies });
  const sponsors = direct ? undefined : host.zones?.sponsorsOf(channel.remote);
  const peer = direct ?? sponsors?.peer;
  if (!peer) {
    refuse(
      STRANGER,
      'call from a stranger refused',
      'no peer has its address, or that peer needs TLS or a certificate',
    );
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
    const leave = sponsors?.unadmitted?.enter(channel.remote.host);
    if (sponsors?.unadmitted && !leave) {
      refuse(ownCause('congestion'), 'call refused: too many await admission', undefined, guid);
      return;
    }
    // An old peer sends no call identifier, and some send zeros.
    const key = guid?.some(Boolean) ? guid : newGuid();
    const context = {
      // The call's own copy, since an admission may change it.
      peer: sponsors ? { ...peer } : peer,
      log: new CallLog(host.log, LOG_FIELDS.h323, key.toString('hex')),
      channel,
      callReference: q931.callReference,
      guid: guid ?? key,
      tokenGuard,
      ...host.shared,
    };
    try {
      const ready = sponsors?.gatekeepers.length
        ? afterAdmission(host, sponsors, context, setup, leave)
        : atOnce(host, peer, context, tokenGuard?.covers(message) ? undefined : sponsors?.announced);
      const leg = new H323CallerLeg(context, message, setup, key, ready);
      if (leave) leg.observers.push(({ type }) => type === 'ended' && leave());
      leg.guard(() => leg.start(message, setup, !leave));
    } catch (error) {
      leave?.();
      throw error;
    }
  }
}
