import { INCIDENTS } from '../base/incidents.js';
import type { Journal } from '../base/journal.js';
import type { ServerWatch } from '../call/peer.js';
import { formatAddress, type Address } from '../net/address.js';
import {
  contain,
  isAt,
  localVia,
  refuseCleartext,
  refuseOutsider,
  type Core,
  type DialogPolicy,
} from './dialog/core.js';
import type { DialogOrigin } from './dialog/dialog.js';
import { acceptHeader, allowHeader, inspect, type Capabilities, type Reply } from './dialog/inspection.js';
import { InviteUsage, type SessionHost } from './dialog/invite-usage.js';
import { sendRequest } from './dialog/request-decorator.js';
import type { Session, SessionListener } from './dialog/session.js';
import { buildResponse, type Content, type Header, type RequestHead } from './message/builder.js';
import { newBranch, newTag } from './message/identifiers.js';
import type { SipMessage, SipRequest, SipResponse } from './message/message.js';
import type { Outcome } from './transaction/non-invite-client.js';
import { DEFAULT_TIMERS, type TimerValues } from './transaction/transaction.js';
import { Transactions, type Sender } from './transaction/transactions.js';
import { responseHop, type Hop } from './transport/hop.js';
import { Transport, type TransportOptions } from './transport/transport.js';

export interface UserAgentOptions extends TransportOptions, Capabilities, DialogPolicy {
  readonly watch?: ServerWatch;
  readonly journal?: Journal;
  /** False refuses the sender of a request outside a dialog with 403, before any state is kept. */
  screen?(source: Address): boolean;
  /** The first question about a new INVITE. A response refuses it, before any state is kept. */
  shed?(invite: SipRequest, source: Hop): Reply | undefined;
  /** The settings for a call that comes from that hop. */
  settingsFor?(
    source: Hop,
    invite: SipRequest,
  ): (Pick<Hop, 'tcpIfLarge' | 'trunk'> & { timers: TimerValues }) | undefined;
  /** A new INVITE. Before returning, attach a listener or refuse it. Unless it has had a response, it then gets 100. */
  invited(session: Session, request: SipRequest, source: Hop): void;
  /** A new INVITE has failed the checks that need no state. Its repeats are reported too. */
  refused?(invite: SipRequest, source: Hop, status: number): void;
  /** A NOTIFY or SUBSCRIBE that belongs to no call. Returns the response, unless it takes the request on. */
  event?(request: SipRequest, source: Hop): Reply | undefined;
  isDraining?(): boolean;
}

export interface Invitation extends Content, Partial<DialogOrigin> {
  readonly hop: Hop;
  /** A pre-existing route (8.1.2). */
  readonly routes?: readonly string[];
  readonly callId: string;
  /** The Request-URI. */
  readonly uri: string;
  /** From `formatNameAddr`, without a tag. */
  readonly from: string;
  readonly to: string;
  readonly maxForwards?: number;
}

export interface UserAgentCounts {
  readonly transactions: number;
  readonly dialogs: number;
  readonly connections: number;
}

const FULL: Reply = { status: 503, headers: [['Retry-After', '1']] };

/** The UA core (RFC 3261 8): owns the sockets, screens each request, and hands it to its transaction or session. */
export class UserAgent {
  private readonly core: SessionHost;
  /** 8.2.7: a stateless response must have the same To tag each time. It never names a dialog, so one serves all. */
  private readonly statelessTag = newTag();
  private closed = false;

  private constructor(private readonly options: UserAgentOptions) {
    const { clock, log, extensions } = options;
    const transport = new Transport(
      options,
      (message, source, size) => contain(options, () => this.receive(message, source, size)),
      (hop) => this.connectionLost(hop),
    );
    const capabilities: Header[] = [allowHeader(options)];
    const supported: Header[] = extensions.length > 0 ? [['Supported', extensions.join(', ')]] : [];
    this.core = {
      clock,
      log,
      transport,
      transactions: new Transactions(clock, transport, options.watch),
      policy: options,
      journal: options.journal,
      capabilities,
      optionsHeaders: [...capabilities, ...supported, acceptHeader(options)],
      sessions: new Map(),
    };
  }

  /** Rejects with a `BindError`. */
  static async start(options: UserAgentOptions): Promise<UserAgent> {
    const agent = new UserAgent(options);
    await agent.core.transport.open();
    return agent;
  }

  /** As bound, for UDP and TCP alike. */
  get address(): Address {
    return this.core.transport.address;
  }

  /** For dialogs that no INVITE made. */
  get dialogCore(): Core {
    return this.core;
  }

  get isClosed(): boolean {
    return this.closed;
  }

  get counts(): UserAgentCounts {
    const { transactions, sessions, transport } = this.core;
    return { transactions: transactions.count, dialogs: sessions.size, connections: transport.connectionCount };
  }

  /** Our address as that host must be told it, which differs from `address` on a wildcard listener. */
  addressFor(remoteHost: string, transport?: Hop['transport']): Address {
    return this.core.transport.addressFor(remoteHost, transport);
  }

  get tlsAddress(): Address | undefined {
    return this.core.transport.tlsAddress;
  }

  invite(invitation: Invitation, listener: SessionListener): Session {
    if (this.closed) throw new Error('the SIP user agent is closed');
    const {
      hop,
      callId,
      uri,
      from,
      to,
      maxForwards,
      routes = [],
      timers = DEFAULT_TIMERS,
      decorator,
      secure,
      contactUser,
    } = invitation;
    const tag = newTag();
    const head: RequestHead = {
      method: 'INVITE',
      uri,
      via: localVia(this.core, hop),
      branch: newBranch(),
      from: `${from};tag=${tag}`,
      to,
      callId,
      sequence: 1,
      routes,
      maxForwards,
    };
    const session = new InviteUsage(this.core, callId, tag);
    session.call(head, invitation, { hop, timers, decorator, secure, contactUser }, listener);
    return session;
  }

  ownerOf(dialog: { callId: string; localTag: string; remoteTag: string }): SessionListener | undefined {
    return this.core.sessions.get(dialog.localTag)?.ownerOf(dialog.callId, dialog.remoteTag);
  }

  /** OPTIONS or REGISTER. `from` has its tag. `done` is not called once the agent has closed. */
  request(method: string, request: Invitation & { nextSequence(): number }, done: (outcome: Outcome) => void): void {
    const { hop, uri, from, to, callId, maxForwards, routes = [], timers = DEFAULT_TIMERS, decorator } = request;
    const via = localVia(this.core, hop);
    const head = (): RequestHead => ({
      method,
      uri,
      via,
      branch: newBranch(),
      from,
      to,
      callId,
      sequence: request.nextSequence(),
      routes,
      maxForwards,
    });
    if (!this.closed)
      sendRequest(this.core, { hop, timers, decorator, head }, method, request, (outcome) =>
        contain(this.options, () => done(outcome)),
      );
  }

  /** Drops every session, timer and socket, without a word to peers or listeners. Safe to repeat. */
  close(): void {
    this.closed = true;
    for (const session of this.core.sessions.values()) session.close();
    this.core.transactions.close();
    this.core.transport.close();
  }

  private receive(message: SipMessage, source: Hop, size: number): void {
    if (message.kind === 'response') {
      this.receiveResponse(message, source);
      return;
    }
    // Nothing waits for the ACK of a stateless refusal, and under overload there are many.
    if (message.method === 'ACK' && message.header('to')?.endsWith(this.statelessTag)) return;
    const refusal = this.admit(message, source) ?? message.defect() ?? this.route(message, source);
    if (refusal) this.replyStatelessly(message, source, refusal, size);
  }

  private senderOf(message: SipMessage, source: Hop): Sender {
    const { host } = source.address;
    return (hop) => {
      if (refuseCleartext(this.core, source, message, hop)) return false;
      const isParty = host === hop.firstHost || isAt(this.core, host, hop);
      if (!isParty) refuseOutsider(this.core, source, message);
      return isParty;
    };
  }

  private connectionLost(hop: Hop): void {
    if (!(this.options.screen?.(hop.address) ?? true)) return;
    for (const session of this.core.sessions.values()) session.connectionLost(hop);
  }

  private receiveResponse(response: SipResponse, source: Hop): void {
    const defect = response.defect();
    // 8.1.3.3: with a second Via, the response is meant for somebody else.
    if (!defect && response.list('via').length === 1)
      this.core.transactions.receiveResponse(response, this.senderOf(response, source));
    else this.options.log.debug({ address: formatAddress(source.address), defect }, 'dropped a SIP response');
  }

  /** A dialog judges its own requests, which may come from any hop of its route. */
  private admit(request: SipRequest, { address }: Hop): Reply | undefined {
    if (request.to.tag || (this.options.screen?.(address) ?? true)) return undefined;
    this.options.log.warn({ address: formatAddress(address), method: request.method }, INCIDENTS.sipUnknownSource);
    return { status: 403 };
  }

  /** Returns the response to a request that nothing takes on. */
  private route(request: SipRequest, source: Hop): Reply | undefined {
    const { transactions, sessions } = this.core;
    const { method } = request;
    if (transactions.absorb(request, this.senderOf(request, source))) return undefined;
    if (method === 'CANCEL') return this.cancel(request, source);
    const shed = method === 'INVITE' && !request.to.tag ? this.options.shed?.(request, source) : undefined;
    if (shed) return shed;
    // Live calls need few transactions, and each has a bound of its own.
    if (transactions.isFull && !request.to.tag) return FULL;
    const refusal = method === 'ACK' ? undefined : inspect(request, this.options, source.transport === 'tls');
    if (refusal && method === 'INVITE' && !request.to.tag) this.options.refused?.(request, source, refusal.status);
    if (refusal) return refusal;
    const isEvent = (method === 'NOTIFY' || method === 'SUBSCRIBE') && !sessions.has(request.to.tag);
    if (isEvent && this.options.event) return this.options.event(request, source);
    if (request.to.tag) {
      const session = sessions.get(request.to.tag);
      const dialog = session?.dialogOf(request);
      if (!session || !dialog) return { status: 481 };
      const rejectReason = dialog.screen(request, source);
      if (!rejectReason) session.receive(request, source, dialog);
      return rejectReason;
    }
    if (method === 'OPTIONS')
      return this.options.isDraining?.() ? { status: 503 } : { status: 200, headers: this.core.optionsHeaders };
    if (method !== 'INVITE') return { status: 481 };
    const isOurOwn = sessions.get(request.from.tag)?.isLoopedBy(request);
    if (isOurOwn || transactions.isMerged(request)) return { status: 482 };
    const { timers = DEFAULT_TIMERS, tcpIfLarge, trunk } = this.options.settingsFor?.(source, request) ?? {};
    const { address, transport, listenPort } = responseHop(request.via, source);
    const origin = {
      hop: { address, transport, listenPort, tcpIfLarge, trunk },
      timers,
      secure: request.uri.scheme === 'sips',
    };
    const session = new InviteUsage(this.core, request.callId, newTag());
    session.serve(request, source, origin, () => this.options.invited(session, request, source));
    return undefined;
  }

  /** 9.2: 200 as long as the transaction exists, even if it is too late to have an effect. */
  private cancel(request: SipRequest, source: Hop): Reply | undefined {
    const { transactions } = this.core;
    const invite = transactions.inviteOf(request);
    if (!invite) return { status: 481 };
    if (!this.senderOf(request, source)(invite.hop)) return { status: 403 };
    const response = buildResponse(request, source.address, 200, invite.tag || this.statelessTag);
    transactions.serveRequest(request, source, invite.timers).respond(response);
    invite.user?.cancelled(request);
    return undefined;
  }

  /** 8.2.7. If the response is lost, the request comes again and gets the same one. */
  private replyStatelessly(request: SipRequest, source: Hop, reply: Reply, size: number): void {
    if (request.method === 'ACK' || request.header('via') === undefined) return;
    const { status, reason } = reply;
    if (status !== 200 && status !== 403) {
      const fields = { address: formatAddress(source.address), method: request.method, status, reason };
      this.options.log.debug(fields, 'refused a SIP request');
    }
    const bytes = buildResponse(request, source.address, status, this.statelessTag, reply);
    // An unknown source's address may be forged, and we must not add to what it aims at its victim.
    if (bytes.length > size && this.options.screen?.(source.address) === false) return;
    this.core.transport.send(bytes, responseHop(request.via, source));
  }
}
