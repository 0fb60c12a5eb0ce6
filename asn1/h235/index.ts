// The security tokens of H.235.0, which H.225.0 messages carry.
export * from './keys.js';
export * from './tokens.js';
