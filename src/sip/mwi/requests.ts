import type { Log } from '../../base/log.js';
import type { Party } from '../../call/party.js';
import type { Target } from '../../call/peer.js';
import type { Cause } from '../../cause/cause.js';
import type { MwiOutcome } from '../../mwi/mwi.js';
import { localContact, localVia, type Core } from '../dialog/core.js';
import type { DialogOrigin } from '../dialog/dialog.js';
import type { Reply } from '../dialog/inspection.js';
import type { Route } from '../dialog/request-decorator.js';
import { fromHeader } from '../headers/identity.js';
import { readCause } from '../headers/reason.js';
import { buildResponse, type Header, type RequestHead } from '../message/builder.js';
import { formatNameAddr } from '../message/fields.js';
import { newBranch, newCallId, newTag } from '../message/identifiers.js';
import type { SipRequest } from '../message/message.js';
import type { SipPeer } from '../settings.js';
import type { Outcome } from '../transaction/non-invite-client.js';
import type { TimerValues } from '../transaction/transaction.js';
import type { Hop } from '../transport/hop.js';
import { digestFor, requestTargetFor } from '../trunk/addressing.js';
import { uriOf } from '../trunk/uri-party.js';

export const RETRY_MS = 60_000;
const TEMPORARY_CAUSES = [20, 27, 34, 38, 41, 42, 44, 47, 102];

/** Whether an MWI request has failed in a way that is worth another try. */
export const mayPass = (outcome: MwiOutcome): boolean => 'value' in outcome && TEMPORARY_CAUSES.includes(outcome.value);

export interface Addressing {
  readonly peer: SipPeer;
  readonly target: Target;
  readonly mailbox: Party;
  readonly from: Party;
  readonly hops: number;
  readonly secure?: boolean;
}

/** The way of a request about a mailbox, outside any dialog. */
export class Opening implements Route, DialogOrigin {
  readonly hop: Hop;
  readonly timers: TimerValues;
  readonly decorator: Route['decorator'];
  readonly secure: boolean | undefined;
  readonly tag = newTag();
  readonly contact: Header;
  /** As last sent. */
  last: RequestHead;

  constructor(core: Core, { peer, target, mailbox, from, hops, secure }: Addressing, log: Log) {
    const { hop, timers, host, port, routes } = requestTargetFor(peer, target);
    const uri = uriOf(mailbox, host, port);
    this.hop = hop;
    this.timers = timers;
    this.secure = secure;
    this.decorator = digestFor(peer, log);
    this.contact = localContact(core, hop, { secure });
    this.last = {
      method: '',
      uri: secure ? uri.replace(/^sip:/, 'sips:') : uri,
      via: localVia(core, hop),
      branch: '',
      from: `${fromHeader(from, peer.domain ?? core.transport.addressFor(hop.address.host).host)};tag=${this.tag}`,
      to: formatNameAddr(uri),
      callId: newCallId(),
      sequence: 0,
      routes,
      maxForwards: Math.min(hops, peer.maxForwards),
    };
  }

  head(method: string): RequestHead {
    return (this.last = { ...this.last, method, branch: newBranch(), sequence: this.last.sequence + 1 });
  }
}

export function causeOf({ status, response }: Outcome, { causes }: SipPeer): Cause {
  return response ? readCause(response, causes) : causes.fromSipFailure(status, false);
}

/** Opens a request's transaction, and gives the way to respond. `tag` is for a To that has none. */
export function serve(
  core: Core,
  request: SipRequest,
  source: Hop,
  timers: TimerValues,
  tag = newTag(),
): (reply: Reply) => void {
  const transaction = core.transactions.serveRequest(request, source, timers);
  transaction.awaitResponse();
  return (reply) => transaction.respond(buildResponse(request, source.address, reply.status, tag, reply));
}
