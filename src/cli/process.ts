import { Option } from 'commander';
import { levels, pino } from 'pino';
import { printableLines } from '../capture/text.js';
import type { Address } from '../net/address.js';
import { systemClock } from '../net/clock.js';
import { SystemNetwork } from '../net/system-network.js';
import type { Environment } from '../server.js';
import { logFormat } from './log-format.js';
import { neverWaitForReaders, writeTo } from './standard-streams.js';

const INFO_LINE = '{"level":30';

export function logLevelOption(level: string): Option {
  return new Option('--log-level <level>', 'how much to log')
    .choices(['debug', 'info', 'warn', 'error', 'silent'])
    .default(level);
}

/** The real clock and network, and a log on standard output: JSON, or readable lines on a terminal. */
export async function systemEnvironment(
  level: string,
  defaultAdmin?: Address,
): Promise<Environment & { readonly lostLogLines?: () => number }> {
  const format = await logFormat(process.stdout.isTTY);
  const output = neverWaitForReaders((count) =>
    format(`${JSON.stringify({ level: levels.values.warn, time: Date.now(), count, msg: 'log lines were lost' })}\n`),
  );
  const write = (line: string): void => {
    output.write(format(line));
    // The routine lines of many calls share one write. Any other hurries itself and those before it.
    if (!line.startsWith(INFO_LINE)) output.flush();
  };
  const log = pino({ level, base: null }, { write });
  return { clock: systemClock, network: new SystemNetwork(), log, defaultAdmin, lostLogLines: () => output.lost };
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
  writeTo('stdout', `${printableLines(text)}\n`);
}

export function printError(text: string): void {
  writeTo('stderr', `${printableLines(text)}\n`);
}

/** JSON itself leaves some control characters as they are. Escaped, they reach a program and not a terminal. */
export function jsonText(value: unknown, indent?: number): string {
  return printableLines(JSON.stringify(value, undefined, indent));
}
