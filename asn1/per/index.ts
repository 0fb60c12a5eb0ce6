// Aligned PER (X.691) as a back end of asn1.js. See docs/codec.md.
export { PerError } from './error.js';
export { define, type Model, type Value } from './model.js';
export { bytesAfter, rawBytes } from './raw.js';
export { splitValues } from './split.js';
