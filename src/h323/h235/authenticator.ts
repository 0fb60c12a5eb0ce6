import { randomInt } from 'node:crypto';
import type { Clock } from '../../net/clock.js';
import { findHashedToken, hashMatches, HMAC_SHA1_96, keyOf, seal, unsealedToken } from './hashed-token.js';
import { CAT, catToken, MD5, md5Token } from './password-tokens.js';
import type { Credentials } from '../settings.js';
import { joinTokens, tokensOf, type Tokens } from './tokens.js';

export const UNSIGNED = 'the message has no H.235.1 token; give the other side the same password';

const ALGORITHMS = { 'h235.1': HMAC_SHA1_96, md5: MD5, cat: CAT } as const;

/** Proves our password to one peer and, with H.235.1, checks that the peer knows it too. */
export class Authenticator {
  /** Our identifier and the peer's, once registration has given them. */
  ownId: string | undefined;
  peerId: string | undefined;
  private readonly key: Buffer;
  private count = randomInt(2 ** 30);
  /** By timestamp, the `random` of each token that we accepted and whose time could still pass. */
  private readonly seen = new Map<number, Set<number>>();

  constructor(
    private readonly credentials: Credentials,
    private readonly clock: Clock,
    private readonly checksAddressee = false,
  ) {
    this.key = keyOf(credentials.password);
  }

  get algorithm(): string {
    return ALGORITHMS[this.credentials.authentication];
  }

  /** Only H.235.1 covers whole messages, in both directions. */
  get signsMessages(): boolean {
    return this.credentials.authentication === 'h235.1';
  }

  private tokens(): Tokens {
    const { user, password, authentication } = this.credentials;
    const timeStamp = this.seconds();
    // PTLib reads a random with the top bit set as -1.
    const random = (this.count = (this.count + 1) % 2 ** 31);
    if (authentication === 'md5') return md5Token(user, password, timeStamp);
    if (authentication === 'cat') return catToken(user, password, timeStamp, random);
    return {
      cryptoTokens: [unsealedToken({ timeStamp, random, generalID: this.peerId, sendersID: this.ownId ?? user })],
    };
  }

  /** The fields of our next message, which must then be `seal`ed. */
  withTokens<Fields extends object>(fields: Fields): Fields {
    return { ...fields, ...joinTokens(tokensOf(fields), this.tokens()) };
  }

  seal(message: Buffer): Buffer {
    return this.signsMessages ? seal(message, this.key) : message;
  }

  /** What is wrong with a received message, in words for the operator. generalID may be absent, as from AudioCodes. */
  check(message: Buffer, tokens: Tokens): string | undefined {
    if (!this.signsMessages) return undefined;
    const token = findHashedToken(tokens);
    if (!token) return UNSIGNED;
    if (!hashMatches(message, token, this.key)) return 'the password is wrong: the message was signed with another one';
    const { timeStamp = 0, random = 0, sendersID, generalID } = token.fields;
    const { user, maxClockSkew } = this.credentials;
    const skew = timeStamp - this.seconds();
    if (Math.abs(skew) > maxClockSkew) {
      return `the password is right, but the other side's clock is ${Math.abs(skew)} s ${skew > 0 ? 'ahead of' : 'behind'} ours; set both clocks, or raise maxClockSkew`;
    }
    if (sendersID !== undefined && (sendersID === this.ownId || sendersID === user)) {
      return 'the message bears our own name: it is one of ours, or both sides have the same `user`';
    }
    // A gatekeeper makes up names for us, and a neighbour need not know ours; a direct peer is told it.
    if (this.checksAddressee && generalID !== undefined && generalID !== user)
      return 'the message is meant for another name: its generalID is not our `user`';
    return this.remember(timeStamp, random) ? undefined : 'the message is a replay of an earlier one';
  }

  /** False if the pair has been seen. */
  private remember(timeStamp: number, random: number): boolean {
    let randoms = this.seen.get(timeStamp);
    if (!randoms) {
      const oldest = this.seconds() - this.credentials.maxClockSkew;
      for (const time of this.seen.keys()) if (time < oldest) this.seen.delete(time);
      this.seen.set(timeStamp, (randoms = new Set()));
    }
    return !randoms.has(random) && Boolean(randoms.add(random));
  }

  private seconds(): number {
    return Math.floor(this.clock.wallTime() / 1000);
  }
}
