// For what is kept while a call lasts, or after it.

/** A view pins the packet that it was cut from, and `Buffer.from` a shared slab of 8 kB. */
export function ownCopy(bytes: Uint8Array): Buffer {
  const copy = Buffer.alloc(bytes.length);
  copy.set(bytes);
  return copy;
}

/** An array that `push` or `filter` has filled has room for 17 items or more, and its copy has none to spare. */
export function trimmed<T>(items: readonly T[]): T[] {
  return items.slice();
}

const PAGE_BYTES = 64 * 1024;

/**
 * Keeps texts as UTF-8 outside the heap, where no collection has to copy them. They share pages, so they should be
 * dropped in about the order in which they came.
 */
export class StringArena {
  private page = Buffer.alloc(0);
  private used = 0;

  put(text: string): Buffer {
    const most = 3 * text.length;
    if (most > PAGE_BYTES / 4) return ownCopy(Buffer.from(text));
    if (this.used + most > this.page.length) [this.page, this.used] = [Buffer.allocUnsafeSlow(PAGE_BYTES), 0];
    const start = this.used;
    this.used += this.page.write(text, start);
    return this.page.subarray(start, this.used);
  }
}
