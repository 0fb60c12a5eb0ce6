import type { Session } from '../dialog/session.js';
import type { Header } from '../message/builder.js';
import type { Outcome } from '../transaction/non-invite-client.js';

export interface UpdaterOwner {
  readonly session: Session;
  partyAllows(method: string): boolean;
  reinviteWith(headers: Header[]): void;
  updated(headers: Header[], outcome: Outcome): void;
}

/** Sends headers by UPDATE if the party has that, else by a re-INVITE that changes nothing. One at a time, and the latest wins. */
export class Updater {
  private busy = false;
  private next: Header[] | undefined;

  constructor(private readonly owner: UpdaterOwner) {}

  send(headers: Header[]): void {
    const { owner } = this;
    if (this.busy) {
      if (headers.length > 0 || !this.next) this.next = headers;
      return;
    }
    this.busy =
      owner.partyAllows('UPDATE') &&
      owner.session.request('UPDATE', { headers }, (outcome) => this.done(headers, outcome));
    if (!this.busy) owner.reinviteWith(headers);
  }

  private done(headers: Header[], outcome: Outcome): void {
    const { next, owner } = this;
    [this.busy, this.next] = [false, undefined];
    if ([405, 491, 501].includes(outcome.status)) owner.reinviteWith(headers);
    else owner.updated(headers, outcome);
    if (next) this.send(next);
  }
}
