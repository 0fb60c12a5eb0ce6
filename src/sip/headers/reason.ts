import type { Cause } from '../../cause/cause.js';
import type { CauseMap, SipRelease } from '../../cause/cause-map.js';
import { newNumberDiagnostic } from '../../cause/diagnostic.js';
import { causeName, LOCATION_TOKENS } from '../../cause/names.js';
import type { Header } from '../message/builder.js';
import type { SipMessage } from '../message/message.js';
import { reasonPhrase } from '../message/reason-phrases.js';
import { isToken, parseNumber, parseParameterised, quote } from '../message/syntax.js';

const NUMBER_CHANGED = 22;
const MAX_REASONS = 4;

/** The well-formed Reason values of a release, for another SIP leg to repeat. */
class ReceivedReasons {
  constructor(readonly values: readonly string[]) {}
}

/** The cause of a BYE, a CANCEL or a final response. A malformed Reason counts as none (RFC 3326). */
export function readCause(message: SipMessage, map: CauseMap): Cause {
  let q850Reason: SipRelease['q850Reason'];
  let sipReason: number | undefined;
  const values: string[] = [];
  for (const text of message.list('reason')) {
    const reason = parseParameterised(text);
    if (!reason || !isToken(reason.value)) continue;
    const protocol = reason.value.toLowerCase();
    const given = reason.params.get('cause');
    const value = parseNumber(given ?? '', protocol === 'q.850' ? 127 : 699);
    // The cause is optional, and another protocol's is not ours to judge.
    if (!value && given !== undefined && (protocol === 'q.850' || protocol === 'sip')) continue;
    if (values.length < MAX_REASONS || (protocol === 'q.850' && value && !q850Reason)) values.push(text);
    if (!value) continue;
    const location = LOCATION_TOKENS.indexOf(reason.params.get('location')?.toUpperCase() ?? '');
    if (protocol === 'q.850') q850Reason ??= { value, location: location < 0 ? undefined : location };
    else if (protocol === 'sip' && (value === 200 || value >= 300)) sipReason ??= value;
  }
  const kind = message.kind === 'response' ? message.status : message.method === 'BYE' ? 'BYE' : 'CANCEL';
  const warnings = message.list('warning').map((warning) => Number(warning.slice(0, 3)));
  const cause = map.fromSip({ message: kind, q850Reason, sipReason, warnings });
  const moved = kind === 301 && cause.value === NUMBER_CHANGED ? message.contact?.uri.user : undefined;
  return Object.assign({}, cause, {
    retryAfter:
      typeof kind === 'number' && kind >= 500 && kind < 600
        ? Number.parseInt(message.header('retry-after') ?? '') || undefined
        : undefined,
    diagnostic: moved ? newNumberDiagnostic(moved) : undefined,
    native: new ReceivedReasons(values),
  });
}

/** Between two SIP legs the Reasons pass as they came, and none is invented. */
export function reasonHeaders({ value, location, origin, status, native }: Cause): Header[] {
  if (native instanceof ReceivedReasons) return native.values.map((text) => ['Reason', text]);
  const q850 = `Q.850;cause=${value};text=${quote(causeName(value))};location=${LOCATION_TOKENS[location] ?? 'BI'}`;
  const headers: Header[] = [['Reason', q850]];
  if (origin === 'node' && status) headers.push(['Reason', `SIP;cause=${status};text=${quote(reasonPhrase(status))}`]);
  return headers;
}
