import type { SignallingMessage } from '../h225/message.js';
import { encodeQ931, MessageType } from '../q931/message.js';
import type { Authenticator } from './authenticator.js';
import { findHashedToken } from './hashed-token.js';
import { tokensOf } from './tokens.js';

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

  /** What is wrong with a received message, in words for the operator. */
  check(message: SignallingMessage): string | undefined {
    const { authenticator } = this;
    const tokens = tokensOf(message.information?.['h323-uu-pdu']['h323-message-body'].value);
    const token = findHashedToken(tokens);
    const applies = this.isGatekeeper
      ? token !== undefined && token.fields.sendersID === authenticator.peerId
      : token !== undefined || message.type === MessageType.Setup;
    // The elements hold the bytes as they came, so this is the message that was signed.
    return applies ? authenticator.check(encodeQ931(message), tokens) : undefined;
  }
}
