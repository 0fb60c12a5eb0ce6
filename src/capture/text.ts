/** Controls, the line and paragraph separators, halves of surrogate pairs, and what reorders or hides text. */
const UNSAFE = /[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu;
const BEYOND_ASCII = /[^ -~]/;
const ZERO_WIDTH = /\p{Mn}/gu;
const DOUBLE_WIDTH =
  /[\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff01-\uff60\u{20000}-\u{3ffff}\p{Emoji_Presentation}]/gu;

/** Makes text from the network safe for a terminal. The escapes are JSON's, so a line of JSON keeps its meaning. */
export function printable(text: string): string {
  // Every log line and record passes here, and this test is several times faster.
  if (!BEYOND_ASCII.test(text)) return text;
  const escape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return text.replace(UNSAFE, (character) => character.split('').map(escape).join(''));
}

/** The same for text whose line ends are ours. */
export function printableLines(text: string): string {
  return text.replace(/[^\n]+/g, printable);
}

/** How many terminal cells printable text takes. */
export function width(text: string): number {
  return text.replace(ZERO_WIDTH, '').replace(DOUBLE_WIDTH, '  ').replace(/./gu, ' ').length;
}

/** The longest start of the text that takes at most `cells`. */
function head(text: string, cells: number): string {
  let result = '';
  for (const character of text) {
    if ((cells -= width(character)) < 0) break;
    result += character;
  }
  return result;
}

export function shorten(text: string, cells: number): string {
  return width(text) <= cells ? text : `${head(text, cells - 1)}…`;
}

const HANGING_INDENT = '  ';

/** Breaks at spaces where it can, and keeps "at" with its address. Later lines are indented. */
export function wrap(text: string, cells: number): string[] {
  const lines: string[] = [];
  let rest = text;
  for (let line = head(rest, cells); line.length < rest.length; line = head(rest, cells)) {
    const space = rest.slice(0, line.length + 1).search(/( at)? \S*$/);
    const end = space > HANGING_INDENT.length ? space : line.length;
    lines.push(rest.slice(0, end));
    rest = HANGING_INDENT + rest.slice(end).trimStart();
  }
  return [...lines, rest];
}
