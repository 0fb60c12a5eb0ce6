import { pack, packedSize } from '../../capture/packed.js';
import type { Packet } from '../../net/packet.js';

/** Room for any datagram or TPKT, and little enough to be read in a few milliseconds. */
export const PAGE_BYTES = 96 * 1024;

/** Packed packets. The memory is used again once the page has been dropped. */
export class Page {
  used = 0;
  earliest = Infinity;
  latest = -Infinity;

  constructor(
    readonly number: number,
    readonly memory: Buffer,
  ) {}

  get bytes(): Buffer {
    return this.memory.subarray(0, this.used);
  }
}

/** The latest packets, in a fixed number of pages. */
export class Ring {
  /** The oldest first. */
  private readonly pages: Page[] = [];
  private current = new Page(-1, Buffer.alloc(0));

  constructor(
    private readonly maxPages: number,
    private readonly dropping: (page: Page) => void,
  ) {}

  add(packet: Packet, tag: number): void {
    const size = packedSize(packet);
    if (size > PAGE_BYTES) return;
    const page = this.current.used + size > this.current.memory.length ? this.turn() : this.current;
    page.used = pack(packet, tag, page.memory, page.used);
    if (packet.time < page.earliest) page.earliest = packet.time;
    if (packet.time > page.latest) page.latest = packet.time;
  }

  /** The oldest page that comes after the one with this number. */
  after(number: number): Page | undefined {
    return this.pages[Math.max(0, number + 1 - (this.pages[0]?.number ?? 0))];
  }

  private turn(): Page {
    const oldest = this.pages.length >= this.maxPages ? this.pages.shift() : undefined;
    if (oldest) this.dropping(oldest);
    this.current = new Page(this.current.number + 1, oldest?.memory ?? Buffer.allocUnsafeSlow(PAGE_BYTES));
    this.pages.push(this.current);
    return this.current;
  }
}
