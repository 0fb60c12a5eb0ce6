// One line of a hex dump, in the styles of Wireshark, tcpdump, xxd, hexdump, od, C and equipment's debug logs.

export interface HexLine {
  /** As written, because its base shows only in how it grows. */
  readonly offset?: string;
  readonly bytes: Buffer;
  /** How much of the line comes before the dump: an indent, or a log's own prefix. */
  readonly margin: number;
}

const OFFSET = /^(?:0x)?([\da-f]{2,8})h?:\s+(?=[\da-f]{2})|^(?:0x)?(\d[\da-f]{2,7})h?\s+(?=[\da-f]{2}(?:\s|$))/i;
/** hexdump and od, without options, show 16-bit words as a little-endian machine holds them. */
const WORDS = /^([\da-f]{6,7})((?:\s+[\da-f]{4}){1,8})$/i;
const SEPARATED = /^[\da-f]{2}(?:([:-])[\da-f]{2})(?:\1[\da-f]{2}){2,}\1?$/i;
/** Each space can match in only one place, or a long run of them would take quadratic time. */
const IN_CODE = /^[{["']?\s*(?:(?:0x|\\x)[\da-f]{2}[\s,]*)+(?:["'\]};\\]\s*)*(?:\/[*/].*)?$/i;
/** Where a log's prefix may end. */
const PREFIX_END = /[\s=:>\]](?=[\da-f{\\])/gi;
/** After a prefix, fewer bytes than this are more likely a number or a word. */
const MIN_AFTER_PREFIX = 5;
const MAX_PREFIX = 200;
/** Each try at such a text may read the whole line, so only a few are made. */
const LONG_RUN = /^[\da-fx\\\s,:-]{200}/i;
const MAX_LONG_TRIES = 8;

/** The groups of hex digits at the start of a text. What follows them must be set apart, as a column of ASCII is. */
function readGroups(text: string, hasOffset: boolean): Buffer | undefined {
  const group = /((?:[\da-f]{2})+)(?:(,? - |,?\s+)|,?$)/giy;
  let digits = '';
  let end = 0;
  let isApart = false;
  for (let match = group.exec(text); match && !isApart; match = group.exec(text)) {
    const [, hex = '', gap = ''] = match;
    digits += hex;
    end = group.lastIndex;
    const isMiddle = hex.length === 2 && digits.length % 8 === 0 && /^[\da-f]{2}(\s|$)/i.test(text.slice(end, end + 3));
    isApart = gap.includes('\t') ? !isMiddle : /^\s{3}/.test(gap) || (gap === '  ' && !isMiddle);
  }
  const rest = text.slice(end);
  const bytes = Buffer.from(digits, 'hex');
  const isColumn = (isApart && rest.length <= bytes.length + 4) || rest === asAscii(bytes);
  return digits && (rest === '' || hasOffset || isColumn) ? bytes : undefined;
}

const asAscii = (bytes: Buffer): string =>
  bytes
    .toString('latin1')
    .replace(/[^ -~]/g, '.')
    .replace(/ +/g, ' ')
    .trim();

function readDump(text: string, margin: number, plain: boolean): HexLine | undefined {
  if (SEPARATED.test(text)) return { margin, bytes: Buffer.from(text.replace(/[:-]/g, ''), 'hex') };
  if (IN_CODE.test(text))
    return {
      margin,
      bytes: Buffer.from(
        text
          .replace(/\/[*/].*/, '')
          .match(/(?<=x)[\da-f]{2}/gi)
          ?.join('') ?? '',
        'hex',
      ),
    };
  const words = plain ? null : WORDS.exec(text);
  if (words)
    return { margin, offset: words[1], bytes: Buffer.from(words[2]?.replace(/\s/g, '') ?? '', 'hex').swap16() };
  const numbered = plain ? null : OFFSET.exec(text);
  const bytes = readGroups(text.slice(numbered?.[0].length ?? 0), numbered !== null);
  return bytes && { margin, bytes, offset: numbered?.[1] ?? numbered?.[2] };
}

/**
 * Undefined for a line of other text. `previous` is the line above it, if that was a dump: the last line of a message
 * may be too short to be told from other things by itself.
 */
export function readHexLine(line: string, previous: HexLine | undefined): HexLine | undefined {
  // Cisco's groups of eight digits, with a short one last, would pass for an offset and a byte.
  const plain = previous !== undefined && previous.offset === undefined && !/^\s*0{4,}:?\s+\w\w\s\w\w\s/.test(line);
  const indent = line.search(/\S|$/);
  const whole = readDump(line.slice(indent), indent, plain);
  if (whole) return whole;
  let longTries = 0;
  for (const { index } of line.slice(0, MAX_PREFIX).matchAll(PREFIX_END)) {
    const margin = index + 1;
    // The end of a time of day or of an address is not the start of a dump.
    if (margin <= indent || /\d:$/.test(line.slice(0, margin))) continue;
    if (LONG_RUN.test(line.slice(margin)) && ++longTries > MAX_LONG_TRIES) break;
    const dump = readDump(line.slice(margin), margin, plain);
    if (!dump) continue;
    const isAnnounced = /::=\s*$/.test(line.slice(0, margin));
    const opens = dump.offset === undefined || /^0+$/.test(dump.offset);
    if (isAnnounced || margin === previous?.margin || (opens && dump.bytes.length >= MIN_AFTER_PREFIX)) return dump;
  }
  return undefined;
}
