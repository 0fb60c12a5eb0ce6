import { createReadStream } from 'node:fs';
import { Command, Option } from 'commander';
import { groupCalls, type CapturedCall } from '../capture/calls.js';
import { Dissector } from '../capture/dissector.js';
import type { Entry } from '../capture/entry.js';
import { CaptureReader } from '../capture/file/reader.js';
import { callLadder, formatTime } from '../capture/report.js';
import { summarise } from '../capture/summary/index.js';
import { printable } from '../capture/text.js';
import { outline, treeOf } from '../capture/tree.js';
import { formatAddress } from '../net/address.js';
import { UsageError } from './usage-error.js';

interface Options {
  readonly json?: boolean;
  readonly verbose?: boolean;
}

const READ_FAILURES: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission denied',
};

export function decodeCommand(): Command {
  return new Command('decode')
    .description('show the H.323 and SIP calls in a capture as ladders')
    .argument('<capture>', 'a pcap or pcapng file')
    .option('-v, --verbose', 'after each ladder, print every field of its messages')
    .addOption(new Option('--json', 'print the calls and every field of their messages as JSON').conflicts('verbose'))
    .action(decode);
}

async function decode(path: string, { json, verbose }: Options): Promise<void> {
  const entries: Entry[] = [];
  const dissector = new Dissector();
  const reader = new CaptureReader((packet) => entries.push(...dissector.push(packet)));
  await readFile(path, reader);
  const { problem, frames, warnings } = reader;
  if (problem && frames === 0) throw new UsageError(`${path} ${problem}`);
  const calls = groupCalls(entries.concat(dissector.end()));
  if (json) printJson(calls);
  else if (calls.length > 0) printText(calls, verbose);
  else print(`No H.323 or SIP messages in ${frames} ${frames === 1 ? 'packet' : 'packets'}.`);
  for (const warning of warnings) process.stderr.write(`warning: ${warning}\n`);
  if (problem) throw new UsageError(`${path} ${problem}`);
}

async function readFile(path: string, reader: CaptureReader): Promise<void> {
  try {
    for await (const chunk of createReadStream(path) as AsyncIterable<Buffer>) {
      reader.push(chunk);
      if (reader.problem) break;
    }
  } catch (error) {
    const { syscall, code = '', message } = error as NodeJS.ErrnoException;
    if (!syscall) throw error;
    throw new UsageError(`cannot read ${path}: ${READ_FAILURES[code] ?? message}`);
  }
  reader.end();
}

function print(text: string): void {
  process.stdout.write(`${text}\n`);
}

function printText(calls: CapturedCall[], verbose = false): void {
  calls.forEach((call, index) => {
    print(`${index > 0 ? '\n' : ''}${callLadder(call)}`);
    if (!verbose) return;
    for (const entry of call.entries) {
      const { time, transport, from, to, errors, payload } = entry;
      const seconds = ((time - (call.entries[0]?.time ?? 0)) / 1000).toFixed(3);
      const route = `${transport.toUpperCase()} ${formatAddress(from)} > ${formatAddress(to)}`;
      const trees = [treeOf(entry), errors.length > 0 ? { errors, bytes: payload.toString('hex') } : {}];
      const lines = trees.flatMap(outline).filter((line) => line !== '{}');
      print([`\n${seconds}  ${printable(summarise(entry).name)}  ${route}`, ...lines].join('\n  '));
    }
  });
}

function printJson(calls: CapturedCall[]): void {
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
  const document = { calls: calls.map(({ entries, ...ids }) => ({ ...ids, messages: entries.map(message) })) };
  // JSON itself leaves some control characters as they are.
  print(JSON.stringify(document, undefined, 2).replace(/[^\n]+/g, printable));
}
