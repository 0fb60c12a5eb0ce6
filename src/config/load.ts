import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, visit, type Document, type YAMLError } from 'yaml';
import { crossProblems, describeIssue, schemaProblems, type Problem } from './problems.js';
import { configSchema, type Config } from './schema.js';

/** One line for each problem: `file:line: key: what to do`. */
export class ConfigError extends Error {}

/** These hold names and digits, which YAML would turn into numbers: 0044 into 44. */
const TEXT_KEYS = ['prefix', 'from', 'to'];
const YAML_FIXES: Partial<Record<YAMLError['code'], string>> = {
  TAB_AS_INDENT: 'this line is indented with a tab; use spaces',
  DUPLICATE_KEY: 'this key is given twice; remove one',
  BAD_ALIAS: 'a value that starts with * must be in quotes',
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
  return parseConfig(decodeText(bytes, file), file);
}

export function parseConfig(text: string, file: string): Config {
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, prettyErrors: false, stringKeys: true, merge: true });
  const at = (offset: number): string => `${file}:${lineCounter.linePos(offset).line}`;
  const [error] = document.errors;
  if (error)
    throw new ConfigError(`${at(error.pos[0])}: ${YAML_FIXES[error.code] ?? `not valid YAML: ${error.message}`}`);

  visit(document, {
    Alias(_key, alias) {
      if (!alias.resolve(document))
        throw new ConfigError(`${at(alias.range?.[0] ?? 0)}: ${String(YAML_FIXES.BAD_ALIAS)}`);
    },
    Pair(_key, { key, value }) {
      if (!isScalar(key) || !TEXT_KEYS.includes(String(key.value))) return;
      for (const item of isSeq(value) ? value.items : [value]) {
        if (isScalar(item) && item.value !== null && item.source !== undefined) item.value = item.source;
      }
    },
  });
  return validateConfig(document.toJS({ maxAliasCount: 10_000 }) ?? {}, (path) => `${at(offsetOf(document, path))}: `);
}

/** `locate` gives the words that go before a problem's key. */
export function validateConfig(value: unknown, locate: (path: Problem['path']) => string = () => ''): Config {
  const result = configSchema.safeParse(value, { error: describeIssue, reportInput: true });
  const problems = result.success ? crossProblems(result.data) : schemaProblems(result.error.issues);
  if (result.success && problems.length === 0) return result.data;
  throw new ConfigError(problems.map(({ path, message }) => `${locate(path)}${keyName(path)}: ${message}`).join('\n'));
}

/** Windows editors write a byte-order mark, and PowerShell writes UTF-16. */
function decodeText(bytes: Buffer, file: string): string {
  const utf16 =
    bytes[0] === 0xff || bytes[1] === 0 ? 'utf-16le' : bytes[0] === 0xfe || bytes[0] === 0 ? 'utf-16be' : undefined;
  if (!utf16 && !isUtf8(bytes)) {
    const line = bytes.toString().split('\ufffd')[0]?.split('\n').length ?? 1;
    throw new ConfigError(`${file}:${line}: this line is not UTF-8; save the file as UTF-8`);
  }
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
