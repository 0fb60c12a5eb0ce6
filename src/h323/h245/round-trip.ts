import type { Timer } from '../../net/clock.js';
import { T105, type Control } from './pdu.js';

const MAX_MISSES = 3;

/** Round-trip delay (H.245, 8.10) as a liveness check. With direct media nothing else shows that a peer froze. */
export class RoundTrip {
  private sequenceNumber = 0;
  private misses = 0;
  private timer: Timer | undefined;

  constructor(
    private readonly control: Control,
    private readonly intervalMs: number,
    private readonly dead: () => void,
  ) {}

  start(): void {
    if (this.intervalMs > 0) this.timer ??= this.control.clock.after(this.intervalMs, () => this.ask());
  }

  /** Any H.245 from the peer shows that it lives, a FunctionNotSupported included. */
  heard(): void {
    if (this.misses === 0) return;
    this.misses = 0;
    this.close();
    this.start();
  }

  close(): void {
    this.timer?.cancel();
    this.timer = undefined;
  }

  private ask(): void {
    if (this.misses++ === MAX_MISSES) {
      this.dead();
      return;
    }
    this.sequenceNumber = (this.sequenceNumber + 1) % 256;
    this.control.request({ type: 'roundTripDelayRequest', value: { sequenceNumber: this.sequenceNumber } });
    this.timer = this.control.clock.after(T105, () => this.ask());
  }
}
