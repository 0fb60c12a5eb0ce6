// The called number within a tunnelled IAM or Setup, which a gateway may dial in place of the call's own.
import type { Party } from '../../call/party.js';
import type { Tunnelled } from '../../call/tunnelled-signalling.js';

const IAM = 0x01;
const Q931_SETUP = 0x05;
const CALLED_PARTY_NUMBER = 0x70;
/** After the type and the fixed part (Q.763, table 32). ANSI has no transmission medium, and one more pointer instead. */
const CALLED_POINTER_AT = 6;
/** Q.763's natures of address. */
const NATIONAL = 3;
const INTERNATIONAL = 4;

function party(digits: string, nature: number): Party {
  return nature === INTERNATIONAL
    ? { user: `+${digits}` }
    : { user: digits, scope: nature === NATIONAL ? 'national' : undefined };
}

/** Q.763, 3.9. The body begins with the message type (RFC 3204, 4.1). */
function ofIsup(content: Buffer): Party | undefined {
  const at = CALLED_POINTER_AT + (content[CALLED_POINTER_AT] ?? 0);
  const [length = 0, first = 0] = content.subarray(at);
  if (content[0] !== IAM || length < 3) return undefined;
  const signals = [...content.subarray(at + 3, at + 1 + length)].flatMap((octet) => [octet & 15, octet >> 4]);
  if (first & 0x80) signals.pop();
  return party(signals.filter((signal) => signal < 10).join(''), first & 0x7f);
}

/** Q.931, 4.5.8. */
function ofQsig(content: Buffer): Party | undefined {
  let at = 2 + ((content[1] ?? 0) & 15);
  if (content[at++] !== Q931_SETUP) return undefined;
  while (at < content.length) {
    const [id = 0, length = 0, first = 0] = content.subarray(at, at + 3);
    if (id === CALLED_PARTY_NUMBER) {
      const type = (first >> 4) & 7;
      const nature = type === 1 ? INTERNATIONAL : type === 2 ? NATIONAL : 0;
      return party(content.toString('latin1', at + 3, at + 2 + length), nature);
    }
    at += id & 0x80 ? 1 : 2 + length;
  }
  return undefined;
}

/** A line such as `CPN,02,,1,5550100`, whose last field is the number. */
function ofGtd(content: Buffer): Party[] {
  const lines = content.toString('latin1').matchAll(/^CPN,(?:[^,\r\n]*,){3}(\d+)/gm);
  return Array.from(lines, ([, user = '']) => ({ user }));
}

const READERS = { isup: ofIsup, qsig: ofQsig, gtd: ofGtd, other: () => undefined };

export function tunnelledNumbers(messages: readonly Tunnelled[]): Party[] {
  return messages.flatMap(({ protocol, content }) => READERS[protocol](content) ?? []);
}
