import { INCIDENTS, type Counter } from '../base/incidents.js';
import type { Log, LogFields, LogMessage } from '../base/log.js';

type ByProtocol = Record<string, number>;

/** A log that counts the trouble which belongs to no call, whether or not the log below it writes the line. */
export class Incidents implements Log {
  readonly counts: Record<Counter, ByProtocol> = {
    undecodable: {},
    unknownSources: {},
    unauthenticated: {},
  };
  errors = 0;

  constructor(private readonly log: Log) {
    for (const { countsAs } of Object.values(INCIDENTS)) this.counts[countsAs.counter][countsAs.protocol] = 0;
  }

  debug(fields: LogFields, message: LogMessage): void {
    this.count(message);
    this.log.debug(fields, message);
  }

  info(fields: LogFields, message: LogMessage): void {
    this.count(message);
    this.log.info(fields, message);
  }

  warn(fields: LogFields, message: LogMessage): void {
    this.count(message);
    this.log.warn(fields, message);
  }

  error(fields: LogFields, message: LogMessage): void {
    this.errors++;
    this.log.error(fields, message);
  }

  private count(message: LogMessage): void {
    if (typeof message === 'string' || !message.countsAs) return;
    const { counter, protocol } = message.countsAs;
    this.counts[counter][protocol] = (this.counts[counter][protocol] ?? 0) + 1;
  }
}
