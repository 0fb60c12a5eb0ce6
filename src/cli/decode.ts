import { createReadStream, createWriteStream, statSync } from 'node:fs';
import { basename } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { Command, Option } from 'commander';
import type { CapturedCall } from '../capture/calls.js';
import type { Entry } from '../capture/entry.js';
import { htmlDocument } from '../capture/html/document.js';
import { readInput, type Reading } from '../capture/input.js';
import { callLadder } from '../capture/report.js';
import { summarise } from '../capture/summary/index.js';
import { printable } from '../capture/text.js';
import { formatOffset, formatTime } from '../capture/time.js';
import { outline, treeOf } from '../capture/tree.js';
import { problemOf } from '../config/file-problem.js';
import { formatAddress } from '../net/address.js';
import { masked } from '../ops/trace/mask.js';
import { write } from './output.js';
import { jsonText, print, printError } from './process.js';
import { UsageError } from './usage-error.js';

interface Options {
  readonly json?: boolean;
  readonly verbose?: boolean;
  readonly html?: string;
}

const STANDARD_STREAM = '-';
/** How much is read between two reports of progress: on a terminal, where each replaces the last, and in a log. */
const PROGRESS_BYTES = { terminal: 10e6, log: 100e6 };

export function decodeCommand(): Command {
  return new Command('decode')
    .description('show the H.323 and SIP calls in a capture or a hex dump as ladders')
    .argument('[capture]', 'a pcap or pcapng file, or text with hex in it; may be gzipped', STANDARD_STREAM)
    .option('-v, --verbose', 'after each ladder, print every field of its messages')
    .addOption(new Option('--json', 'print the calls and every field of their messages as JSON').conflicts('verbose'))
    .addOption(
      new Option('--html <file>', 'write the ladders as one web page, with secrets masked').conflicts([
        'verbose',
        'json',
      ]),
    )
    .action(decode);
}

async function decode(path: string, { json, verbose, html }: Options): Promise<void> {
  const name = path === STANDARD_STREAM ? 'standard input' : path;
  if (html !== undefined && isSameFile(html, path)) throw new UsageError(`--html would overwrite ${path}`);
  const { messages, problem, frames, warnings } = await read(path).catch(explain(`read ${name}`));
  if (problem && frames === 0 && messages.size === 0) throw new UsageError(`${name} ${problem}`);
  if (json) await writeAll(asJson(messages.calls()));
  else if (messages.size === 0) {
    const where = frames === 0 && warnings.length > 0 ? 'the dump' : `${frames} ${frames === 1 ? 'packet' : 'packets'}`;
    print(`No H.323 or SIP messages in ${where}.`);
  } else if (html === undefined) await writeAll(asText(messages.calls(), verbose));
  else {
    const page = htmlDocument(basename(name), withoutSecrets(messages.calls()));
    if (html === STANDARD_STREAM) await writeAll(page);
    else await pipeline(page, createWriteStream(html)).catch(explain(`write ${html}`));
  }
  for (const warning of warnings) printError(`warning: ${warning}`);
  if (problem) throw new UsageError(`${name} ${problem}`);
}

function isSameFile(...paths: [string, string]): boolean {
  try {
    const [a, b] = [statSync(paths[0]), statSync(paths[1])];
    return a.isFile() && a.dev === b.dev && a.ino === b.ino;
  } catch {
    return false;
  }
}

const explain =
  (action: string) =>
  (error: unknown): never => {
    throw (error as NodeJS.ErrnoException).syscall ? new UsageError(`cannot ${action}: ${problemOf(error)}`) : error;
  };

async function read(path: string): Promise<Reading> {
  if (path !== STANDARD_STREAM) return readInput(withProgress(statSync(path).size, createReadStream(path)));
  if (process.stdin.isTTY) printError('Paste a hex dump, then press Ctrl-D.');
  return readInput(withProgress(0, process.stdin));
}

/** A `total` of 0 is unknown. */
async function* withProgress(total: number, chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const { isTTY } = process.stderr;
  const step = isTTY ? PROGRESS_BYTES.terminal : PROGRESS_BYTES.log;
  let [done, reported] = [0, 0];
  try {
    for await (const chunk of chunks) {
      yield chunk;
      if ((done += chunk.length) < reported + step) continue;
      reported += step;
      const share = total >= done ? ` of ${Math.round(total / 1e6)} MB (${Math.floor((100 * done) / total)}%)` : '';
      process.stderr.write(`read ${reported / 1e6} MB${share}${isTTY ? '\r' : '\n'}`);
    }
  } finally {
    if (isTTY && reported > 0) process.stderr.write('\x1b[K');
  }
}

async function writeAll(pieces: Iterable<string>): Promise<void> {
  for (const piece of pieces) await write(piece);
}

function* withoutSecrets(calls: Iterable<CapturedCall>): Generator<CapturedCall> {
  for (const call of calls) yield { ...call, entries: call.entries.map(masked) };
}

function* asText(calls: Iterable<CapturedCall>, verbose = false): Generator<string> {
  let separator = '';
  for (const call of calls) {
    yield `${separator}${callLadder(call)}\n`;
    separator = '\n';
    if (verbose) for (const entry of call.entries) yield fields(entry, call.entries[0]?.time ?? 0);
  }
}

function fields(entry: Entry, start: number): string {
  const { time, transport, from, to, errors, payload } = entry;
  const seconds = formatOffset(time - start);
  const route = `${transport.toUpperCase()} ${formatAddress(from)} > ${formatAddress(to)}`;
  const trees = [treeOf(entry), errors.length > 0 ? { errors, bytes: payload.toString('hex') } : {}];
  const lines = trees.flatMap(outline).filter((line) => line !== '{}');
  return `${[`\n${seconds}  ${printable(summarise(entry).name)}  ${route}`, ...lines].join('\n  ')}\n`;
}

function* asJson(calls: Iterable<CapturedCall>): Generator<string> {
  const message = (entry: Entry): object => ({
    time: formatTime(entry.time),
    transport: entry.transport,
    from: formatAddress(entry.from),
    to: formatAddress(entry.to),
    protocol: entry.protocol,
    ...summarise(entry),
    errors: entry.errors,
    fields: treeOf(entry),
    bytes: entry.payload.toString('hex'),
  });
  let separator = '';
  yield '{\n  "calls": [';
  for (const { entries, ...ids } of calls) {
    const text = jsonText({ ...ids, messages: entries.map(message) }, 2);
    yield `${separator}\n${text.replace(/^/gm, '    ')}`;
    separator = ',';
  }
  yield `${separator && '\n  '}]\n}\n`;
}
