import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { timeOf } from '../calls/describe.js';
import type { CallRecord } from '../calls/record.js';
import { OPEN_MARK } from './files.js';
import { readRecords } from './reader.js';

/** End records for the calls that these files show as answered and never ended. */
export async function recoverCalls(directory: string, files: readonly string[]): Promise<CallRecord[]> {
  const open = new Map<string, CallRecord>();
  let lastAlive = 0;
  for (const file of files) {
    const path = join(directory, file);
    const mark = await stat(path + OPEN_MARK).catch(() => undefined);
    lastAlive = Math.max(lastAlive, Math.round(mark?.mtimeMs ?? 0));
    try {
      for await (const record of readRecords(createReadStream(path), () => undefined)) {
        if (record.state === 'ended') open.delete(record.id);
        else open.set(record.id, record);
        lastAlive = Math.max(lastAlive, Date.parse(record.endedAt ?? record.answeredAt ?? record.startedAt));
      }
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
    }
  }
  const endedAt = timeOf(lastAlive);
  return [...open.values()].map((record) => ({
    ...record,
    state: 'ended',
    sentence: 'the node died during the call; the end time is its last sign of life',
    endedAt,
    seconds: (lastAlive - Date.parse(record.answeredAt ?? endedAt)) / 1000,
    recovered: true,
    legs: record.legs.map((leg) => ({ ...leg, endedAt: leg.endedAt ?? endedAt })),
  }));
}
