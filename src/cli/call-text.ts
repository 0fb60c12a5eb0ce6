import { printable } from '../capture/text.js';
import type { CallRecord, LegRecord } from '../ops/calls/record.js';
import { shortTime, table } from './output.js';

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
  const head = `${printable(sentence)}\n${printable(facts.filter(Boolean).join('; '))}`;
  return [head, legTable, ...(media.length > 0 ? [figures] : [])].join('\n\n');
}
