import { isIP } from 'node:net';
import type { Journalled } from '../../base/journal.js';
import { isUnspecified, sameAddress } from '../../net/address.js';
import type { RequestHead } from '../message/builder.js';
import { formatNameAddr, parseNameAddr } from '../message/fields.js';
import { newBranch } from '../message/identifiers.js';
import type { SipMessage, SipRequest, SipResponse } from '../message/message.js';
import { parseHostPort, parseUri, withoutHeaders, type Uri } from '../message/uri.js';
import type { TimerValues } from '../transaction/transaction.js';
import { SIP_PORT, SIP_TLS_PORT, type Hop } from '../transport/hop.js';
import {
  contain,
  isAt,
  localVia,
  refuseCleartext,
  refuseOutsider,
  senderOf,
  speaksFor,
  type ContactStyle,
  type Core,
} from './core.js';
import { SEQUENCE_STEP, type DialogEntry } from './dialog-entry.js';
import type { Reply } from './inspection.js';
import type { RequestDecorator, Route } from './request-decorator.js';

/** Where the first INVITE came from or went to, and the timer values that suit that peer. */
export interface DialogOrigin extends ContactStyle {
  readonly hop: Hop;
  readonly timers: TimerValues;
  decorator?: RequestDecorator;
}

/** Each leaves a transaction behind for as long. A person who keys digits all that time sends a third as many. */
const MAX_REQUESTS = 1000;
const REQUESTS_PERIOD_MS = 32_000;
/** Not 503, which a proxy would take for the state of the whole node. */
const TOO_MANY: Reply = { status: 500, reason: 'Too Many Requests', headers: [['Retry-After', '32']] };

/** The state of RFC 3261 12. */
export class Dialog implements Route, Journalled {
  private routes: readonly string[] = [];
  private remoteSequence = -1;
  private nextHop: Hop | undefined;
  private period = 0;
  private requests = 0;

  private constructor(
    private readonly core: Core,
    readonly origin: DialogOrigin,
    readonly callId: string,
    /** From and To of our requests, with their tags. */
    private readonly local: string,
    private readonly remote: string,
    readonly remoteTag: string,
    private target: string,
    private localSequence: number,
  ) {}

  /** 12.1.1. An RFC 2543 INVITE may lack a Contact; then its From is the target. */
  static asServer(core: Core, origin: DialogOrigin, invite: SipRequest, localTag: string): Dialog {
    const to = invite.header('to') ?? '';
    const local = `${to.endsWith(';') ? to : `${to};`}tag=${localTag}`;
    const { callId, from } = invite;
    const dialog = new Dialog(core, origin, callId, local, invite.header('from') ?? '', from.tag, from.uri.text, 0);
    dialog.routes = invite.list('record-route');
    dialog.remoteSequence = invite.cseq.number;
    dialog.refreshTarget(invite);
    return dialog;
  }

  /** 12.1.2. `learn` supplies the route set and the target. */
  static asClient(core: Core, origin: DialogOrigin, invite: RequestHead, response: SipResponse): Dialog {
    const { callId, from, uri, sequence } = invite;
    return new Dialog(core, origin, callId, from, response.header('to') ?? '', response.to.tag, uri, sequence);
  }

  /** From a response to the first INVITE. The 2xx replaces what a provisional response said (13.2.2.4). */
  learn(response: SipResponse): void {
    this.routes = response.list('record-route').filter(parseNameAddr).reverse();
    this.nextHop = undefined;
    this.refreshTarget(response);
  }

  /** 12.2: the route set never changes with the target. */
  refreshTarget(message: SipMessage): void {
    const uri = message.contact?.uri;
    if (!uri?.host) return;
    const target = withoutHeaders(uri);
    if (target === this.target) return;
    this.target = target;
    this.nextHop = undefined;
    this.core.journal?.update(this);
  }

  /** The refusal of a request that bears our identifiers, but bypasses TLS, comes from no party, or is one too many. */
  screen(request: SipRequest, source: Hop): Reply | undefined {
    const cleartext = refuseCleartext(this.core, source, request, this.origin.hop);
    if (cleartext) return cleartext;
    const sender = senderOf(this.core, request, source, this.origin.hop);
    if (sender === undefined || !this.isParty(sender)) return refuseOutsider(this.core, source, request);
    if (request.method === 'ACK') return undefined;
    const period = Math.floor(this.core.clock.now() / REQUESTS_PERIOD_MS);
    if (period !== this.period) [this.period, this.requests] = [period, 0];
    // However much it has talked, a party can still hang up.
    if (this.requests >= (request.method === 'BYE' ? 2 : 1) * MAX_REQUESTS) return TOO_MANY;
    this.requests++;
    return undefined;
  }

  /** 12.2.2: false for a request that is out of order. */
  admitSequence(request: SipRequest): boolean {
    if (request.cseq.number <= this.remoteSequence) return false;
    this.remoteSequence = request.cseq.number;
    return true;
  }

  /** 12.2.1.1. Only an ACK names its sequence number. */
  head(method: string, sequence = ++this.localSequence): RequestHead {
    if (sequence % SEQUENCE_STEP === 0) this.core.journal?.update(this);
    const { uri, routes } = this.routing();
    const { local: from, remote: to, callId } = this;
    return { method, uri, via: localVia(this.core, this.hop), branch: newBranch(), from, to, callId, sequence, routes };
  }

  journalEntry(): DialogEntry {
    const { callId, local: from, remote: to, localSequence: sequence } = this;
    const { address, transport, listenPort, firstHost, name, tcpIfLarge } = this.hop;
    const { uri, routes } = this.routing();
    const peer = this.decorator?.peer;
    const hop = { address, transport, listenPort, firstHost, name, tcpIfLarge };
    return {
      kind: 'sipDialog',
      peer: peer?.name,
      isUnknownHost: peer?.isUnknownHost,
      callId,
      from,
      to,
      uri,
      routes,
      sequence,
      hop,
    };
  }

  get timers(): TimerValues {
    return this.origin.timers;
  }

  get decorator(): RequestDecorator | undefined {
    return this.origin.decorator;
  }

  /** Where our requests go: the first route or the target if we can and may go there, otherwise the origin. */
  get hop(): Hop {
    return (this.nextHop ??= this.chooseHop());
  }

  /** The first hop, a proxy on the route or the target; or another address of the same peer as one of them. */
  private isParty(sender: string): boolean {
    const { core } = this;
    if (isAt(core, sender, this.origin.hop)) return true;
    const uris = [...this.routes.map((route) => parseNameAddr(route)?.uri), parseUri(this.target)];
    return uris.some((uri) => uri && isIP(hostOf(uri)) && speaksFor(core, sender, hostOf(uri)));
  }

  private routing(): Pick<RequestHead, 'uri' | 'routes'> {
    const { target, routes } = this;
    const first = this.firstRoute();
    if (!first || first.params.has('lr')) return { uri: target, routes };
    // A strict router wants to find itself in the Request-URI.
    return { uri: withoutHeaders(first), routes: [...routes.slice(1), formatNameAddr(target)] };
  }

  private firstRoute(): Uri | undefined {
    const route = this.routes[0];
    return route === undefined ? undefined : parseNameAddr(route)?.uri;
  }

  private chooseHop(): Hop {
    const { core } = this;
    const origin = this.origin.hop;
    const uri = this.firstRoute() ?? parseUri(this.target);
    const hop = uri && literalHop(uri, origin);
    if (!hop || !core.transport.reaches(hop.address.host) || leadsTo(origin, hop)) return origin;
    return contain(core, () => core.policy.allowHop?.(hop, origin) ?? true) ? hop : origin;
  }
}

function hostOf(uri: Uri): string {
  const maddr = uri.params.get('maddr');
  return (maddr ? parseHostPort(maddr)?.host : undefined) ?? uri.host;
}

/** Undefined unless the URI names an IP address and a transport that we have. */
function literalHop(uri: Uri, origin: Hop): Hop | undefined {
  const host = hostOf(uri);
  // RFC 3263 4.1 says UDP here, but peers that speak only TCP often leave the parameter out.
  const asked = uri.scheme === 'sips' ? 'tls' : (uri.params.get('transport')?.toLowerCase() ?? origin.transport);
  // A dialog neither leaves TLS nor enters it.
  const transport = (origin.transport === 'tls' ? (['tls'] as const) : (['udp', 'tcp'] as const)).find(
    (name) => name === asked,
  );
  const port = uri.port ?? (transport === 'tls' ? SIP_TLS_PORT : SIP_PORT);
  if (!transport || !isIP(host) || isUnspecified(host) || port === 0) return undefined;
  return {
    address: { host, port },
    transport,
    name: host === origin.address.host ? origin.name : undefined,
    tcpIfLarge: origin.tcpIfLarge,
    firstHost: origin.address.host,
  };
}

/** Going by way of `origin` keeps to the connection that the far end opened. */
function leadsTo(origin: Hop, { address, transport }: Hop): boolean {
  if (transport !== origin.transport) return false;
  return (
    sameAddress(address, origin.address) || (address.host === origin.address.host && address.port === origin.listenPort)
  );
}
