// From the file's text to plain values, with the line of each.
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
import type { Problem } from './problems.js';
import { hideBraces, restoreBraces } from './variables.js';

/** No message may quote what follows such a key. */
export const SECRET_KEY = /^(password|token)$/i;

/** These hold names and digits, which YAML would turn into numbers: 0044 into 44. */
const VERBATIM_KEYS = [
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
  'mediaRealm',
  'mailboxes',
  'emergencyNumbers',
];
/** In these four, `null` is no value. In the others it is a word like any other. */
export const TEXT_KEYS = [...VERBATIM_KEYS, 'token', 'name', 'directory', 'hosts'];
const QUOTE_SECRET = 'YAML cannot read this line as meant; put the value in single quotes';
const YAML_FIXES: Partial<Record<YAMLError['code'], string>> = {
  TAB_AS_INDENT: 'this line is indented with a tab; use spaces',
  DUPLICATE_KEY: 'this key is given twice; remove one',
  BAD_SCALAR_START: 'a value that starts with @, `, % or a comma must be in quotes',
  BAD_DQ_ESCAPE: 'in double quotes a backslash starts an escape; use single quotes, or double the backslash',
  MULTIPLE_DOCS: 'a second document starts here; remove the --- line',
};

export function readYaml(
  text: string,
  refuse: (line: number, problem: string) => never,
): { value: unknown; lineOf: (path: Problem['path']) => number } {
  const lineCounter = new LineCounter();
  const document = parseDocument(hideBraces(text), { lineCounter, prettyErrors: false, stringKeys: true, merge: true });
  const fail = (offset: number | undefined, fix: string | ((line: string) => string)): never => {
    const { line, col } = lineCounter.linePos(offset ?? 0);
    const source = text.split('\n')[line - 1] ?? '';
    // Without a tree to go by, the key is the last one on the line that starts at or before the place.
    const keys = [...source.matchAll(/(?<![^\s{,])["']?([\w<]+)["']?:/g)].filter(({ index }) => index < col);
    const names = keys.filter(({ 0: found, index }) => !source[index + found.length]?.trim()).map((key) => key[1]);
    // What follows a secret's key may be the secret, even if it looks like another key.
    const secret = keys.find(([, name = '']) => SECRET_KEY.test(name))?.[1];
    if (secret && typeof fix !== 'string') return refuse(line, `${secret}: ${QUOTE_SECRET}`);
    const key = secret ?? names.at(-1);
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
  if (/^\s*(\/\/|\/\*|;)/.test(line)) return 'a comment starts with #';
  if (/^[ -]*\w+(:\S| *=)/.test(line)) return 'put a colon and a space after the key';
  // After a colon, the parser's messages quote the file.
  return YAML_FIXES[code] ?? `not valid YAML: ${message.replace(/: .*/s, '')}`;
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
      if (typeof scalar.value === 'string') scalar.value = restoreBraces(scalar.value);
    },
    Map(_key, { flow, items }) {
      const place = items.findIndex(({ key }) => isScalar(key) && SECRET_KEY.test(key.source ?? ''));
      const [pair, next] = place < 0 ? [] : items.slice(place);
      // YAML takes a leading ! for a tag, and between braces what follows a comma for a key.
      const misread = (isNode(pair?.value) && pair.value.tag !== undefined) || (flow && next?.value === null);
      if (misread && isNode(pair?.key)) fail(pair.key, QUOTE_SECRET);
    },
    Pair(_key, { key, value }) {
      if (!isScalar(key)) return;
      if (key.source === '<<' && !isMergeable(value, document)) fail(key, 'must name a block of keys, such as *common');
      if (!TEXT_KEYS.includes(key.source ?? '')) return;
      for (const item of isSeq(value) ? value.items : [value]) {
        if (!isScalar(item)) continue;
        if (item.source === '' && item.value === null)
          fail(key, 'is empty; a value that starts with # or & must be in quotes');
        if (item.value !== null || VERBATIM_KEYS.includes(key.source ?? '')) item.value = item.source ?? item.value;
      }
    },
  });
}

function isMergeable(value: unknown, document: Document): boolean {
  const resolved = (node: unknown): unknown => (isAlias(node) ? node.resolve(document) : node);
  const source = resolved(value);
  return (isSeq(source) ? source.items : [source]).every((item) => isMap(resolved(item)));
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
