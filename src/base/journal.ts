/** Plain data: all that a new start needs to end one thing that a peer or a relay holds for a call. */
export interface JournalEntry {
  readonly kind: string;
}

/** A SIP dialog, a relay session or an admission. */
export interface Journalled {
  /** Asked for off the call's path, and only if the item lasts until the next write. */
  journalEntry(): JournalEntry;
}

/** Remembers, across a crash, what others hold for our calls. No method waits or throws, and each is safe to repeat. */
export interface Journal {
  add(item: Journalled): void;
  /** Its entry has changed. Does nothing for an item that is not in the journal. */
  update(item: Journalled): void;
  remove(item: Journalled): void;
}
