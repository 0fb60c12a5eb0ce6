import { groupKeyed, Keys, type CapturedCall, type Key, type Keyed } from './calls.js';
import { readContent } from './content.js';
import type { Entry } from './entry.js';
import { pack, packedSize, unpack } from './packed.js';

const PROTOCOLS = ['H.225', 'H.245', 'RAS', 'SIP'] as const;
const PAGE_BYTES = 1 << 20;

/**
 * The messages of a capture. A decoded message takes many times the memory of its bytes, so each is held packed, and
 * decoded again when its call's turn comes.
 */
export class Collection {
  private readonly keys = new Keys();
  private readonly knownKeys = new Map<Key, Key>();
  /** A number is a position in `pages`. */
  private readonly messages: Keyed<number | Entry>[] = [];
  private readonly pages: Buffer[] = [];
  private used = 0;

  get size(): number {
    return this.messages.length;
  }

  add(entry: Entry): void {
    const found = this.keys.of(entry);
    const key = this.knownKeys.get(found) ?? found;
    this.knownKeys.set(key, key);
    // What is damaged, or was pasted without its outer layers, would not come out the same from its bytes alone.
    const isPlain = entry.errors.length === 0 && entry.from.port !== 0;
    const fits = packedSize(entry) <= PAGE_BYTES;
    this.messages.push({ time: entry.time, key, entry: isPlain && fits ? this.store(entry) : entry });
  }

  /** In the order in which they began. */
  *calls(): Generator<CapturedCall> {
    for (const call of groupKeyed(this.messages))
      yield { ...call, entries: call.entries.flatMap((held) => (typeof held === 'number' ? this.load(held) : held)) };
  }

  private store(entry: Entry): number {
    let page = this.pages.at(-1);
    if (!page || this.used + packedSize(entry) > PAGE_BYTES) {
      this.pages.push((page = Buffer.allocUnsafeSlow(PAGE_BYTES)));
      this.used = 0;
    }
    const position = (this.pages.length - 1) * PAGE_BYTES + this.used;
    this.used = pack(entry, PROTOCOLS.indexOf(entry.protocol), page, this.used);
    return position;
  }

  private load(position: number): Entry[] {
    const page = this.pages[Math.floor(position / PAGE_BYTES)];
    if (!page) return [];
    const { time, transport, from, to, payload, tag } = unpack(page, position % PAGE_BYTES);
    return [{ time, transport, from, to, payload, ...readContent(PROTOCOLS[tag] ?? 'SIP', payload) }];
  }
}
