// The numbers that equipment further on may take a called name for. The gate bars the name if it bars any of them.
import type { Party } from '../../call/party.js';
import { MAX_NAME } from '../dialplan/number.js';
import type { NumberRule } from '../dialplan/route.js';

/** A number, split where the part begins that a peer chose. The `fixed` part is the operator's, or a mere notation. */
export interface Reading {
  readonly fixed: string;
  readonly chosen: string;
}

type NumberingPlan = NonNullable<NumberRule['e164']>;

/** What joins two dial strings in Asterisk, or puts a scheme, a host or a parameter beside one. */
const DELIMITERS = /[&|:;=?@]/;
const JOINERS = /[&|]/;
const MAX_PIECES = 16;
/** Up to the first letter, apart from those for a pause. */
const DIALABLE = /^(?:[^\p{L}]|[pw]+(?=[^\p{L}]))*/iu;

/** What a gateway dials if it skips whatever is not on a keypad. A final `#` only ends the dialling. */
function keypadOf(text: string): string {
  const head = DIALABLE.exec(text.normalize('NFKC'))?.[0] ?? '';
  return head.replace(/[^\d*#+]/g, '').replace(/(?<=.)\+|#+$/g, '');
}

/** The part of `number` before whatever it still has of `chosen`. */
export function splitAt(text: string, given: string): Reading {
  const [number, chosen] = [text.slice(0, MAX_NAME), given.slice(0, MAX_NAME)];
  for (let from = 0; from < chosen.length; from++) {
    const at = number.lastIndexOf(chosen.slice(from));
    if (at >= 0) return { fixed: number.slice(0, at), chosen: number.slice(at) };
  }
  return { fixed: number, chosen: '' };
}

/** A number that a peer or a service chose whole. */
export function whole(text: string): Reading {
  const number = text.slice(0, MAX_NAME);
  return number.startsWith('+') ? { fixed: '+', chosen: number.slice(1) } : { fixed: '', chosen: number };
}

/** The dial strings within a name that is no plain number: `0,900`, `0_900`, `tel:0900` and `0201&0900` all hold 0900. */
export function dialStrings({ fixed, chosen }: Reading): Reading[] {
  const text = fixed + chosen;
  if (/^\+?\d*$/.test(text)) return [];
  return text.split(DELIMITERS).flatMap((piece, index) => {
    const number = keypadOf(piece);
    const { length } = index === 0 ? keypadOf(fixed) : whole(number).fixed;
    return number === '' || number === text ? [] : { fixed: number.slice(0, length), chosen: number.slice(length) };
  });
}

/** Whether a name has more pieces than are worth judging one by one. */
export function hasTooManyPieces(name: string): boolean {
  return DELIMITERS.test(name) && name.slice(0, MAX_NAME).split(DELIMITERS).length > MAX_PIECES;
}

/** The further numbers that Asterisk and its kin would ring beside the first. */
export function joinedNumbers(name: string): string[] {
  return JOINERS.test(name) ? name.slice(0, MAX_NAME).split(JOINERS).slice(1).map(keypadOf).filter(Boolean) : [];
}

/** A number that begins with `from`, written with `to` instead. */
function respelled({ fixed, chosen }: Reading, from: string, to: string): Reading[] {
  const text = fixed + chosen;
  if (!text.startsWith(from)) return [];
  return [{ fixed: to + fixed.slice(from.length), chosen: text.slice(Math.max(from.length, fixed.length)) }];
}

/** The same number with and without its prefixes: those that most countries have, and those of the `plans`. */
export function otherNotations(reading: Reading, scope: Party['scope'], plans: readonly NumberingPlan[]): Reading[] {
  const text = reading.fixed + reading.chosen;
  if (text.startsWith('00')) return respelled(reading, '00', '+');
  if (!text.startsWith('+')) return scope === 'national' && !text.startsWith('0') ? respelled(reading, '', '0') : [];
  // No country code begins with 0, so such a plus only hides a national number.
  if (text.startsWith('+0')) return respelled(reading, '+', '');
  return [
    ...respelled(reading, '+', '00'),
    ...plans.flatMap(({ countryCode, nationalPrefix, internationalPrefix }) => [
      ...respelled(reading, '+', internationalPrefix),
      ...respelled(reading, `+${countryCode}`, nationalPrefix),
    ]),
  ];
}

/** An international number as H.225's dialedDigits has it, without its plus. Its country code singles nothing out. */
export function asDialedDigits({ fixed, chosen }: Reading): Reading {
  const digits = (fixed + chosen).slice(1);
  const length = Math.max(2, fixed.length - 1);
  return { fixed: digits.slice(0, length), chosen: digits.slice(length) };
}
