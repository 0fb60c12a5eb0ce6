import { printable } from '../../capture/text.js';
import type { CallRecord } from '../calls/record.js';

type Value = string | number | boolean | undefined;

const calleeOf = ({ legs, to }: CallRecord): CallRecord['legs'][number] | undefined =>
  legs.findLast(({ peer }, at) => at > 0 && peer === to);

const COLUMNS: Record<string, (call: CallRecord) => Value> = {
  id: (call) => call.id,
  startedAt: (call) => call.startedAt,
  answeredAt: (call) => call.answeredAt,
  endedAt: (call) => call.endedAt,
  seconds: (call) => call.seconds,
  setupMs: (call) => call.setupMs,
  outcome: (call) => call.outcome,
  from: (call) => call.from,
  to: (call) => call.to,
  calling: (call) => call.calling,
  callingName: (call) => call.legs[0]?.calling.name,
  restricted: (call) => call.legs[0]?.calling.restricted ?? false,
  called: (call) => call.called,
  callingOut: (call) => calleeOf(call)?.calling.user,
  calledOut: (call) => calleeOf(call)?.called.user,
  callIdIn: (call) => call.legs[0]?.id,
  callIdOut: (call) => calleeOf(call)?.id,
  attempts: (call) => call.legs.length - 1,
  codecs: (call) => call.codecs.join(' '),
  releasedBy: (call) => call.releasedBy,
  cause: (call) => call.cause?.value,
  status: (call) => call.legs[0]?.response?.status ?? call.cause?.status,
  recovered: (call) => call.recovered ?? false,
  transferBy: (call) => call.transfer?.by,
  transferOf: (call) => call.transfer?.of,
  sentence: (call) => call.sentence,
};

export const CSV_HEAD = csvLine(Object.keys(COLUMNS));

export function csvOf(call: CallRecord): string {
  return csvLine(Object.values(COLUMNS).map((column) => column(call)));
}

/** RFC 4180. */
export function csvLine(values: readonly Value[]): string {
  return `${values.map(cellOf).join(',')}\r\n`;
}

/** A spreadsheet that splits at semicolons, or ignores the quotes, sees a cell begin after each separator. */
function cellOf(value: Value): string {
  if (typeof value !== 'string') return String(value ?? '');
  const text = value
    .replace(/\p{Cc}/gu, ' ')
    .replace(/[\p{Bidi_Control}\p{Zl}\p{Zp}]/gu, printable)
    .replace(/(^|[,;])(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'");
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
