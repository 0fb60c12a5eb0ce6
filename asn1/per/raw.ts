// A decoded message carries its bytes in a private field. No comparison, copy or printer can see one, and it costs
// far less to set than a WeakMap entry or a non-enumerable property.

/** Returns its argument, so that a subclass adds its private fields to an object that already exists. */
// eslint-disable-next-line @typescript-eslint/no-extraneous-class
class Existing {
  constructor(value: object) {
    return value;
  }
}

class Decoded extends Existing {
  readonly #bytes: Buffer;

  constructor(value: object, bytes: Buffer) {
    super(value);
    this.#bytes = bytes;
  }

  static bytesOf(value: object): Buffer | undefined {
    return #bytes in value ? value.#bytes : undefined;
  }
}

export function keepRawBytes(value: object, bytes: Buffer): void {
  new Decoded(value, bytes);
}

/** The bytes that `decode` was given, if it returned this very object. H.235.1 hashes them as they came. */
export function rawBytes(value: object): Buffer | undefined {
  return Decoded.bytesOf(value);
}
