// For what a call keeps while it lasts.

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
