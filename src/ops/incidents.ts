import type { Log, LogFields } from '../net/log.js';

/** The protocols log each of these in the one place that notices it, so the log is where they are counted. */
const BY_MESSAGE = new Map<string, readonly [keyof Incidents['counts'], string]>([
  ['undecodable Q.931 message', ['undecodable', 'h225']],
  ['undecodable H.225 message', ['undecodable', 'h225']],
  ['unusable Setup refused', ['undecodable', 'h225']],
  ['not H.225; closing the connection', ['undecodable', 'h225']],
  ['undecodable H.245 message', ['undecodable', 'h245']],
  ['undecodable RAS message', ['undecodable', 'ras']],
  ['undecodable SIP message', ['undecodable', 'sip']],
  ['closed a SIP connection that sent malformed data', ['undecodable', 'sip']],
  ['call from a stranger refused', ['strangers', 'h323']],
  ['refused a SIP stranger', ['strangers', 'sip']],
  ["INVITE refused: it fails every peer's `match`, or its need for TLS", ['strangers', 'sip']],
  ['Setup failed authentication', ['unauthenticated', 'h225']],
  ['H.225 message failed authentication', ['unauthenticated', 'h225']],
  ['RAS request failed authentication', ['unauthenticated', 'ras']],
]);

type ByProtocol = Record<string, number>;

/** A log that counts the trouble which belongs to no call, whatever the log level. */
export class Incidents implements Log {
  readonly counts: Record<'undecodable' | 'strangers' | 'unauthenticated', ByProtocol> = {
    undecodable: {},
    strangers: {},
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
