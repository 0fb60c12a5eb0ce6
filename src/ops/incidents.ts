import { INCIDENTS } from '../base/incidents.js';
import type { Log, LogFields } from '../base/log.js';

type Name = keyof typeof INCIDENTS;
type Kind = 'undecodable' | 'unknownSources' | 'unauthenticated';

/** What each counts as, and for which protocol. */
const COUNTED_AS: Record<Name, readonly [Kind, string]> = {
  undecodableQ931: ['undecodable', 'h225'],
  undecodableH225: ['undecodable', 'h225'],
  unusableSetup: ['undecodable', 'h225'],
  notH225: ['undecodable', 'h225'],
  undecodableH245: ['undecodable', 'h245'],
  undecodableRas: ['undecodable', 'ras'],
  undecodableSip: ['undecodable', 'sip'],
  malformedSipStream: ['undecodable', 'sip'],
  h323UnknownSource: ['unknownSources', 'h323'],
  sipUnknownSource: ['unknownSources', 'sip'],
  unmatchedInvite: ['unknownSources', 'sip'],
  sipOutsider: ['unknownSources', 'sip'],
  unauthenticatedSetup: ['unauthenticated', 'h225'],
  unauthenticatedH225: ['unauthenticated', 'h225'],
  unauthenticatedRas: ['unauthenticated', 'ras'],
};
const BY_MESSAGE = new Map<string, readonly [Kind, string]>(
  Object.entries(COUNTED_AS).map(([name, counter]) => [INCIDENTS[name as Name], counter]),
);

type ByProtocol = Record<string, number>;

/** A log that counts the trouble which belongs to no call, whether or not the log below it writes the line. */
export class Incidents implements Log {
  readonly counts: Record<Kind, ByProtocol> = {
    undecodable: {},
    unknownSources: {},
    unauthenticated: {},
  };
  errors = 0;

  constructor(private readonly log: Log) {
    for (const [kind, protocol] of BY_MESSAGE.values()) this.counts[kind][protocol] = 0;
  }

  debug(fields: LogFields, message: string): void {
    this.count(message);
    this.log.debug(fields, message);
  }

  info(fields: LogFields, message: string): void {
    this.log.info(fields, message);
  }

  warn(fields: LogFields, message: string): void {
    this.count(message);
    this.log.warn(fields, message);
  }

  error(fields: LogFields, message: string): void {
    this.errors++;
    this.log.error(fields, message);
  }

  private count(message: string): void {
    const found = BY_MESSAGE.get(message);
    if (!found) return;
    const [kind, protocol] = found;
    this.counts[kind][protocol] = (this.counts[kind][protocol] ?? 0) + 1;
  }
}
