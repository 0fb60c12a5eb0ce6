import type { Digit } from './leg.js';

/** Two reports of one key press arrive within this many milliseconds of each other. */
const WINDOW_MS = 500;
const MAX_REMEMBERED = 64;

/** Lets each key press through once, although some equipment reports it by two methods. */
export class DigitFilter {
  private recent: { key: string; at: number; methods: string[] }[] = [];

  isNew({ key, method }: Digit, now: number): boolean {
    this.recent = this.recent.filter((press) => now - press.at <= WINDOW_MS).slice(-MAX_REMEMBERED);
    const same = this.recent.find((press) => press.key === key && !press.methods.includes(method));
    if (same) same.methods.push(method);
    else this.recent.push({ key, at: now, methods: [method] });
    return !same;
  }
}
