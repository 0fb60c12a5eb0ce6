/** Windows editors write a byte-order mark, and PowerShell writes UTF-16. */
export function decodeText(bytes: Buffer): string {
  const utf16 =
    bytes[0] === 0xff || bytes[1] === 0 ? 'utf-16le' : bytes[0] === 0xfe || bytes[0] === 0 ? 'utf-16be' : undefined;
  return new TextDecoder(utf16).decode(bytes);
}

/** Says what is odd about a line of the file, or wrong with it. */
interface Remark {
  readonly line: number;
  readonly message: string;
}

/** What web pages, word processors and input methods put in place of ASCII. YAML takes each for a letter. */
const LOOKALIKES = [
  [/[\u00a0\u2007\u202f\u3000]/, 'a no-break or wide space, which does not count as a space; type a plain one'],
  [/[\u200b\u2060\ufeff]/, 'an invisible character; type the line again'],
  [/[‘“„]/, `typographic quotes, which become part of the value; type ' or "`],
  [/[\uff01-\uff5e]/, 'full-width characters; type them as ASCII'],
  [/(?:^ *|\d)[–—](?: |\d)/, 'a typographic dash; type -'],
] as const;

export function lookalikes(text: string): Remark[] {
  return text.split('\n').flatMap((line, index) => {
    const content = line.replace(/^\ufeff|(?:^|[ \t])#.*/g, '');
    const found = LOOKALIKES.find(([pattern]) => pattern.test(content));
    return found ? [{ line: index + 1, message: `this line has ${found[1]}` }] : [];
  });
}
