import { Option } from 'commander';
import { destination, pino } from 'pino';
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
    : destination({ sync: true });
  return { clock: systemClock, network: new SystemNetwork(), log: pino({ level, base: null }, stream), defaultAdmin };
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
  process.stdout.write(`${text.replace(/[^\P{Cc}\n]/gu, '?')}\n`);
}
