import { InvalidArgumentError, Option } from 'commander';
import { OUTCOMES } from '../ops/calls/record.js';

/** What `iwf calls` and `iwf cdr` both filter by. */
export function filterOptions(): Option[] {
  return [
    new Option('--peer <name>', 'only calls with this peer on a leg'),
    new Option('--outcome <outcome>', 'only calls that ended this way').choices(OUTCOMES),
    new Option('--cause <value>', 'only calls that ended with this Q.850 cause').argParser(numberFrom(1, 127)),
  ];
}

export function numberFrom(min: number, max: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from ${min} to ${max}.`);
  };
}
