import { sameAddress, type Address } from '../../net/address.js';

/** No person moves a call this often. */
const MAX_MOVES = 30;
const WINDOW_MS = 60_000;

/**
 * What a call has shown about how its peer takes a pause and resume. Some peers reopen only when no channel at all is
 * left, so we close ours too. Others then take a new port, which moves the far party, which may move them in turn.
 */
export class EmptyTcsHistory {
  /** The peer has failed to reopen, so ours is closed whatever that does to its port. */
  needsClosing = false;
  private closedAt: Address | undefined;
  private moves: number[] = [];

  /** At a resume: whether to close our channel, which goes to `address`. Not if that has moved the peer before. */
  closes(address: Address | undefined): boolean {
    this.closedAt ??= address;
    return this.needsClosing || sameAddress(this.closedAt, address);
  }

  /** Counts a move. False if the two parties must be moving each other in a circle. */
  allowsMove(now: number): boolean {
    this.moves = this.moves.filter((time) => now - time < WINDOW_MS);
    return this.moves.length < MAX_MOVES && this.moves.push(now) > 0;
  }
}
