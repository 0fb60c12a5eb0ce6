import type { Cause } from '../cause/cause.js';
import type { CauseMap, Mapped } from '../cause/cause-map.js';
import type { MediaDescription } from '../media/description.js';
import type { CallLog } from './call-log.js';
import type { Diversion } from './diversion.js';
import type { Party } from './party.js';
import type { Peer, Target } from './peer.js';
import type { TunnelledSignalling } from './tunnelled-signalling.js';

/** A party's description in an offer or an answer. */
export interface Given {
  readonly media: MediaDescription;
  /** As the party has it, where `media` shows less: no reserved address, or only the directions that an offer left open. */
  readonly own?: MediaDescription;
}

/** `need` is set by `dueOffer`. If a `minor` offer is refused, the call goes on as if the far party knew of it. */
export type Offer = Given & { readonly type: 'offer'; readonly need?: 'essential' | 'minor' };

/** A `request` asks for an offer, as a re-INVITE without SDP does. */
export type OpeningStep = Offer | { readonly type: 'request' };

/** One step of offer/answer between a leg and the media session. An offer gets an `answer`, a request an `offer`, or either a `refusal`. */
export type MediaStep =
  | OpeningStep
  | (Given & { readonly type: 'answer' })
  /** Before the call is answered, replaces the callee's answer to `offer`: another fork has spoken. */
  | { readonly type: 'revision'; readonly media: MediaDescription; readonly offer?: MediaDescription }
  /** The call stays as it was. With `retryAfter` (ms), the offer only crossed another; with `gaveUp`, too often. */
  | { readonly type: 'refusal'; readonly retryAfter?: number; readonly gaveUp?: boolean };

export interface Digit {
  readonly type: 'digit';
  /** 0-9, *, #, A-D, or ! for a hook flash. */
  readonly key: string;
  readonly duration?: number;
  /** How it arrived, so that a key sent by two methods can be told from a key pressed twice. */
  readonly method: string;
  readonly native?: unknown;
}

/** Who may present slides: H.239's token. A `request` gets a `grant` or a `deny`. */
export interface Floor {
  readonly type: 'floor';
  /** `held` says that the sender has it. */
  readonly action: 'request' | 'grant' | 'deny' | 'release' | 'held';
  readonly native?: unknown;
}

/** The sender asks that the far party talk to somebody else. It gets a `TransferStatus` for each stage. */
export interface Transfer {
  readonly type: 'transfer';
  readonly to: Redirection;
  /** After a consultation: who knows that call by the name that the sender gives, this node or the target. */
  readonly consulted?: 'node' | 'target';
  /** The sender's leg in that call, if it is on this node. */
  readonly joins?: LegId;
  /** Set if it came over TLS: whether its connection has a trusted certificate for a name. */
  readonly certifies?: (name: string) => boolean;
  /** Who asks, once the transfer is passed on. */
  readonly by?: Party;
  readonly native?: unknown;
}

export type TransferStage =
  | { readonly stage: 'accepted' | 'ringing' | 'done' }
  | { readonly stage: 'failed'; readonly cause: Cause; readonly unsupported?: boolean };

export type TransferStatus = { readonly type: 'transferStatus'; readonly native?: unknown } & TransferStage;

export type Signal =
  | Digit
  | Floor
  | Transfer
  | TransferStatus
  /** It came on a message that has no counterpart. */
  | ({ readonly type: 'tunnelledSignalling' } & TunnelledSignalling)
  /** The far party needs a whole picture: of the slides, or without `content`, of any video. */
  | { readonly type: 'refresh'; readonly content?: 'slides'; readonly native?: unknown }
  /** The far party has a new name or number. After a transfer, the party that stayed is the `primary` one. */
  | {
      readonly type: 'identity';
      readonly party: Party;
      readonly transferred?: 'primary' | 'secondary';
      readonly native?: unknown;
    }
  /** A message that means something only to a leg of the same protocol. */
  | { readonly type: 'opaque'; readonly native: unknown };

export interface Progress {
  readonly stage: 'progress' | 'ringing' | 'forwarded';
  /** The callee's side plays tones or an announcement. */
  readonly inBand: boolean;
  /** Why the call will fail, when the announcement says so. */
  readonly cause?: Cause;
  /** Who is ringing, or whom the call is forwarded to. */
  readonly party?: Party;
  /** Of a forwarded call. */
  readonly diversions?: readonly Diversion[];
  readonly tunnelledSignalling?: TunnelledSignalling;
}

export interface Redirection {
  /** A forward changes whom the call is for; a reroute only sends it another way. */
  readonly kind: 'forward' | 'reroute';
  readonly party?: Party;
  /** A signalling address in the protocol of the leg that was redirected. */
  readonly target?: Target;
  /** Where the forwarder gives it. */
  readonly reason?: Diversion['reason'];
  /** The caller is to hear nothing of the forward, or not where it leads. */
  readonly notice?: 'none' | 'withoutNumber';
  /** The call's history as the redirecting server tells it. */
  readonly diversions?: readonly Diversion[];
  readonly native?: unknown;
}

/** The `hops` of a request that does not say (RFC 3261, 8.1.1.6). */
export const USUAL_HOPS = 70;

export interface CallRequest {
  /** 16 bytes from which an outgoing leg derives its identifier, so that a capture shows both legs as one call. */
  readonly key: Buffer;
  readonly called: Party;
  readonly calling: Party;
  /** How many more nodes the call may pass. */
  readonly hops: number;
  /** The latest first. */
  readonly diversions: readonly Diversion[];
  /** The caller asked that every leg be protected. */
  readonly secure?: boolean;
  /** Set on the call to a transfer's target: who asked, and the native part of what it asked. */
  readonly transfer?: {
    readonly by: Party;
    /** The number with which the transferor's leg began. It may have named itself otherwise since. */
    readonly byOnLeg: Party;
    readonly native?: unknown;
  };
  /** The leg whose place this call takes. */
  readonly replaces?: LegId;
  readonly tunnelledSignalling?: TunnelledSignalling;
  readonly native?: unknown;
}

/** Names a leg that is up on this node, so that a transfer can find its call. Only `call/` looks inside. */
export interface LegId {
  readonly legId: LegId;
}

/** The verbs of both legs. The far leg is spoken to in the same verbs, through the `Call`. */
export interface Leg {
  /** The peer's cause settings, from a leg that maps nothing itself. */
  readonly causeSettings?: CauseMap;
  /** Its party's open offer can be refused, and the call then stays as it was. */
  readonly canRefuseOffer?: boolean;
  /** On a listener: names the leg that it listens to. */
  readonly legId?: LegId;
  /** Tells a leg who is at the far one, and that leg's `causeSettings`. */
  setRemotePeer?(far: Peer, causeSettings: CauseMap | undefined): void;
  /** What the party could take if nobody were on hold, as far as is known without asking it. */
  currentOffer?(): MediaDescription | undefined;
  /** On a listener: the party's media may have changed, so the session should call `dueOffer` once it is free. */
  mediaChanged?(): void;
  /** An offer, if the party's media is no longer as it was `given`. `far` is what the leg has of the other party. */
  dueOffer?(given: MediaDescription | undefined, far: MediaDescription | undefined): Offer | undefined;
  negotiate(step: MediaStep): void;
  send(signal: Signal): void;
  /** The last word. Safe to repeat; the leg finishes its protocol's clearing by itself. */
  release(cause: Cause, tunnelledSignalling?: TunnelledSignalling): void;
}

/** A leg that ended before it began. */
export const NO_LEG: Leg = { negotiate: () => undefined, send: () => undefined, release: () => undefined };

/** What a callee's side tells the caller's side. */
export interface CalleeListener extends Leg {
  progress(progress: Progress): void;
  answer(party?: Party, tunnelledSignalling?: TunnelledSignalling): void;
  /**
   * The leg has ended, and asks that the call go elsewhere. With `response`, these are a redirect server's suggestions,
   * and that is the cause if none is followed; without, the callee has forwarded the call.
   */
  redirect(redirections: readonly Redirection[], response?: Cause): void;
}

/** The leg on which a call came in. */
export interface CallerLeg extends Omit<CalleeListener, 'redirect'> {
  readonly request: CallRequest;
  readonly log: CallLog;
  /** After `release`: the final response that refused a SIP caller. */
  readonly refusal?: Mapped;
  attach(listener: Leg): void;
  /** Forgets any earlier callee and gives the offer for a new one. Without one, the callee's side offers. */
  openOffer(callee: Peer): MediaDescription | undefined;
  /** Whether `redirect` could express this redirection in the caller's protocol. */
  canRedirect(redirection: Redirection): boolean;
  /** Ends the leg, and leaves it to the caller to follow. */
  redirect(redirection: Redirection): void;
}

/** Everything that a new outgoing leg needs. */
export interface Dialling {
  readonly request: CallRequest;
  readonly offer: MediaDescription | undefined;
  /** 1 for a call's first outgoing leg. */
  readonly attempt: number;
  /** The server to call. Absent when the peer is a gatekeeper that is to find it. */
  readonly target?: Target;
  /** There is more to try, so a silent server is not waited for as long. */
  readonly hasAlternative?: boolean;
  /** The peer's causes for route advance, which hold for a gatekeeper's alternate endpoints too. */
  readonly advanceOn?: readonly number[];
  /** The `native` part of the redirection that led here. */
  readonly redirected?: unknown;
  /** Why the leg may not go to a party that a gatekeeper names in place of the called one, or beside it. */
  readonly barOnMapping?: (party: Party) => Cause | undefined;
  readonly listener: CalleeListener;
  readonly log: CallLog;
}
