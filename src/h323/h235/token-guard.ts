import type { SignallingMessage } from '../h225/message.js';
import { encodeQ931, MessageType } from '../q931/message.js';
import type { Authenticator } from './authenticator.js';
import { findHashedToken } from './hashed-token.js';
import { tokensOf, type Tokens } from './tokens.js';

const tokensIn = ({ information }: SignallingMessage): Tokens =>
  tokensOf(information?.['h323-uu-pdu']['h323-message-body'].value);

/**
 * H.235.1 on the call signalling of a peer that shares our password. Most equipment signs only the Setup, so that
 * alone must have a token; any other message that has one must have a right one.
 */
export class TokenGuard {
  /** A gatekeeper vouches for calls by RAS, need not sign them, and may pass on the tokens of its endpoints. */
  constructor(
    readonly authenticator: Authenticator,
    private readonly isGatekeeper: boolean,
  ) {}

  /** Whether `check` looks at a message at all. */
  covers(message: SignallingMessage): boolean {
    const token = findHashedToken(tokensIn(message));
    return this.isGatekeeper
      ? token !== undefined && token.fields.sendersID === this.authenticator.peerId
      : token !== undefined || message.type === MessageType.Setup;
  }

  /** What is wrong with a received message, in words for the operator. */
  check(message: SignallingMessage): string | undefined {
    // The elements hold the bytes as they came, so this is the message that was signed.
    return this.covers(message) ? this.authenticator.check(encodeQ931(message), tokensIn(message)) : undefined;
  }
}
