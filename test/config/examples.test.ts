import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parse, parseDocument, visit } from 'yaml';
import { loadConfig } from '../../src/config/load.js';
import { EXAMPLES, problem } from './support.js';
import { suiteFolder } from '../support/scratch.js';

const folder = suiteFolder();
const copy = join(folder, 'é 設定 (copy 2).YAML');
const load = (bytes) => (writeFileSync(copy, bytes), loadConfig(copy));

const eachProtocol = (text, change) => text.replace(/(?<=protocol: )\w+/g, change);
const fullWidth = (word) => word.replace(/./g, (letter) => String.fromCharCode(letter.charCodeAt(0) + 0xfee0));

function quoted(text) {
  const document = parseDocument(text);
  visit(document, {
    Scalar: (_, scalar) => void Object.assign(scalar, { value: scalar.source, type: 'QUOTE_DOUBLE' }),
  });
  return String(document);
}

const SAME = {
  'a byte-order mark': (text) => `\ufeff${text}`,
  'UTF-16 and CRLF': (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le'),
  'UTF-16BE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  'UTF-16 without a mark': (text) => Buffer.from(text, 'utf16le'),
  'CR line ends': (text) => text.replaceAll('\n', '\r'),
  'mixed line ends': (text) => text.replace(/\n(.*\n)/g, '\r\n$1'),
  'no last line end': (text) => text.trimEnd(),
  'trailing spaces and blank lines': (text) => `${text.replaceAll('\n', '  \n')}\n\n`,
  'a document marker': (text) => `---\n${text}`,
  'a comment in other scripts': (text) => `# Faë Нисо 設定 “x”\u00a0✅\n${text}`,
  'a comment in a legacy code page': (text) => Buffer.concat([Buffer.from('# Faë\n', 'latin1'), Buffer.from(text)]),
  'comments after values': (text) => text.replace(/(?<=\S)\n/g, ' # checked\n'),
  'protocols in capitals': (text) => eachProtocol(text, (word) => word.toUpperCase()),
  'booleans in capitals': (text) => text.replaceAll(': true', ': TRUE'),
  'booleans as words': (text) => text.replaceAll(': true', ': Yes'),
  'every value in quotes': quoted,
  'numbers without quotes': (text) => text.replace(/'(\+?\d+)'/g, '$1'),
  JSON: (text) => JSON.stringify(parse(text)),
  'JSON with tabs and a schema': (text) => JSON.stringify({ $schema: 'iwf.schema.json', ...parse(text) }, null, '\t'),
};

const REFUSED = [
  ['a Markdown fence', (text) => `\`\`\`yaml\n${text}\`\`\`\n`, /:1: this line is Markdown/],
  ['a tab', (text) => text.replace(/^ {2}(?=\w)/m, '\t'), /:\d+: .*indented with a tab/],
  ['a no-break space after a key', (text) => text.replace('protocol: ', 'protocol:\u00a0'), /:\d+: .*no-break/],
  ['no-break spaces as indentation', (text) => text.replace(/^ {2}(?=\w)/m, '\u00a0\u00a0'), /:\d+: .*no-break/],
  ['typographic quotes', (text) => eachProtocol(text, '“$&”'), /:\d+: .*typographic quotes/],
  ['full-width letters', (text) => eachProtocol(text, fullWidth), /:\d+: .*full-width/],
  ['a period after a keyword', (text) => eachProtocol(text, '$&.'), /:\d+: .*protocol: must be h323, sip/],
  ['an empty value', (text) => eachProtocol(text, ''), /:\d+: .*protocol: must be h323, sip/],
  ['a key twice', (text) => `${text}peers: {}\n`, /:\d+: peers: this key is given twice/],
  ['a key in capitals', (text) => text.replace(/^peers:/m, 'Peers:'), /:\d+: Peers: .*did you mean "peers"/],
  ['a route to no peer', (text) => text.replace(/to: \[/, '$&x'), /:\d+: routes.*no peer is named "x.*did you mean/],
  ['nothing in it', () => '', /:1: peers: is missing/],
];

it('the examples include a PBX with a carrier', () => {
  expect(EXAMPLES.map(({ name }) => name)).toContain('pbx-to-carrier.yaml');
});

describe.each(EXAMPLES)('examples/$name', ({ file, text }) => {
  it('is valid, without a warning', () => {
    expect(loadConfig(file, expect.unreachable).routes).not.toEqual([]);
  });

  it.each(Object.entries(SAME))('means the same with %s', (_, change) => {
    expect(load(change(text))).toEqual(loadConfig(file));
  });

  it.each(REFUSED)('with %s is refused, with the line and the cause', (_, change, message) => {
    expect(problem(() => load(change(text)))).toMatch(message);
  });
});
