import type { LegId } from '../../call/leg.js';
import { randomInt } from 'node:crypto';
import type { Clock, Timer } from '../../net/clock.js';

/** A consultation call that has been given a call identity. */
export interface Consultation {
  /** The peer that asked. */
  readonly peer: string;
  readonly identity: string;
  /** The number that goes with the identity. */
  readonly user: string;
  /** Who gave it. */
  readonly namedBy: 'node' | 'target';
  readonly legId: LegId | undefined;
}

/** H.450.2's CT-T2. */
const VALID_MS = 60_000;
/** Well below the 9,999 that four digits allow, so that a free one is soon found and none is easily guessed. */
const MAX_OPEN = 1000;

/** The call identities of a node's H.450.2 consultations. */
export class Identities {
  private readonly open = new Map<Consultation, Timer>();

  constructor(private readonly clock: Clock) {}

  /** Undefined if too many are open. */
  fresh(): string | undefined {
    let identity: string;
    do identity = String(randomInt(1, 10_000));
    while (this.own(identity));
    return this.open.size < MAX_OPEN ? identity : undefined;
  }

  add(consultation: Consultation): void {
    if (this.open.size < MAX_OPEN)
      this.open.set(
        consultation,
        this.clock.after(VALID_MS, () => this.remove(consultation)),
      );
  }

  remove(consultation: Consultation | undefined): void {
    if (!consultation) return;
    this.open.get(consultation)?.cancel();
    this.open.delete(consultation);
  }

  /** What a peer means in callTransferInitiate. Two targets may give the same identity. */
  named(peer: string, identity: string, user: string): Consultation | undefined {
    return [...this.open.keys()].findLast(
      (each) => each.peer === peer && each.identity === identity && (each.namedBy === 'node' || each.user === user),
    );
  }

  own(identity: string): Consultation | undefined {
    return [...this.open.keys()].find((each) => each.namedBy === 'node' && each.identity === identity);
  }
}
