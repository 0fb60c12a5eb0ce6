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
  readonly #length: number;

  constructor(value: object, bytes: Buffer, length: number) {
    super(value);
    this.#bytes = bytes;
    this.#length = length;
  }

  static bytesOf(value: object): Buffer | undefined {
    return #bytes in value ? value.#bytes : undefined;
  }

  static lengthOf(value: object): number | undefined {
    return #length in value ? value.#length : undefined;
  }
}

export function keepRawBytes(value: object, bytes: Buffer, length: number): void {
  new Decoded(value, bytes, length);
}

/** The bytes that `decode` was given, if it returned this very object. H.235.1 hashes them as they came. */
export function rawBytes(value: object): Buffer | undefined {
  return Decoded.bytesOf(value);
}

/** What followed a decoded value in the bytes that `decode` was given. Undefined if nothing did, or only zeros. */
export function bytesAfter(value: object): Buffer | undefined {
  const [bytes, length] = [Decoded.bytesOf(value), Decoded.lengthOf(value)];
  const rest = bytes && length && length < bytes.length ? bytes.subarray(length) : undefined;
  return rest?.some(Boolean) ? rest : undefined;
}
