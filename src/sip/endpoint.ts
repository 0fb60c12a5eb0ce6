import { CallLog } from '../call/call-log.js';
import type { CallerLeg, Dialling, Leg } from '../call/leg.js';
import { ownCause } from '../cause/cause.js';
import { isLoopback, type Address } from '../net/address.js';
import type { Clock } from '../net/clock.js';
import type { Log } from '../net/log.js';
import type { Network } from '../net/network.js';
import { waitUntil } from '../net/wait.js';
import type { Session } from './dialog/session.js';
import { DTMF, DTMF_RELAY, KPML_REQUEST } from './dtmf/bodies.js';
import { canOffer, SipCalleeLeg } from './leg/callee-leg.js';
import { SipCallerLeg } from './leg/caller-leg.js';
import type { LegContext } from './leg/sip-leg.js';
import { SDP } from './message/body.js';
import { newTag } from './message/identifiers.js';
import type { SipRequest } from './message/message.js';
import { decliningAnswer } from './sdp/sdp-session.js';
import type { SipPeer } from './settings.js';
import { UserAgent, type UserAgentCounts } from './user-agent.js';

export interface SipOptions {
  readonly clock: Clock;
  readonly network: Network;
  readonly log: Log;
  readonly listen: Address;
  /** The peer that a request comes from; none for a stranger. */
  identify(source: Address): SipPeer | undefined;
  incoming(leg: CallerLeg, peer: SipPeer): void;
}

const LOG_FIELD = 'sipCallId';
const CLEARING_MS = 2000;
/** A leg that ended before it began. */
const NO_LEG: Leg = { negotiate: () => undefined, send: () => undefined, release: () => undefined };

/** The SIP listener and caller: makes a SIP leg for every call in or out. */
export class SipEndpoint {
  private started: UserAgent | undefined;

  constructor(private readonly options: SipOptions) {}

  get counts(): UserAgentCounts {
    return this.agent.counts;
  }

  async listen(): Promise<Address> {
    const { options } = this;
    const { clock, network, log, listen } = options;
    this.started = await UserAgent.start({
      clock,
      network,
      log,
      listen,
      methods: ['INVITE', 'ACK', 'CANCEL', 'BYE', 'OPTIONS', 'UPDATE', 'INFO', 'NOTIFY', 'SUBSCRIBE'],
      bodyTypes: [SDP, DTMF_RELAY, DTMF, KPML_REQUEST],
      extensions: [],
      screen: (source) => options.identify(source) !== undefined,
      // A Contact must not aim our requests at services on this machine.
      allowHop: (hop, origin) => !isLoopback(hop.address.host) || isLoopback(origin.address.host),
      rejectOffer: (offer) => decliningAnswer(offer, listen.host),
      invited: (session, invite, source) => this.invited(session, invite, source.address),
    });
    return this.started.address;
  }

  dial(peer: SipPeer, dialling: Dialling): Leg {
    const { request, log, offer, listener } = dialling;
    const callId = `${request.key.toString('hex')}-${newTag()}`;
    const context = this.context(peer, log, peer.address);
    log.tagCallee(LOG_FIELD, callId);
    if (canOffer(context, offer)) return new SipCalleeLeg(context, this.agent, callId, dialling);
    listener.release(ownCause('noCommonCodec'));
    return NO_LEG;
  }

  /** Waits briefly for dialogs that are being cleared, so that a lost BYE is sent again. */
  async close(): Promise<void> {
    await waitUntil(this.options.clock, () => !this.started?.counts.dialogs, CLEARING_MS);
    this.started?.close();
  }

  private get agent(): UserAgent {
    if (!this.started) throw new Error('the SIP endpoint is not listening');
    return this.started;
  }

  private invited(session: Session, invite: SipRequest, source: Address): void {
    const peer = this.options.identify(source);
    if (!peer) {
      session.hangUp({ status: 403 });
      return;
    }
    const log = new CallLog(this.options.log, LOG_FIELD, invite.callId);
    const leg = new SipCallerLeg(this.context(peer, log, source), session, invite);
    if (leg.screenOffer()) this.options.incoming(leg, peer);
  }

  private context(peer: SipPeer, log: CallLog, remote: Address): LegContext {
    return { clock: this.options.clock, peer, log, local: this.agent.addressFor(remote.host) };
  }
}
