import type { Digit } from './leg.js';

/** Two reports of one key press arrive within this many milliseconds of each other. */
const WINDOW_MS = 500;
const MAX_REMEMBERED = 64;

/** Either leg may find this out; the call's log says it once. */
export const RELAY_NEEDED = 'the parties share no DTMF method: only a media relay could convert their digits';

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
