import type { Log, LogFields } from '../net/log.js';

/** The log of one call. Every line carries the identifiers of both legs. */
export class CallLog implements Log {
  private readonly ids: Record<string, string>;

  constructor(
    private readonly log: Log,
    private readonly callerField: string,
    callerId: string,
  ) {
    this.ids = { [callerField]: callerId };
  }

  /** Names the outgoing leg. When both legs speak one protocol, its field ends in `Out`. */
  tagCallee(field: string, id: string): void {
    this.ids[field === this.callerField ? `${field}Out` : field] = id;
  }

  debug(fields: LogFields, message: string): void {
    this.log.debug({ ...this.ids, ...fields }, message);
  }

  info(fields: LogFields, message: string): void {
    this.log.info({ ...this.ids, ...fields }, message);
  }

  warn(fields: LogFields, message: string): void {
    this.log.warn({ ...this.ids, ...fields }, message);
  }

  error(fields: LogFields, message: string): void {
    this.log.error({ ...this.ids, ...fields }, message);
  }
}
