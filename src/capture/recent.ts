/** How many connections the readers of a capture keep track of, at the least. */
export const CONNECTIONS = 50_000;

/** A map that keeps the `size` keys that were used last, and at most as many again. */
export class Recent<Value> {
  private young = new Map<string, Value>();
  private old = new Map<string, Value>();

  constructor(
    private readonly size: number,
    private readonly evicted?: (value: Value) => void,
  ) {}

  get(key: string): Value | undefined {
    const young = this.young.get(key);
    if (young !== undefined) return young;
    const old = this.old.get(key);
    if (old !== undefined) this.set(key, old);
    return old;
  }

  set(key: string, value: Value): void {
    this.old.delete(key);
    this.young.set(key, value);
    if (this.young.size < this.size) return;
    if (this.evicted) for (const each of this.old.values()) this.evicted(each);
    this.old = this.young;
    this.young = new Map();
  }

  /** Whether it had the key. */
  delete(key: string): boolean {
    return this.young.delete(key) || this.old.delete(key);
  }

  keepOnly(isWanted: (value: Value, key: string) => boolean): void {
    for (const map of [this.old, this.young])
      for (const [key, value] of map) if (!isWanted(value, key)) map.delete(key);
  }

  /** Takes out every value. */
  drain(): Value[] {
    const values = [...this.old.values(), ...this.young.values()];
    this.old.clear();
    this.young.clear();
    return values;
  }
}
