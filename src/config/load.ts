import { readFileSync } from 'node:fs';
import { validitiesIn, validityProblem } from '../net/validity.js';
import { crossProblems } from './cross-checks.js';
import { problemOf } from './file-problem.js';
import { interpret } from './interpret.js';
import type { Problem } from './problems.js';
import { describeIssue, schemaProblems } from './schema-issues.js';
import { configSchema, type Config } from './schema.js';
import { isBlock } from './shape.js';
import { decodeText, lookalikes } from './text.js';
import { readYaml } from './yaml.js';

/** One line for each problem: `file:line: key: what to do`. */
export class ConfigError extends Error {}

/** Gives the words that go before a problem's key. */
type Locate = (path: Problem['path']) => string;
/** Hears of what is valid, but probably not what was meant. */
type Warn = (warning: string) => void;

/** Reads a YAML or JSON file. Throws `ConfigError`. */
export function loadConfig(file: string, warn?: Warn): Config {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    throw new ConfigError(`cannot read ${file}: ${problemOf(error)}`);
  }
  return parseConfig(decodeText(bytes), file, warn);
}

export function parseConfig(written: string, file: string, warn?: Warn): Config {
  const text = written.replace(/\r\n?/g, '\n');
  // These are often the cause of an error that is found on another line.
  const oddities = lookalikes(text).map(({ line, message }) => `${file}:${line}: ${message}`);
  const refuse = (lines: string[]): never => {
    throw new ConfigError([...oddities, ...lines].join('\n'));
  };
  const { value: raw, lineOf } = readYaml(text, (line, problem) => refuse([`${file}:${line}: ${problem}`]));
  const locate: Locate = (path) => `${file}:${lineOf(path)}: `;
  // A JSON file has no comment in which to name its schema.
  if (isBlock(raw)) delete raw.$schema;

  const { value, problems, warnings } = interpret(raw ?? {});
  const result = problems.length > 0 ? problems : check(value);
  if (Array.isArray(result)) return refuse(worded(result, locate));
  for (const warning of [...oddities, ...worded([...warnings, ...certificateWarnings(result)], locate)])
    warn?.(warning);
  return result;
}

/** For settings that a program made: they are taken exactly as they are. */
export function validateConfig(value: unknown, locate: Locate = () => ''): Config {
  const result = check(value);
  if (Array.isArray(result)) throw new ConfigError(worded(result, locate).join('\n'));
  return result;
}

function check(value: unknown): Config | Problem[] {
  const result = configSchema.safeParse(value, { error: describeIssue });
  if (!result.success) return schemaProblems(result.error.issues, value);
  const problems = crossProblems(result.data);
  return problems.length > 0 ? problems : result.data;
}

/** No error, so that a node with such a certificate still starts for its peers without TLS. */
function certificateWarnings({ tls }: Config): Problem[] {
  const message = validityProblem(validitiesIn(tls?.certificate), Date.now());
  return message === undefined ? [] : [{ path: ['tls', 'certificate'], message }];
}

function worded(problems: readonly Problem[], locate: Locate): string[] {
  return problems.map(
    ({ path, shownAs, message }) => `${locate(path)}${keyName(shownAs ? path.with(-1, shownAs) : path)}: ${message}`,
  );
}

function keyName(path: Problem['path']): string {
  return (
    path
      .map((step) => (typeof step === 'number' ? `[${step}]` : `.${String(step)}`))
      .join('')
      .slice(1) || 'the file'
  );
}
