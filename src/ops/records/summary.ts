import type { CallRecord } from '../calls/record.js';

const utc = ({ startedAt }: CallRecord): string => new Date(startedAt).toISOString();

export const GROUPINGS = {
  route: ({ from, to }: CallRecord) => (to === undefined ? from : `${from} > ${to}`),
  cause: ({ cause }: CallRecord) => (cause ? `${cause.value} ${cause.text}` : 'none'),
  day: (call: CallRecord) => utc(call).slice(0, 10),
  hour: (call: CallRecord) => `${utc(call).slice(0, 13)}:00Z`,
};

export interface SummaryRow {
  readonly group: string;
  readonly calls: number;
  readonly answered: number;
  readonly answeredPercent: number;
  readonly minutes: number;
  /** Of the answered calls that have ended. */
  readonly meanSeconds: number | undefined;
  readonly meanSetupMs: number | undefined;
}

const newSums = (): Sums => ({ calls: 0, answered: 0, talked: 0, seconds: 0, setUp: 0, setupMs: 0 });
type Sums = Record<'calls' | 'answered' | 'talked' | 'seconds' | 'setUp' | 'setupMs', number>;

/** One row for each group, then the total. */
export async function summarise(calls: AsyncIterable<CallRecord>, by: keyof typeof GROUPINGS): Promise<SummaryRow[]> {
  const groups = new Map<string, Sums>();
  const total = newSums();
  for await (const call of calls) {
    const name = GROUPINGS[by](call);
    const group = groups.get(name) ?? newSums();
    groups.set(name, group);
    for (const sums of [group, total]) {
      sums.calls++;
      sums.answered += Number(call.answeredAt !== undefined);
      sums.talked += Number(call.answeredAt !== undefined && call.endedAt !== undefined);
      sums.seconds += call.seconds ?? 0;
      sums.setUp += Number(call.setupMs !== undefined);
      sums.setupMs += call.setupMs ?? 0;
    }
  }
  const sorted = [...groups].sort(([a], [b]) => a.localeCompare(b, 'en', { numeric: true }));
  return [...sorted, ['total', total] as const].map(
    ([group, { calls, answered, talked, seconds, setUp, setupMs }]) => ({
      group,
      calls,
      answered,
      answeredPercent: tenths((100 * answered) / (calls || 1)),
      minutes: tenths(seconds / 60),
      meanSeconds: talked > 0 ? tenths(seconds / talked) : undefined,
      meanSetupMs: setUp > 0 ? Math.round(setupMs / setUp) : undefined,
    }),
  );
}

function tenths(value: number): number {
  return Math.round(value * 10) / 10;
}
