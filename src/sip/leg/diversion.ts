import type { Diversion } from '../../call/leg.js';
import { disclosed, endAlike, type Party } from '../../call/party.js';
import type { Header } from '../message/builder.js';
import { formatNameAddr, parseNameAddr } from '../message/fields.js';
import type { SipMessage } from '../message/message.js';
import type { SipPeer } from '../settings.js';
import { nameAddrOf, partyOf } from './identity.js';
import { uriOf } from './uri-party.js';

const MAX_DIVERSIONS = 5;
/** Diversion's reasons (RFC 5806) as History-Info's causes (RFC 4458, RFC 7544). */
const CAUSES: Record<Diversion['reason'], string> = {
  unconditional: '302',
  'user-busy': '486',
  'no-answer': '408',
  deflection: '480',
  unavailable: '503',
  unknown: '404',
};
const REASONS = Object.keys(CAUSES) as Diversion['reason'][];

/** The latest first. Diversion wins where both headers are there, but either can restrict a forwarder. */
export function readDiversions(message: SipMessage): Diversion[] {
  const history = readHistory(message);
  const diversions = message
    .list('diversion')
    .slice(0, MAX_DIVERSIONS)
    .flatMap((text): Diversion[] => {
      const field = parseNameAddr(text);
      if (!field) return [];
      const party = partyOf(field);
      const hidden =
        (field.params.get('privacy')?.toLowerCase() ?? 'off') !== 'off' ||
        hidesHistory(message) ||
        history.some(({ by }) => by.restricted && by.user !== '' && endAlike(by.user, party.user));
      const restricted = party.restricted ?? (hidden || undefined);
      return [
        {
          by: { ...party, restricted },
          reason: REASONS.find((name) => name === field.params.get('reason')?.toLowerCase()) ?? 'unknown',
        },
      ];
    });
  return diversions.length > 0 ? diversions : history;
}

function hidesHistory(message: SipMessage): boolean {
  return /\b(history|header|session)\b/i.test(message.list('privacy').join());
}

/** An entry with a cause is a forward by the entry before it; RFC 4244 put the cause on that earlier entry instead. */
function readHistory(message: SipMessage): Diversion[] {
  const entries = message.list('history-info').flatMap((text) => parseNameAddr(text) ?? []);
  const diversions = entries.slice(1).flatMap((entry, index): Diversion[] => {
    const earlier = entries[index];
    const headers = earlier?.uri.headers ?? '';
    const escaped =
      earlier?.uri.user === entry.uri.user ? undefined : /Reason=SIP(?:%3B|;)cause(?:%3D|=)(\d{3})/i.exec(headers)?.[1];
    const cause = entry.uri.params.get('cause') ?? escaped;
    if (!earlier || cause === undefined) return [];
    const party = partyOf(earlier);
    const restricted =
      party.restricted ?? (hidesHistory(message) || /Privacy=[^&]*history/i.test(headers) || undefined);
    return [
      {
        by: { ...party, restricted },
        reason: REASONS.find((name) => CAUSES[name] === (cause === '487' ? '480' : cause)) ?? 'unknown',
      },
    ];
  });
  return diversions.reverse().slice(0, MAX_DIVERSIONS);
}

export function diversionHeaders(
  diversions: readonly Diversion[],
  called: Party,
  host: string,
  { diversion: style, trusted }: SipPeer,
): Header[] {
  const kept = diversions.slice(0, MAX_DIVERSIONS);
  if (style === 'none' || kept.length === 0) return [];
  if (style === 'diversion') {
    return kept.map(({ by, reason }) => [
      'Diversion',
      `${nameAddrOf(disclosed(by, trusted), host)};reason=${reason};counter=1${by.restricted ? ';privacy=full' : ''}`,
    ]);
  }
  const oldestFirst = kept.toReversed();
  const indexOf = (depth: number): string => `1${'.1'.repeat(depth)}`;
  return [...oldestFirst.map(({ by }) => disclosed(by, trusted)), { user: called.user, domain: called.domain }].map(
    (party: Party, depth) => {
      const reason = oldestFirst[depth - 1]?.reason;
      const base = party.user === '' ? 'sip:anonymous@anonymous.invalid' : uriOf(party, host);
      const uri = `${base}${reason ? `;cause=${CAUSES[reason]}` : ''}${party.restricted ? '?Privacy=history' : ''}`;
      return [
        'History-Info',
        `${formatNameAddr(uri)};index=${indexOf(depth)}${reason ? `;mp=${indexOf(depth - 1)}` : ''}`,
      ];
    },
  );
}
