export type LogFields = Record<string, unknown>;

/** The part of pino that we use. Text from the network goes in `fields`, never in `message`. */
export interface Log {
  debug(fields: LogFields, message: string): void;
  info(fields: LogFields, message: string): void;
  warn(fields: LogFields, message: string): void;
  error(fields: LogFields, message: string): void;
}
