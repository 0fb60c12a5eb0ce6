import { INCIDENTS } from '../../base/incidents.js';
import type { Journal } from '../../base/journal.js';
import type { Log } from '../../base/log.js';
import { formatAddress } from '../../net/address.js';
import type { Clock } from '../../net/clock.js';
import type { Body, Header } from '../message/builder.js';
import type { SipMessage, SipRequest, SipResponse } from '../message/message.js';
import type { Transactions } from '../transaction/transactions.js';
import type { Hop } from '../transport/hop.js';
import type { Transport } from '../transport/transport.js';

export interface DialogPolicy {
  /** Whether two hosts are addresses of one peer, so that either may speak for the other. */
  areOnePeer?(a: string, b: string): boolean;
  /** Whether a host is a proxy that any peer may stand behind. */
  readonly isProxy?: (host: string) => boolean;
  /** The host that a request came from before any trusted proxy. Undefined if that cannot be told. */
  senderOf?(request: SipRequest, source: Hop): string | undefined;
  /** May a dialog that came from, or went to, `origin` send to `hop`? If not, its requests go to `origin`. */
  allowHop?(hop: Hop, origin: Hop): boolean;
  /** An answer that refuses the offer in a 2xx which the stack acknowledges only to hang up (RFC 3261 13.2.2.4). */
  rejectOffer?(offer: Buffer, response: SipResponse): Body | undefined;
}

/** What the user agent lends to its dialogs. */
export interface Core {
  readonly clock: Clock;
  readonly log: Log;
  readonly transport: Transport;
  readonly transactions: Transactions;
  readonly policy: DialogPolicy;
  readonly journal?: Journal;
  /** Allow, for an INVITE and its 2xx. What is supported differs from peer to peer. */
  readonly capabilities: readonly Header[];
}

export interface ContactStyle {
  /** The dialog began with a sips: URI (RFC 3261 12.1). */
  readonly secure?: boolean;
  /** A telephone number with parameters, already escaped. */
  readonly contactUser?: string;
}

export function speaksFor({ policy }: Core, sender: string, host: string): boolean {
  return sender === host || (policy.areOnePeer?.(sender, host) ?? false);
}

/** Whether a host is a hop's own, the trunk's behind it, or one that may speak for it. */
export function isAt(core: Core, sender: string, { address, trunk }: Hop): boolean {
  return speaksFor(core, sender, address.host) || (trunk?.owns(sender) ?? false);
}

/** Who sent a request in a dialog with that first hop. Only where the trunk is known can a proxy's word be checked. */
export function senderOf({ policy }: Core, request: SipRequest, source: Hop, first: Hop): string | undefined {
  return first.trunk && policy.senderOf ? policy.senderOf(request, source) : source.address.host;
}

/** For a message that names a call or a transaction rightly, but comes from none of its parties. */
export function refuseOutsider({ log }: Core, source: Hop, message: SipMessage): { status: number } {
  const beforeProxy = message.via.params.get('source');
  log.warn({ address: formatAddress(source.address), beforeProxy, method: message.cseq.method }, INCIDENTS.sipOutsider);
  return { status: 403 };
}

/**
 * Refuses a message that came in the clear about something that goes to `hop` over TLS. Only our own hop counts: how a
 * proxy is reached is its affair, and however much it is trusted, its address can be forged over UDP.
 */
export function refuseCleartext(
  { log }: Core,
  source: Hop,
  message: SipMessage,
  hop: Hop,
): { status: number } | undefined {
  if (hop.transport !== 'tls' || source.transport === 'tls') return undefined;
  const problem = `it came over ${source.transport.toUpperCase()}, and the call is over TLS`;
  log.warn({ address: formatAddress(source.address), method: message.cseq.method, problem }, INCIDENTS.sipOutsider);
  return { status: 403 };
}

export function localVia({ transport }: Core, hop: Hop): string {
  return `SIP/2.0/${hop.transport.toUpperCase()} ${formatAddress(transport.addressFor(hop.address.host, hop.transport))}`;
}

export function localContact({ transport }: Core, hop: Hop, { secure, contactUser = '' }: ContactStyle): Header {
  const address = `${contactUser && `${contactUser}@`}${formatAddress(transport.addressFor(hop.address.host, hop.transport))}${contactUser && ';user=phone'}`;
  if (secure) return ['Contact', `<sips:${address}>`];
  return ['Contact', hop.transport === 'udp' ? `<sip:${address}>` : `<sip:${address};transport=${hop.transport}>`];
}

/** Runs our user's code where no call is left to blame for an exception. */
export function contain<T>({ log }: Pick<Core, 'log'>, action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    log.error({ err: error }, 'exception in the SIP stack');
    return undefined;
  }
}
