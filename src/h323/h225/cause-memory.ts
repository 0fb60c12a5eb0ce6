import { isSpecific, type Cause } from '../../cause/cause.js';

/** Q.850's class for complaints about a message. */
export const isProtocolError = ({ value }: Cause): boolean => value >= 96 && value <= 111;

/** A cause that came ahead of the release: in Progress, Status, ResumeReject or SuspendReject. */
export class CauseMemory {
  private noted: Cause | undefined;
  private answered = false;

  /** The latest counts, unless it says less about the call than the one before. */
  note(cause: Cause): void {
    if (!this.noted || (isSpecific(cause) && !isProtocolError(cause))) this.noted = cause;
  }

  /** Whatever was announced before, the call has succeeded. */
  callAnswered(): void {
    this.noted = undefined;
    this.answered = true;
  }

  /** The cause to pass on, given the peer's last word or the node's own reason for giving up. */
  resolve(last: Cause): Cause {
    const hasReason = last.reason !== undefined && last.reason !== 'undefinedReason';
    const stands =
      last.origin === 'node' ? this.answered : isSpecific(last) || hasReason || (this.answered && last.value === 16);
    return stands ? last : (this.noted ?? last);
  }
}
