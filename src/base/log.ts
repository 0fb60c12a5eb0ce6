import type { Incident } from './incidents.js';

export type LogFields = Record<string, unknown>;
export type LogMessage = string | Incident;

/** The part of pino that we use. */
export interface LogOutput {
  debug(fields: LogFields, message: string): void;
  info(fields: LogFields, message: string): void;
  warn(fields: LogFields, message: string): void;
  error(fields: LogFields, message: string): void;
}

/** Text from the network goes in `fields`, never in `message`. */
export type Log = Record<keyof LogOutput, (fields: LogFields, message: LogMessage) => void>;

export const textOf = (message: LogMessage): string => (typeof message === 'string' ? message : message.text);

export function logTo(output: LogOutput): Log {
  const at =
    (level: keyof Log) =>
    (fields: LogFields, message: LogMessage): void =>
      output[level](fields, textOf(message));
  return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
}
