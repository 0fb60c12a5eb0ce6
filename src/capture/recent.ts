/** A map that keeps the `size` keys that were used last, and at most as many again. */
export class Recent<Value> {
  private young = new Map<string, Value>();
  private old = new Map<string, Value>();

  constructor(private readonly size: number) {}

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
    this.old = this.young;
    this.young = new Map();
  }

  /** Takes out every value. */
  drain(): Value[] {
    const values = [...this.old.values(), ...this.young.values()];
    this.old.clear();
    this.young.clear();
    return values;
  }
}
