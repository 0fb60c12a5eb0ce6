import { restore, store, Transaction, type Stored } from './transaction.js';

/** RFC 3261 17.2.2. There is no Proceeding state, because we send no provisional responses (RFC 4320 4.1). */
export class NonInviteServerTransaction extends Transaction<'trying' | 'completed'> {
  private last: Stored | undefined;

  /** The client gives up after 64*T1, and so do we, without a 408 (RFC 4320 4.2). */
  awaitResponse(): void {
    if (this.state === 'trying') this.linger(64 * this.timers.t1);
  }

  respond(bytes: Buffer): void {
    if (this.state !== 'trying') return;
    this.send(bytes);
    this.enter('completed');
    this.last = store(bytes);
    this.timerJ();
  }

  /** The request came again. */
  repeat(): void {
    if (this.last !== undefined) this.send(restore(this.last));
  }

  private timerJ(): void {
    this.linger(this.reliable ? 0 : 64 * this.timers.t1);
  }
}
