/** One end of a generated call. It speaks its protocol, and the call decides what happens. */
export interface Party {
  /** Answered, with all the signalling that follows an answer or a hold done. */
  readonly isUp: boolean;
  /** Nothing more is to come. */
  readonly isClear: boolean;
  dial(): void;
  ring(): void;
  answer(): void;
  refuseAsBusy(): void;
  /** To another number at its own address. */
  forward(): void;
  hangUp(): void;
}

export interface PartyListener {
  called(): void;
  rang(): void;
  answered(): void;
  /** The gateway ended this leg: with `busy`, `normal`, or words for anything else. */
  released(party: Party, how: string): void;
  /** After each packet. */
  changed(): void;
}

export const FORWARDED_NUMBER = '5550103';
