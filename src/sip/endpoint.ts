import { isIP } from 'node:net';
import { INCIDENTS } from '../base/incidents.js';
import type { Journal } from '../base/journal.js';
import type { Log } from '../base/log.js';
import { CallLog } from '../call/call-log.js';
import type { Refusal } from '../call/facts.js';
import { NO_LEG, type CallerLeg, type Dialling, type Leg } from '../call/leg.js';
import type { Arrival, ServerWatch, Target } from '../call/peer.js';
import { ownCause } from '../cause/cause.js';
import type { MwiAttempt } from '../mwi/mwi.js';
import { formatAddress, isLoopback, type Address } from '../net/address.js';
import type { Clock, Timer } from '../net/clock.js';
import type { Network } from '../net/network.js';
import type { TlsSettings } from '../net/tls.js';
import { waitUntil } from '../net/wait.js';
import type { DialogEntry } from './dialog/dialog-entry.js';
import type { Reply } from './dialog/inspection.js';
import type { Session } from './dialog/session.js';
import { DTMF, DTMF_RELAY, KPML_REQUEST } from './dtmf/bodies.js';
import { readSender } from './headers/identity.js';
import { reasonHeaders } from './headers/reason.js';
import { parseReplaces, type Replaces } from './headers/replaces.js';
import { TUNNELLED_TYPES } from './headers/tunnelled.js';
import { sendLeftoverBye } from './leftover-bye.js';
import { canOffer, SipCalleeLeg } from './leg/callee-leg.js';
import { SipCallerLeg } from './leg/caller-leg.js';
import { addresseeOf, readInvite } from './leg/invite.js';
import { MEDIA_CONTROL } from './leg/picture-refresh.js';
import { SipLeg, type LegContext } from './leg/sip-leg.js';
import { SDP } from './message/body.js';
import type { Header } from './message/builder.js';
import { formatNameAddr } from './message/fields.js';
import { newCallId, newTag } from './message/identifiers.js';
import type { SipRequest } from './message/message.js';
import { formatSipUri } from './message/uri.js';
import { Mailboxes, type MailboxOptions } from './mwi/mailboxes.js';
import { decliningAnswer } from './sdp/sdp-session.js';
import { SIP_TRAITS, type SipPeer } from './settings.js';
import type { Hop } from './transport/hop.js';
import { timersOf, requestTargetFor } from './trunk/addressing.js';
import { arrivalOf, originalHost } from './trunk/arrival.js';
import { TrunkRegistration, type RegistrationContext } from './trunk/registration.js';
import { UserAgent, type UserAgentCounts } from './user-agent.js';

export interface SipOptions {
  readonly clock: Clock;
  readonly network: Network;
  readonly log: Log;
  readonly listen: Address;
  readonly tls?: TlsSettings;
  readonly tlsListen?: Address;
  readonly watch?: ServerWatch;
  readonly journal?: Journal;
  /** Without it, there is no message waiting. */
  readonly mailboxes?: MailboxOptions;
  /** Some peer that has this address; none for an unknown source. */
  ownerOf(address: Address): SipPeer | undefined;
  /** Whether one peer has both hosts. Without it, any two may be. */
  areOnePeer?(a: string, b: string): boolean;
  /** False refuses a new call unread. */
  hasTimeFor?(called: () => string): boolean;
  /** A proxy that peers may stand behind. */
  readonly isProxy?: (host: string) => boolean;
  /** The peer that a new call comes from. */
  identify(arrival: Arrival): SipPeer | undefined;
  incoming(leg: CallerLeg, peer: SipPeer, source: Address): void;
  refused?(refusal: Refusal): void;
  isDraining?(): boolean;
}

const CLEARING_MS = 2000;
/** Short, because a client that obeys it holds back its emergency calls too. */
const RETRY_AFTER: Header = ['Retry-After', '1'];
const OVERLOADED: Reply = { status: 503, headers: [RETRY_AFTER] };
const OVERLOADED_WITH_REASON: Reply = { status: 503, headers: [RETRY_AFTER, ...reasonHeaders(ownCause('congestion'))] };

/** The SIP listener and caller: makes a SIP leg for every call in or out. */
export class SipEndpoint {
  private started: UserAgent | undefined;
  private mailboxes: Mailboxes | undefined;
  private registrations: TrunkRegistration[] = [];
  /** The last INVITE's peer: the stack asks for its settings just before it announces the call. */
  private identified: SipPeer | undefined;

  constructor(private readonly options: SipOptions) {}

  get counts(): UserAgentCounts {
    return this.agent.counts;
  }

  async listen(): Promise<Address> {
    const { options } = this;
    const { clock, network, log, listen, tls, tlsListen } = options;
    this.started = await UserAgent.start({
      clock,
      network,
      log,
      listen,
      tls,
      tlsListen,
      watch: options.watch,
      journal: options.journal,
      isProxy: options.isProxy,
      tlsNameOf: (address) => certifiedName(options.ownerOf(address)),
      methods: ['INVITE', 'ACK', 'CANCEL', 'BYE', 'OPTIONS', 'UPDATE', 'INFO', 'NOTIFY', 'SUBSCRIBE', 'PRACK', 'REFER'],
      bodyTypes: [SDP, DTMF_RELAY, DTMF, KPML_REQUEST, MEDIA_CONTROL, ...TUNNELLED_TYPES],
      extensions: ['100rel', 'timer', 'replaces'],
      screen: (source) => options.ownerOf(source) !== undefined || options.isProxy?.(source.host) === true,
      areOnePeer: (a, b) => options.areOnePeer?.(a, b) ?? true,
      senderOf: (request, source) => originalHost(source, request, options.isProxy),
      shed: (invite, source) => this.shed(invite, source),
      settingsFor: (source, invite) => {
        const peer = (this.identified = options.identify(arrivalOf(source, invite)));
        return peer && { timers: timersOf(peer), tcpIfLarge: peer.transport === 'auto', trunk: peer };
      },
      // A Contact must not aim our requests at services on this machine.
      allowHop: (hop, origin) => !isLoopback(hop.address.host) || isLoopback(origin.address.host),
      rejectOffer: (offer) => decliningAnswer(offer, listen.host),
      invited: (session, invite, source) => this.invited(session, invite, source),
      refused: (invite, source, status) => this.refused(invite, source, status),
      event: (request, source) => (this.mailboxes ? this.mailboxes.receive(request, source) : { status: 481 }),
      isDraining: () => options.isDraining?.() ?? false,
    });
    this.mailboxes =
      options.mailboxes &&
      new Mailboxes(this.started.dialogCore, options.mailboxes, (request, source) =>
        options.identify(arrivalOf(source, request)),
      );
    return this.started.address;
  }

  get tlsAddress(): Address | undefined {
    return this.started?.tlsAddress;
  }

  register(peer: SipPeer, targetsOf: RegistrationContext['targetsOf']): TrunkRegistration {
    const { clock, log } = this.options;
    const registration = new TrunkRegistration({ clock, log, agent: this.agent, targetsOf }, peer);
    this.registrations = [...this.registrations.filter(({ finished }) => !finished), registration];
    registration.start();
    return registration;
  }

  /** Some peer, group or server has been enabled or disabled. */
  reviewRegistrations(): void {
    for (const registration of this.registrations) registration.review();
  }

  /** Any response shows that a server is there, and Max-Forwards 1 keeps a proxy from asking further. */
  probe(peer: SipPeer, target: Target, done: (alive: boolean) => void): Timer {
    const requestTarget = requestTargetFor(peer, target);
    const uri = formatSipUri({ host: requestTarget.host, port: requestTarget.port });
    const from = `${formatNameAddr(formatSipUri({ user: 'iwf', host: this.agent.addressFor(target.address.host).host }))};tag=${newTag()}`;
    let wanted = true;
    this.agent.request(
      'OPTIONS',
      {
        ...requestTarget,
        uri,
        from,
        to: formatNameAddr(uri),
        callId: newCallId(),
        maxForwards: 1,
        nextSequence: () => 1,
      },
      ({ response }) => {
        if (wanted) done(response !== undefined);
      },
    );
    return { cancel: () => (wanted = false) };
  }

  dial(peer: SipPeer, dialling: Dialling): Leg {
    const { request, log, offer, listener, target = { address: peer.address } } = dialling;
    const callId = `${request.key.toString('hex')}-${newTag()}`;
    const context = this.context(peer, log, target.address);
    log.tagCallee(SIP_TRAITS.idField, callId);
    if (canOffer(context, offer))
      return new SipCalleeLeg(context, this.agent, callId, requestTargetFor(peer, target), dialling);
    listener.release(ownCause('noCommonCodec'));
    return NO_LEG;
  }

  deliver(peer: SipPeer, dialling: Dialling, mwiAttempt: MwiAttempt): Leg {
    if (this.mailboxes) return this.mailboxes.deliver(peer, dialling, mwiAttempt);
    dialling.listener.release(ownCause('peerUnavailable'));
    return NO_LEG;
  }

  /** Sends the BYE of a dialog that an earlier run left. False if that must be tried again. */
  async clearLeftover(entry: DialogEntry, peer: SipPeer | undefined, attempt: number): Promise<boolean> {
    return !this.agent.isClosed && sendLeftoverBye(this.agent.dialogCore, entry, peer, attempt);
  }

  /** Brings the mailbox subscriptions, ours and theirs, into line with the peers as they are now. */
  followMailboxes(peers: readonly SipPeer[]): void {
    this.mailboxes?.follow(peers);
  }

  /** Waits briefly for dialogs that are being cleared, so that a lost BYE is sent again. */
  async close(): Promise<void> {
    this.mailboxes?.close();
    this.mailboxes = undefined;
    for (const registration of this.registrations) registration.close();
    await waitUntil(
      this.options.clock,
      () => !this.started?.counts.dialogs && !this.registrations.some(({ busy }) => busy),
      CLEARING_MS,
    );
    this.started?.close();
  }

  private get agent(): UserAgent {
    if (!this.started) throw new Error('the SIP endpoint is not listening');
    return this.started;
  }

  /** An INVITE that replaces a dialog is part of a call that is up. */
  private shed(invite: SipRequest, source: Hop): Reply | undefined {
    const { options } = this;
    const called = (): string => {
      const peer = options.identify(arrivalOf(source, invite));
      return peer ? addresseeOf(invite, peer).user : invite.uri.user;
    };
    if (invite.header('replaces') !== undefined || (options.hasTimeFor?.(called) ?? true)) return undefined;
    return options.ownerOf(source.address)?.reasonHeader === false ? OVERLOADED : OVERLOADED_WITH_REASON;
  }

  private invited(session: Session, invite: SipRequest, hop: Hop): void {
    const { address: source, transport } = hop;
    const peer = this.identified;
    if (!peer) {
      this.options.log.warn(
        { address: formatAddress(source), beforeProxy: invite.via.params.get('source') },
        INCIDENTS.unmatchedInvite,
      );
      session.hangUp({ status: 403 });
      return;
    }
    const replaced = this.replacedBy(invite, peer, session);
    if (typeof replaced === 'number') {
      session.hangUp({ status: replaced });
      this.refused(invite, hop, replaced);
      return;
    }
    const log = new CallLog(this.options.log, SIP_TRAITS.idField, invite.callId);
    const localTls = transport === 'tls' ? this.agent.addressFor(source.host, transport) : undefined;
    const leg = new SipCallerLeg({ ...this.context(peer, log, source), localTls }, session, invite, replaced?.legId);
    const refusal = leg.screen(invite);
    if (refusal) this.options.refused?.({ peer, source, id: invite.callId, request: leg.request, ...refusal });
    else this.options.incoming(leg, peer, source);
  }

  /** RFC 3891, 3: the leg that an INVITE replaces, or the status that refuses it. */
  private replacedBy(invite: SipRequest, peer: SipPeer, session: Session): SipLeg | number | undefined {
    const [text, ...more] = invite.list('replaces');
    if (text === undefined) return undefined;
    const dialog = parseReplaces(text);
    if (!dialog || more.length > 0) return 400;
    const leg = this.legOf(dialog);
    if (!leg?.isAnswered) return 481;
    if (leg.session.isOverTls && !session.isOverTls) return 403;
    if (peer.redirect === 'none' || !(peer.trusted || (leg.peer.name === peer.name && !leg.peer.isUnknownHost)))
      return 403;
    return dialog.earlyOnly ? 486 : leg;
  }

  private readonly legOf = (dialog: Replaces): SipLeg | undefined => {
    const owner = this.agent.ownerOf(dialog);
    return owner instanceof SipLeg ? owner : undefined;
  };

  private refused(invite: SipRequest, hop: Hop, status: number): void {
    const peer = this.options.identify(arrivalOf(hop, invite));
    if (!peer) return;
    const request = readInvite(invite, peer, readSender(invite, invite.from));
    const cause = peer.causes.fromSipFailure(status, false);
    this.options.refused?.({ peer, source: hop.address, id: invite.callId, request, cause, status });
  }

  private context(peer: SipPeer, log: CallLog, remote: Address): LegContext {
    return { clock: this.options.clock, peer, log, local: this.agent.addressFor(remote.host), legOf: this.legOf };
  }
}

function certifiedName(peer: SipPeer | undefined): string | undefined {
  return peer && (peer.tlsName ?? (isIP(peer.address.host) || peer.beyondProxy ? undefined : peer.address.host));
}
