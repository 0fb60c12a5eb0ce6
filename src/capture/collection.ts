import { groupKeyed, Keys, type CapturedCall, type Key } from './calls.js';
import { readContent } from './content.js';
import type { Entry } from './entry.js';
import { Spool } from './spool.js';

const PROTOCOLS = ['H.225', 'H.245', 'RAS', 'SIP'] as const;
const NOTHING = Buffer.alloc(0);

/**
 * The messages of a capture. A decoded message takes many times the memory of its bytes, so each is spooled, and
 * decoded again when its call's turn comes.
 */
export class Collection {
  size = 0;
  private readonly keys = new Keys();
  private readonly spool = new Spool();
  /** For each key, its earliest time and the positions of its messages. */
  private readonly legs = new Map<Key, { key: Key; time: number; entry: number[] }>();
  /** What is damaged, or was pasted without its outer layers, would not come out the same from its bytes alone. */
  private readonly odd = new Map<number, Entry>();

  add(entry: Entry): void {
    const key = this.keys.of(entry);
    const isPlain = entry.errors.length === 0 && entry.from.port !== 0 && Spool.fits(entry);
    const position = this.spool.add(
      isPlain ? entry : { ...entry, payload: NOTHING },
      PROTOCOLS.indexOf(entry.protocol),
    );
    if (!isPlain) this.odd.set(position, entry);
    let leg = this.legs.get(key);
    if (!leg) this.legs.set(key, (leg = { key, time: entry.time, entry: [] }));
    leg.time = Math.min(leg.time, entry.time);
    leg.entry.push(position);
    this.size++;
  }

  /** In the order in which they began. It can be asked once. */
  *calls(): Generator<CapturedCall> {
    try {
      for (const call of groupKeyed([...this.legs.values()])) {
        const positions = call.entries.flat().sort((a, b) => a - b);
        yield { ...call, entries: positions.map((position) => this.load(position)).sort((a, b) => a.time - b.time) };
      }
    } finally {
      this.spool.close();
    }
  }

  private load(position: number): Entry {
    const { time, transport, from, to, payload, tag } = this.spool.get(position);
    return (
      this.odd.get(position) ?? { time, transport, from, to, payload, ...readContent(PROTOCOLS[tag] ?? 'SIP', payload) }
    );
  }
}
