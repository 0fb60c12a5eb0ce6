import { printable, printableLines } from '../capture/text.js';

const ESC = '\x1b';

/** Makes what is written of one of pino's lines. JSON leaves C1 controls and direction marks as they are. */
export async function logFormat(isTerminal: boolean): Promise<(line: string) => string> {
  if (!isTerminal) return (line) => `${printable(line.slice(0, -1))}\n`;
  const pretty = (await import('pino-pretty')).prettyFactory({ singleLine: true });
  return (line) => {
    // An error's text is printed unquoted. With the fields' ESC made text, any that is left begins one of our colours.
    const withoutEsc = line.replace(/\\(?:u001b|.)/g, (escape) => (escape === '\\u001b' ? `\\${escape}` : escape));
    return pretty(withoutEsc).split(ESC).map(printableLines).join(ESC);
  };
}
