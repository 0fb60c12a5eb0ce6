import { timeOf } from '../calls/describe.js';
import type { CallRecord } from '../calls/record.js';
import { IdSet } from './calls.js';
import type { RecordFolder } from './folder.js';
import { readRecords } from './reader.js';

/** The calls of one run of a node share the start of their id, and one monotonic clock. */
const runOf = ({ id }: CallRecord): string => id.slice(0, id.lastIndexOf('-'));

/** The monotonic reading behind a record's latest stamp. */
function latestOf({ startedAt, answeredAt, endedAt, clockStepMs = 0 }: CallRecord): number {
  return Date.parse(endedAt ?? answeredAt ?? startedAt) - clockStepMs;
}

/** End records for the calls that these files, in whatever order, show as answered and never ended. */
export async function recoverCalls(folder: RecordFolder, files: readonly string[]): Promise<CallRecord[]> {
  const open = new Map<string, CallRecord>();
  const ended = new IdSet();
  /** By run, in its monotonic time. */
  const lastAlive = new Map<string, number>();
  for (const file of files) {
    let markTime = await folder.markTime(file);
    for await (const record of readRecords(folder.read(file), () => undefined)) {
      if (record.state === 'ended') {
        ended.add(record.id);
        open.delete(record.id);
      } else if (!ended.has(record.id)) open.set(record.id, record);
      if (record.recovered) continue;
      const run = runOf(record);
      lastAlive.set(run, Math.max(lastAlive.get(run) ?? -Infinity, markTime ?? -Infinity, latestOf(record)));
      // The mark is that of the run which began the file.
      markTime = undefined;
    }
  }
  return [...open.values()].map((record) => {
    const answeredAt = latestOf(record);
    const diedAt = lastAlive.get(runOf(record)) ?? answeredAt;
    const endedAt = timeOf(diedAt + (record.clockStepMs ?? 0));
    return {
      ...record,
      state: 'ended',
      sentence: 'the node died during the call; the end time is its last sign of life',
      endedAt,
      seconds: (diedAt - answeredAt) / 1000,
      recovered: true,
      legs: record.legs.map((leg) => ({ ...leg, endedAt: leg.endedAt ?? endedAt })),
    };
  });
}
