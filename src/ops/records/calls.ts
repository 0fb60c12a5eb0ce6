import type { CallRecord } from '../calls/record.js';

/** A node numbers its calls in order, so a hundred share one entry, and a year of them fits in memory. */
export class IdSet {
  private readonly blocks = new Map<string, bigint>();

  has(id: string): boolean {
    const [block, bit] = placeOf(id);
    return ((this.blocks.get(block) ?? 0n) & bit) !== 0n;
  }

  add(id: string): void {
    const [block, bit] = placeOf(id);
    this.blocks.set(block, (this.blocks.get(block) ?? 0n) | bit);
  }
}

function placeOf(id: string): [block: string, bit: bigint] {
  return /\d\d$/.test(id) ? [id.slice(0, -2), 2n << BigInt(id.slice(-2))] : [id, 1n];
}

/**
 * Each call once, by its most final record, however often and in whatever order the records come: a real end beats a
 * recovered one, and that beats the answer. Calls without a real end come last.
 */
export async function* oncePerCall(records: AsyncIterable<CallRecord>): AsyncGenerator<CallRecord> {
  const ended = new IdSet();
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
