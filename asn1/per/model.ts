// Registers aligned PER with asn1.js, and gives its entities their types.
import asn1 from 'asn1.js';
import { decoderOf } from './decoder.js';
import type { Builder, Shaped, ValueOf } from './dsl.js';
import { encoderOf } from './encoder.js';
import { typeOf } from './node.js';
import type { Type } from './type.js';

// asn1.js calls these once for a model, when it is first used.
asn1.decoders.per = function (entity): void {
  this.decode = decoderOf(typeOf(entity), entity.name);
};
asn1.encoders.per = function (entity): void {
  this.encode = encoderOf(typeOf(entity), entity.name);
};

export interface Model<Shape> extends Shaped<Shape> {
  readonly name: string;
  /** The model's tree. */
  readonly type: Type;
  /** Octet strings in the result are views of `bytes`, so leave it unchanged. Throws `PerError`. */
  decode(bytes: Buffer, encoding?: 'per'): ValueOf<Shape>;
  /** Throws `PerError`. */
  encode(value: ValueOf<Shape>, encoding?: 'per'): Buffer;
}

/** The type of what a model decodes to and encodes from. */
export type Value<M extends { decode(bytes: Buffer): unknown }> = ReturnType<M['decode']>;

/** asn1.js's `define`, except that the body returns its node, from which the value's type is inferred. */
export function define<Shape>(name: string, body: (this: Builder) => Shaped<Shape>): Model<Shape> {
  const entity = asn1.define(name, body);
  return {
    name,
    get type() {
      return typeOf(entity);
    },
    decode: (bytes, encoding = 'per') => entity.decode(bytes, encoding) as ValueOf<Shape>,
    encode: (value, encoding = 'per') => entity.encode(value, encoding),
  };
}
