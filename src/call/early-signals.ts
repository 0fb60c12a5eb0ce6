import type { Leg, Signal } from './leg.js';

const MAX_EARLY_SIGNALS = 64;

/** Signals that wait until an outgoing leg can take them. Those beyond the bound are dropped. */
export class EarlySignals {
  /** Most calls have none. */
  private signals: Signal[] | undefined;

  add(signal: Signal): void {
    if ((this.signals ??= []).length < MAX_EARLY_SIGNALS) this.signals.push(signal);
  }

  /** Sends each once, in the order in which they came. */
  flush(leg: Pick<Leg, 'send'>): void {
    const { signals = [] } = this;
    this.signals = undefined;
    for (const signal of signals) leg.send(signal);
  }
}
