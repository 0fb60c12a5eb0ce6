import type { Address } from './address.js';

/** A UDP datagram, or the next bytes of one direction of a TCP stream, in order. */
export interface Packet {
  /** Milliseconds since the Unix epoch; may have a fraction. */
  readonly time: number;
  readonly transport: 'tcp' | 'udp';
  readonly from: Address;
  readonly to: Address;
  readonly payload: Buffer;
}
