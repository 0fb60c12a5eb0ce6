import type { Digit } from '../../call/leg.js';
import type { Clock } from '../../net/clock.js';
import { Timeout } from '../../net/timeout.js';
import type { Alternative, Indication } from './pdu.js';

type UserInputIndication = Alternative<Indication, 'userInput'>;

/** Cisco announces a key as a signal of 4 s and gives its real length in a signalUpdate when it is let go. */
const OPEN_ENDED_MS = 2000;
/** Short enough that the same key, sent by a second method, is still seen to be the same. */
const MAX_HOLD_MS = 400;
const MAX_KEYS = 64;

/** One digit for each key in a string; other characters are not keys. */
export function digitsIn(text: string, method: string, native?: unknown): Digit[] {
  const keys = text.toUpperCase().match(/^[\d*#A-D!,\s]+$/) ? (text.toUpperCase().match(/[\d*#A-D!]/g) ?? []) : [];
  return keys.slice(0, MAX_KEYS).map((key) => ({ type: 'digit', key, method, native }));
}

export function writeDigit({ key, duration }: Digit, form: 'signal' | 'alphanumeric'): UserInputIndication {
  if (form === 'alphanumeric') return { type: 'alphanumeric', value: key };
  return { type: 'signal', value: { signalType: key, duration: duration ? Math.min(duration, 65535) : undefined } };
}

/** Turns UserInputIndications into digits. */
export class UserInput {
  /** A key that is still down. */
  private held: Digit | undefined;
  private readonly release: Timeout;

  constructor(
    clock: Clock,
    private readonly pressed: (digit: Digit) => void,
  ) {
    this.release = new Timeout(clock);
  }

  /** With `eventsFlow`, a key marked as also sent by RFC 4733 has already reached the far party. */
  received(input: UserInputIndication, eventsFlow: boolean): void {
    if (input.type === 'signalUpdate') {
      if (this.held) this.hold({ ...this.held, duration: input.value.duration });
      return;
    }
    this.flush();
    if (input.type === 'alphanumeric') digitsIn(input.value, 'alphanumeric').forEach(this.pressed);
    if (input.type !== 'signal' && input.type !== 'extendedAlphanumeric') return;
    if (eventsFlow && input.value.rtpPayloadIndication === null) return;
    if (input.type === 'extendedAlphanumeric') digitsIn(input.value.alphanumeric, 'alphanumeric').forEach(this.pressed);
    // The decoder lets any character through, and a key is written into SIP bodies as it is.
    else
      for (const key of digitsIn(input.value.signalType, 'signal'))
        this.hold({ ...key, duration: input.value.duration });
  }

  close(): void {
    this.release.stop();
  }

  /** SIP reports a key once, with its length, so a key with an open-ended length waits briefly for its update. */
  private hold(digit: Digit): void {
    const open = (digit.duration ?? 0) >= OPEN_ENDED_MS && !this.held;
    this.held = digit;
    if (open) this.release.start(MAX_HOLD_MS, () => this.flush());
    else this.flush();
  }

  private flush(): void {
    const { held } = this;
    this.release.stop();
    this.held = undefined;
    if (held) this.pressed(held);
  }
}
