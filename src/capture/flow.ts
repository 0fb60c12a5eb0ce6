import { formatAddress, type Address } from '../net/address.js';
import type { Packet } from '../net/packet.js';

/** A packet read from a capture, where a TCP stream may have holes and its ports may be used again. */
export interface CapturedPacket extends Packet {
  /**
   * Set when the payload does not continue the previous one: a connection is new, the capture lost bytes, or these
   * are some of the lost bytes after all.
   */
  readonly follows?: 'open' | 'gap' | 'late';
}

/** Names one direction between two addresses. */
export function flowKey(from: Address, to: Address): string {
  return `${formatAddress(from)}>${formatAddress(to)}`;
}

/** The same for both directions. */
export function pairKey(a: Address, b: Address): string {
  return [formatAddress(a), formatAddress(b)].sort().join(' ');
}
