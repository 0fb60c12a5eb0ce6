import { readFileSync } from 'node:fs';
import {
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  parseDocument,
  visit,
  type Document,
  type Node,
  type YAMLError,
} from 'yaml';
import { crossProblems } from './cross-checks.js';
import { describeIssue, schemaProblems, type Problem } from './problems.js';
import { configSchema, type Config } from './schema.js';

/** One line for each problem: `file:line: key: what to do`. */
export class ConfigError extends Error {}

/** These hold names and digits, which YAML would turn into numbers: 0044 into 44. */
const TEXT_KEYS = [
  'prefix',
  'from',
  'to',
  'password',
  'prefixes',
  'aliases',
  'id',
  'user',
  'alias',
  'pattern',
  'replace',
  'callingPrefix',
  'callingPattern',
  'allowCalling',
  'denyCalling',
  'cic',
  'countryCode',
  'areaCode',
  'nationalPrefix',
  'internationalPrefix',
  'group',
  'label',
  'context',
  'tgrp',
  'trunkContext',
  'value',
  'realm',
];
const QUOTE_PASSWORD = 'YAML cannot read this line as meant; put the password in single quotes';
const YAML_FIXES: Partial<Record<YAMLError['code'], string>> = {
  TAB_AS_INDENT: 'this line is indented with a tab; use spaces',
  DUPLICATE_KEY: 'this key is given twice; remove one',
  BAD_SCALAR_START: 'a value that starts with @, `, % or a comma must be in quotes',
  MULTIPLE_DOCS: 'a second document starts here; remove the --- line',
};

export function loadConfig(file: string): Config {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw new ConfigError(
      `cannot read ${file}: ${{ ENOENT: 'no such file', EISDIR: 'it is a folder', EACCES: 'permission denied' }[code] ?? message}`,
    );
  }
  return parseConfig(decodeText(bytes), file);
}

export function parseConfig(text: string, file: string): Config {
  const { value, lineOf } = readYaml(text, (line, problem) => {
    throw new ConfigError(`${file}:${line}: ${problem}`);
  });
  return validateConfig(value ?? {}, (path) => `${file}:${lineOf(path)}: `);
}

function readYaml(
  text: string,
  refuse: (line: number, problem: string) => never,
): { value: unknown; lineOf: (path: Problem['path']) => number } {
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, prettyErrors: false, stringKeys: true, merge: true });
  const fail = (offset: number | undefined, fix: string | ((line: string) => string)): never => {
    const { line, col } = lineCounter.linePos(offset ?? 0);
    const source = text.split('\n')[line - 1] ?? '';
    // Without a tree to go by, the key is the last one on the line that starts at or before the place.
    const keys = [...source.matchAll(/(?<![^\s{,])["']?([\w<]+)["']?:/g)].filter(({ index }) => index < col);
    const names = keys.filter(({ 0: found, index }) => !source[index + found.length]?.trim()).map((key) => key[1]);
    const key = keys.some(([, name]) => name === 'password') ? 'password' : names.at(-1);
    // What follows that key may be the password, and the parser's own words would quote it.
    if (key === 'password' && typeof fix !== 'string') return refuse(line, `password: ${QUOTE_PASSWORD}`);
    return refuse(line, `${key ? `${key}: ` : ''}${typeof fix === 'string' ? fix : fix(source)}`);
  };
  const [error] = document.errors;
  if (error) fail(error.pos[0], (line) => syntaxFix(error, line));
  screen(document, (node, fix) => fail(node.range?.[0], fix));
  try {
    const value: unknown = document.toJS({ maxAliasCount: 10_000 });
    return { value, lineOf: (path) => lineCounter.linePos(offsetOf(document, path)).line };
  } catch (problem) {
    return refuse(1, `not valid YAML: ${(problem as Error).message}`);
  }
}

function syntaxFix({ code, message }: YAMLError, line: string): string {
  if (line.startsWith('```')) return 'this line is Markdown, not YAML; remove it';
  if (/: +\[[\da-f]*:[\da-f:.]+\]:/i.test(line)) return 'an IPv6 address in brackets must be in quotes';
  return YAML_FIXES[code] ?? `not valid YAML: ${message}`;
}

/** Keeps text as it was typed, and refuses valid YAML that would not mean what its writer meant. */
function screen(document: Document, fail: (node: Node, fix: string) => never): void {
  visit(document, {
    Alias(_key, alias) {
      if (!alias.resolve(document)) fail(alias, 'a value that starts with * must be in quotes');
    },
    Scalar(_key, scalar) {
      // A legacy code page does no harm in a comment, but in a name it would be a guess.
      if (scalar.source?.includes('\ufffd')) fail(scalar, 'this line is not UTF-8; save the file as UTF-8');
    },
    Map(_key, { flow, items }) {
      const place = items.findIndex(({ key }) => isScalar(key) && key.source === 'password');
      const [pair, next] = place < 0 ? [] : items.slice(place);
      // YAML takes a leading ! for a tag, and between braces what follows a comma for a key.
      const misread = (isNode(pair?.value) && pair.value.tag !== undefined) || (flow && next?.value === null);
      if (misread && isNode(pair?.key)) fail(pair.key, QUOTE_PASSWORD);
    },
    Pair(_key, { key, value }) {
      if (!isScalar(key)) return;
      if (key.source === '<<' && !isMergeable(value, document)) fail(key, 'must name a block of keys, such as *common');
      if (!TEXT_KEYS.includes(key.source ?? '')) return;
      for (const item of isSeq(value) ? value.items : [value]) {
        if (!isScalar(item)) continue;
        if (item.source === '' && item.value === null)
          fail(key, 'is empty; a value that starts with # or & must be in quotes');
        item.value = item.source ?? item.value;
      }
    },
  });
}

/** `locate` gives the words that go before a problem's key. */
export function validateConfig(value: unknown, locate: (path: Problem['path']) => string = () => ''): Config {
  const result = configSchema.safeParse(value, { error: describeIssue });
  const problems = result.success ? crossProblems(result.data) : schemaProblems(result.error.issues, value);
  if (result.success && problems.length === 0) return result.data;
  throw new ConfigError(problems.map(({ path, message }) => `${locate(path)}${keyName(path)}: ${message}`).join('\n'));
}

function isMergeable(value: unknown, document: Document): boolean {
  const resolved = (node: unknown): unknown => (isAlias(node) ? node.resolve(document) : node);
  const source = resolved(value);
  return (isSeq(source) ? source.items : [source]).every((item) => isMap(resolved(item)));
}

/** Windows editors write a byte-order mark, and PowerShell writes UTF-16. */
function decodeText(bytes: Buffer): string {
  const utf16 =
    bytes[0] === 0xff || bytes[1] === 0 ? 'utf-16le' : bytes[0] === 0xfe || bytes[0] === 0 ? 'utf-16be' : undefined;
  return new TextDecoder(utf16).decode(bytes).replace(/\r\n?/g, '\n');
}

function keyName(path: Problem['path']): string {
  return (
    path
      .map((step) => (typeof step === 'number' ? `[${step}]` : `.${String(step)}`))
      .join('')
      .slice(1) || 'the file'
  );
}

/** Of the key at the path, or of the nearest one above it that exists. */
function offsetOf(document: Document, path: Problem['path']): number {
  let node: unknown = document.contents;
  let offset = 0;
  for (const step of path) {
    const pair = isMap(node)
      ? node.items.find(({ key }) => isScalar(key) && String(key.value) === String(step))
      : undefined;
    node = isSeq(node) ? node.items[Number(step)] : pair?.value;
    const marker = pair?.key ?? node;
    if (!isNode(marker)) break;
    offset = marker.range?.[0] ?? offset;
  }
  return offset;
}
