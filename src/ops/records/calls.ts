import type { CallRecord } from '../calls/record.js';

/**
 * Each call once, by its most final record, however often and in whatever order the records come: a real end beats a
 * recovered one, and that beats the answer. Calls without a real end come last.
 */
export async function* oncePerCall(records: AsyncIterable<CallRecord>): AsyncGenerator<CallRecord> {
  const ended = new Set<string>();
  const open = new Map<string, CallRecord>();
  for await (const record of records) {
    const { id, state, recovered } = record;
    if (ended.has(id)) continue;
    if (state === 'ended' && !recovered) {
      ended.add(id);
      open.delete(id);
      yield record;
    } else if (!open.get(id)?.recovered) open.set(id, record);
  }
  yield* open.values();
}
