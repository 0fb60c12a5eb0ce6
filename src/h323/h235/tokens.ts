import type { CryptoH323Token } from '../../../asn1/h225/index.js';
import type { ClearToken } from '../../../asn1/h235/index.js';
import type { Value } from '../../../asn1/per/index.js';

export type Clear = Value<typeof ClearToken>;
export type Crypto = Value<typeof CryptoH323Token>;

/** The two fields in which a RAS or call signalling message carries tokens. */
export interface Tokens {
  readonly tokens?: Clear[];
  readonly cryptoTokens?: Crypto[];
}

/** The tokens of a message of any type; none if its type has no such fields. */
export function tokensOf(value: unknown): Tokens {
  return typeof value === 'object' && value !== null ? value : {};
}

export function joinTokens(a: Tokens, b: Tokens): Tokens {
  const join = <T>(first: T[] = [], second: T[] = []): T[] | undefined =>
    first.length + second.length > 0 ? [...first, ...second] : undefined;
  return { tokens: join(a.tokens, b.tokens), cryptoTokens: join(a.cryptoTokens, b.cryptoTokens) };
}
