import { isSpecific, type Cause } from '../../cause/cause.js';

/** A cause that came ahead of the release: in Progress, Status, ResumeReject or SuspendReject. */
export class CauseMemory {
  private noted: Cause | undefined;
  private answered = false;

  note(cause: Cause): void {
    this.noted = cause;
  }

  /** Whatever was announced before, the call has succeeded. */
  callAnswered(): void {
    this.noted = undefined;
    this.answered = true;
  }

  /** The cause to pass on, given the peer's last word or the node's own reason for giving up. */
  resolve(last: Cause): Cause {
    const says =
      last.origin === 'h323' && (isSpecific(last) || last.reason !== undefined || (this.answered && last.value === 16));
    return says || (this.answered && last.origin === 'node') ? last : (this.noted ?? last);
  }
}
