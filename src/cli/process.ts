import { Option } from 'commander';
import { destination, pino, type DestinationStream } from 'pino';
import { printable } from '../capture/text.js';
import type { Address } from '../net/address.js';
import { systemClock } from '../net/clock.js';
import { SystemNetwork } from '../net/system-network.js';
import type { Environment } from '../server.js';

export function logLevelOption(level: string): Option {
  return new Option('--log-level <level>', 'how much to log')
    .choices(['debug', 'info', 'warn', 'error', 'silent'])
    .default(level);
}

/** The real clock and network, and a log on standard output: JSON, or readable lines on a terminal. */
export async function systemEnvironment(level: string, defaultAdmin?: Address): Promise<Environment> {
  const stream = process.stdout.isTTY
    ? (await import('pino-pretty')).build({ singleLine: true, sync: true })
    : batched(lossyOutput());
  return { clock: systemClock, network: new SystemNetwork(), log: pino({ level, base: null }, stream), defaultAdmin };
}

/** A log on a full disk loses lines, and stops no call. A stream that failed would hoard them, so it is replaced. */
function lossyOutput(): DestinationStream {
  const open = (): DestinationStream => destination({ sync: true }).on('error', () => (output = open()));
  let output = open();
  return { write: (line) => output.write(line) };
}

const BATCH_MS = 50;
const INFO_LINE = '{"level":30';

/** Joins the routine lines of many calls in one write. Any other line goes out at once, and so do those before it. */
function batched(stream: DestinationStream): DestinationStream {
  let waiting = '';
  const flush = (): void => {
    if (waiting) stream.write(waiting);
    waiting = '';
  };
  process.on('exit', flush);
  return {
    write(line) {
      const isRoutine = line.startsWith(INFO_LINE);
      if (isRoutine && !waiting) setTimeout(flush, BATCH_MS).unref();
      waiting += line;
      if (!isRoutine) flush();
    },
  };
}

/** Resolves on Ctrl-C or SIGTERM. Unless this is called again, a second one ends the process at once. */
export function interrupted(): Promise<NodeJS.Signals> {
  return new Promise((resolve) => {
    const stop = (signal: NodeJS.Signals): void => {
      process.off('SIGINT', stop).off('SIGTERM', stop);
      resolve(signal);
    };
    process.on('SIGINT', stop).on('SIGTERM', stop);
  });
}

/** Text from the network must not reach a terminal as control characters. */
export function print(text: string): void {
  process.stdout.write(`${harmless(text)}\n`);
}

export function printError(text: string): void {
  process.stderr.write(`${harmless(text)}\n`);
}

const harmless = (text: string): string => text.replace(/[^\n]+/g, printable);

/** JSON itself leaves some control characters as they are. Escaped, they reach a program and not a terminal. */
export function jsonText(value: unknown, indent?: number): string {
  return JSON.stringify(value, undefined, indent).replace(/[^\n]+/g, printable);
}
