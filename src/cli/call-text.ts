import { InvalidArgumentError, Option } from 'commander';
import { OUTCOMES, type CallRecord, type LegRecord } from '../ops/calls/record.js';
import { plain, shortTime, table } from './table.js';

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

export function callTable(calls: readonly CallRecord[]): string {
  return table(
    ['STARTED', 'ID', 'CALLING', 'CALLED', 'SECONDS', 'WHAT HAPPENED'],
    calls.map(({ startedAt, id, calling, called, seconds, sentence }) => [
      shortTime(startedAt),
      id,
      calling,
      called,
      seconds?.toFixed(0),
      sentence,
    ]),
  );
}

export function callDetails(call: CallRecord): string {
  const { sentence, startedAt, setupMs, seconds, codecs, relayed, media = [], legs } = call;
  const facts = [
    `started ${shortTime(startedAt)}`,
    setupMs !== undefined && `set up in ${setupMs} ms`,
    seconds !== undefined && `talked ${seconds.toFixed(1)} s`,
    codecs.length > 0 && `${codecs.join(' and ')}, ${relayed ? 'relayed' : 'direct'}`,
  ];
  const party = ({ user, name, restricted }: LegRecord['calling']): string =>
    [name && `"${name}"`, user, restricted && '(restricted)'].filter(Boolean).join(' ');
  const legTable = table(
    ['LEG', 'PEER', 'ADDRESS', 'CALLING', 'CALLED', 'CAUSE', 'CALL ID'],
    legs.map((leg) => [
      `${leg.protocol} ${leg.direction}`,
      leg.peer,
      leg.address,
      party(leg.calling),
      party(leg.called),
      leg.cause?.value,
      leg.id,
    ]),
  );
  const figures = table(
    ['MEDIA FROM', 'KIND', 'PACKETS', 'LOSS %', 'JITTER MS'],
    media.map(({ peer, kind, packets, lossPercent, jitterMs }) => [peer, kind, packets, lossPercent, jitterMs]),
  );
  const head = `${plain(sentence)}\n${plain(facts.filter(Boolean).join('; '))}`;
  return [head, legTable, ...(media.length > 0 ? [figures] : [])].join('\n\n');
}
