import type { Log, LogFields, LogMessage } from '../base/log.js';

/** The log of one call. Every line carries the identifiers of both legs. */
export class CallLog implements Log {
  private readonly ids: Record<string, string>;
  /** Of the outgoing leg that was dialled last. */
  calleeId: string | undefined;
  private warned: string[] | undefined;

  constructor(
    private readonly log: Log,
    private readonly callerField: string,
    readonly callerId: string,
  ) {
    this.ids = { [callerField]: callerId };
  }

  /** The log of a new call whose first leg is one that is up already. */
  forLeg(field: string, id = ''): CallLog {
    return new CallLog(this.log, field, id);
  }

  /** Whether the caller's leg is the one with this kind of identifier. */
  isCallerOf(field: string): boolean {
    return field === this.callerField;
  }

  /** Names the outgoing leg. When both legs speak one protocol, its field ends in `Out`. */
  tagCallee(field: string, id: string): void {
    this.calleeId = id;
    this.ids[this.isCallerOf(field) ? `${field}Out` : field] = id;
  }

  /** For a condition that lasts, and that either leg may notice again and again. */
  warnOnce(fields: LogFields, message: string): void {
    if (this.warned?.includes(message)) return;
    (this.warned ??= []).push(message);
    this.warn(fields, message);
  }

  debug(fields: LogFields, message: LogMessage): void {
    this.log.debug(Object.assign({}, this.ids, fields), message);
  }

  info(fields: LogFields, message: LogMessage): void {
    this.log.info(Object.assign({}, this.ids, fields), message);
  }

  warn(fields: LogFields, message: LogMessage): void {
    this.log.warn(Object.assign({}, this.ids, fields), message);
  }

  error(fields: LogFields, message: LogMessage): void {
    this.log.error(Object.assign({}, this.ids, fields), message);
  }
}
