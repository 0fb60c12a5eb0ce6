import { performance } from 'node:perf_hooks';

export interface Timer {
  /** Safe to repeat, and to call after expiry. */
  cancel(): void;
}

/** Protocol code is handed its time and its chance, so that a test runs on simulated time and repeats exactly. */
export interface Clock {
  /** Monotonic milliseconds, for every duration and deadline. Only the difference of two readings means anything. */
  now(): number;
  /** Milliseconds since the Unix epoch, for time stamps alone: NTP or an operator may set it to anything at any time. */
  wallTime(): number;
  after(ms: number, expired: () => void): Timer;
  /** From 0 to below 1, to decide a wait, an order or a tie. It is predictable: never for an identifier or a secret. */
  random(): number;
}

/**
 * A timer of `COARSE_MS` or more runs up to `TICK_MS` late, in one turn with the others of its tick. A call starts a
 * dozen of them, and waking the process for each that runs out costs more than what it then does.
 */
const COARSE_MS = 500;
const TICK_MS = 20;
/** An empty queue stays for the next call, unless peers make us use this many durations. */
const MAX_KEPT_QUEUES = 64;
const MAX_TIMEOUT_MS = 2 ** 31 - 1;

class ExactTimer implements Timer {
  constructor(private readonly handle: NodeJS.Timeout) {}

  cancel(): void {
    clearTimeout(this.handle);
  }
}

class CoarseTimer implements Timer {
  next: CoarseTimer | undefined;

  constructor(
    private readonly queue: Queue,
    public previous: CoarseTimer | undefined,
    readonly tick: number,
    public expired: (() => void) | undefined,
  ) {}

  cancel(): void {
    if (this.expired) this.queue.remove(this);
  }
}

/** By duration. */
const queues = new Map<number, Queue>();

/** The timers of one duration, which run out in the order of their start, behind one timer of Node's. */
class Queue {
  private first: CoarseTimer | undefined;
  private last: CoarseTimer | undefined;
  private handle: NodeJS.Timeout | undefined;

  constructor(private readonly ms: number) {}

  get length(): number {
    let length = 0;
    for (let timer = this.first; timer; timer = timer.next) length++;
    return length;
  }

  add(expired: () => void): Timer {
    const timer = new CoarseTimer(this, this.last, Math.ceil((performance.now() + this.ms) / TICK_MS), expired);
    if (this.last) this.last.next = timer;
    else this.first = timer;
    this.last = timer;
    if (this.handle) this.handle.ref();
    else this.wakeFor(timer);
    return timer;
  }

  remove(timer: CoarseTimer): void {
    const { previous, next } = timer;
    if (previous) previous.next = next;
    else this.first = next;
    if (next) next.previous = previous;
    else this.last = previous;
    timer.previous = timer.next = timer.expired = undefined;
    if (this.first) return;
    if (queues.size > MAX_KEPT_QUEUES) this.discard();
    else this.handle?.unref();
  }

  private wakeFor({ tick }: CoarseTimer): void {
    clearTimeout(this.handle);
    const wait = Math.max(1, Math.ceil(tick * TICK_MS - performance.now()));
    this.handle = setTimeout(() => this.run(), Math.min(wait, MAX_TIMEOUT_MS));
  }

  private run(): void {
    const tick = performance.now() / TICK_MS;
    try {
      while (this.first && this.first.tick <= tick) {
        const { expired } = this.first;
        this.remove(this.first);
        expired?.();
      }
    } finally {
      if (this.first) this.wakeFor(this.first);
      else this.discard();
    }
  }

  private discard(): void {
    clearTimeout(this.handle);
    if (queues.get(this.ms) === this) queues.delete(this.ms);
  }
}

/** Every timer that keeps the process running: Node's own count would take a whole queue for one. */
export function runningTimers(): number {
  const handles = process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length;
  return [...queues.values()].reduce((sum, { length }) => sum + Math.max(0, length - 1), handles);
}

export const systemClock: Clock = {
  now: () => Math.floor(performance.timeOrigin + performance.now()),
  wallTime: () => Date.now(),
  random: () => Math.random(),
  after(ms, expired) {
    if (!(ms >= COARSE_MS)) return new ExactTimer(setTimeout(expired, ms));
    let queue = queues.get(ms);
    if (!queue) queues.set(ms, (queue = new Queue(ms)));
    return queue.add(expired);
  },
};
