import { buildRequest, type Content, type RequestHead } from '../message/builder.js';
import type { Hop } from '../transport/hop.js';
import { Transaction, type FailureStatus } from './transaction.js';

/** RFC 3261 18.1.1. */
const MAX_DATAGRAM = 1300;

/** What the two client machines share: getting the request there, by TCP if it is large and by UDP if that fails. */
export abstract class ClientTransaction<State extends string> extends Transaction<State> {
  /** As sent: a CANCEL and the ACK of a refusal repeat its Via. */
  head: RequestHead | undefined;

  /** Whether no response has come that would stop the request being sent again. */
  protected abstract get waiting(): boolean;
  protected abstract fail(status: FailureStatus): void;
  /** The wait before the next repeat over UDP. */
  protected abstract nextInterval(last: number): number;

  /** Starts timers A and B, or E and F. */
  protected begin(head: RequestHead, content: Content | undefined): void {
    const { hop, timers } = this;
    const bytes = buildRequest(head, content);
    this.endAfter(64 * timers.t1, () => this.fail(408));
    if (bytes.length <= MAX_DATAGRAM || hop.transport !== 'udp' || !hop.tcpIfLarge) {
      this.transmit(head, bytes, hop, timers.t1);
      return;
    }
    const stream: Hop = { address: hop.streamAddress ?? hop.address, transport: 'tcp', firstHost: hop.firstHost };
    const fallBack = (): void => {
      if (this.waiting && this.hop === stream) this.transmit(head, bytes, hop, timers.t1);
    };
    this.hop = stream;
    this.head = { ...head, via: head.via.replace('/UDP', '/TCP') };
    this.send(buildRequest(this.head, content), fallBack);
    // A firewall may swallow the connection without a word. UDP must get its turn before the next server does.
    this.repeatAfter(2 * timers.t1, fallBack);
  }

  private transmit(head: RequestHead, bytes: Buffer, hop: Hop, interval: number): void {
    this.head = head;
    this.hop = hop;
    this.send(bytes, () => {
      if (this.waiting) this.fail(503);
    });
    if (!this.reliable) this.repeatAfter(interval, () => this.transmit(head, bytes, hop, this.nextInterval(interval)));
  }
}
