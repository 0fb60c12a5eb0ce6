import { unescape } from 'node:querystring';
import { condensed, diversionCount, type Diversion } from '../../call/diversion.js';
import type { Progress } from '../../call/leg.js';
import { disclosed, endAlike, type Party } from '../../call/party.js';
import type { Header } from '../message/builder.js';
import { formatNameAddr, parseNameAddr } from '../message/fields.js';
import type { SipMessage } from '../message/message.js';
import { parseNumber } from '../message/syntax.js';
import { parseUri, type Uri } from '../message/uri.js';
import type { SipPeer } from '../settings.js';
import { nameAddrOf, partyOf } from './identity.js';
import { partyOfUri, uriOf } from '../trunk/uri-party.js';

const MAX_DIVERSIONS = 5;
/** As many as H.450.3 can count. */
const MAX_COUNT = 15;
/** RFC 7544, 5: stands for a forwarder of whom only the count tells. */
const UNKNOWN: Diversion = { by: { user: 'unknown', domain: 'unknown.invalid' }, reason: 'unknown' };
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
export function readDiversions(message: SipMessage): readonly Diversion[] {
  if ((message.header('diversion') ?? message.header('history-info')) === undefined) return [];
  const history = readHistory(message);
  const diversions = message
    .list('diversion')
    .slice(0, 2 * MAX_COUNT)
    .flatMap((text): Diversion[] => {
      const field = parseNameAddr(text);
      if (!field) return [];
      const party = partyOf(field);
      const hidden =
        (field.params.get('privacy')?.toLowerCase() ?? 'off') !== 'off' ||
        hidesHistory(message) ||
        history.some(({ by }) => by.restricted && by.user !== '' && endAlike(by.user, party.user));
      const restricted = party.restricted ?? (hidden || undefined);
      const count = parseNumber(field.params.get('counter') ?? '', 99) ?? 1;
      return [
        {
          by: { ...party, restricted },
          reason: REASONS.find((name) => name === field.params.get('reason')?.toLowerCase()) ?? 'unknown',
          ...(count > 1 && { count }),
        },
      ];
    });
  return condensed(diversions.length > 0 ? diversions : history, MAX_DIVERSIONS);
}

/** What a 181 says. Only History-Info names the new callee. */
export function readForward(response: SipMessage): Pick<Progress, 'party' | 'diversions'> {
  const last = parseNameAddr(response.list('history-info').at(-1) ?? '');
  const isShown = last?.uri.params.has('cause') && !hidesHistory(response) && !/Privacy=/i.test(last.uri.headers ?? '');
  return { party: last && isShown ? partyOf(last) : undefined, diversions: readDiversions(response) };
}

/** RFC 4458: the mailbox and the reason in a Request-URI. */
export function readVoicemail({ params }: Uri): Diversion[] {
  const mailbox = params.has('target') ? unescape(params.get('target') ?? '') : '';
  const uri =
    mailbox &&
    parseUri(/^(sips?|tel):/i.test(mailbox) ? mailbox : `${mailbox.includes('@') ? 'sip' : 'tel'}:${mailbox}`);
  return uri ? [{ by: partyOfUri(uri), reason: reasonOf(params.get('cause')) }] : [];
}

/** The mailbox is that of the party that was called first. */
export function voicemailParameters(diversions: readonly Diversion[], host: string, peer: SipPeer): string {
  const first = peer.diversion === 'voicemail' ? diversions.at(-1) : undefined;
  const { user = '', domain } = first ? disclosed(first.by, peer.trusted) : {};
  if (!first || user === '') return '';
  const target = encodeURIComponent(uriOf({ user, domain }, host).split(';')[0] ?? '').replace(/^sip%3A/, 'sip:');
  return `;target=${target};cause=${CAUSES[first.reason]}`;
}

function reasonOf(cause: string | undefined): Diversion['reason'] {
  return REASONS.find((name) => CAUSES[name] === (cause === '487' ? '480' : cause)) ?? 'unknown';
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
        reason: reasonOf(cause),
      },
    ];
  });
  return diversions.reverse();
}

export function diversionHeaders(
  diversions: readonly Diversion[],
  called: Party,
  host: string,
  { diversion: style, trusted }: SipPeer,
): Header[] {
  const kept = condensed(diversions, MAX_DIVERSIONS);
  if (style === 'none' || kept.length === 0) return [];
  if (style !== 'history-info') {
    return kept.map(({ by, reason, count = 1 }) => [
      'Diversion',
      `${nameAddrOf(disclosed(by, trusted), host)};reason=${reason};counter=${Math.min(count, 99)}${by.restricted ? ';privacy=full' : ''}`,
    ]);
  }
  let room = Math.min(diversionCount(kept), MAX_COUNT) - kept.length;
  const oldestFirst = kept
    .flatMap((each) => {
      const unnamed = Math.min(room, (each.count ?? 1) - 1);
      room -= unnamed;
      return [each, ...Array<Diversion>(unnamed).fill(UNKNOWN)];
    })
    .reverse();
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
