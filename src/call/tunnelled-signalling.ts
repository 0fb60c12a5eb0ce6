/** A message of the telephone network that crosses unread (RFC 3204; H.323, annex M). */
export interface Tunnelled {
  readonly protocol: 'isup' | 'qsig' | 'gtd' | 'other';
  /** As SIP names it, such as `itu-t92+`. */
  readonly version?: string;
  readonly content: Buffer;
  readonly native?: unknown;
}

/** What rides on a setup, a progress, an answer or a release, for the same message on the far leg. */
export interface TunnelledSignalling {
  readonly tunnelled?: readonly Tunnelled[];
  readonly native?: unknown;
}
