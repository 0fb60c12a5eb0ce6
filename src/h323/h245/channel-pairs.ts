import type { Channel } from './channel.js';
import type { Coding } from './coding.js';
import { IncomingChannel } from './incoming-channel.js';
import type { MasterSlave } from './master-slave.js';
import { OutgoingChannel } from './outgoing-channel.js';
import type { Control } from './pdu.js';
import type { StreamCoding } from './stream-coding.js';

/** Names a stream alike on both legs of a call: the first, second or later one of its family. */
export interface Role {
  readonly family: string;
  readonly ordinal: number;
}

/** A further audio stream has an ordinal of 1 or more. */
export const MAIN_AUDIO: Role = { family: 'audio', ordinal: 0 };
export const MAIN_VIDEO: Role = { family: 'video', ordinal: 1 };
export const SLIDES: Role = { family: 'slides', ordinal: 1 };
export const FECC: Role = { family: 'camera', ordinal: 1 };
/** The streams beside the audio that cross to SDP. Two H.323 peers may share any others. */
export const SDP_ROLES = [MAIN_VIDEO, SLIDES, FECC];

export const sameRole = (a: Role, b: Role): boolean => a.family === b.family && a.ordinal === b.ordinal;

const MAX_PAIRS = 12;
/** Cisco waits 4 s for an ack. For video, a SIP party may have to be asked first. */
const MAX_ACK_DELAY_MS = { audio: 2000, video: 3500 };
/** Where Tandberg and H323Plus start to number further sessions. */
const FIRST_FREE_SESSION = 32;

/** The two directions of one stream. */
export class ChannelPair<C extends Coding | StreamCoding = StreamCoding> {
  readonly incoming: IncomingChannel<C>;
  readonly outgoing: OutgoingChannel<C>;
  /** The session of the peer's last channel. */
  peerSession: number | undefined;

  constructor(
    control: Control,
    readonly role: Role,
  ) {
    this.incoming = new IncomingChannel(control, MAX_ACK_DELAY_MS[role === MAIN_AUDIO ? 'audio' : 'video']);
    this.outgoing = new OutgoingChannel(control);
  }

  /** The peer's channel, open or asked for. */
  get fromPeer(): Channel<C> | undefined {
    return this.incoming.pending ?? this.incoming.channel;
  }

  /** H.323 fixes session 2 for video and 3 for data, and Polycom's HDX insists on the latter for camera control. */
  get session(): number | undefined {
    const fixed = sameRole(this.role, MAIN_VIDEO) ? 2 : sameRole(this.role, FECC) ? 3 : undefined;
    return this.peerSession ?? (this.outgoing.channel?.session || this.outgoing.last?.session || fixed);
  }
}

/** A session's channels beside the audio. A pair keeps its role for the whole call. */
export class ChannelPairs {
  pairs: readonly ChannelPair[] = [];

  constructor(
    private readonly control: Control,
    private readonly masterSlave: MasterSlave,
  ) {}

  find(role: Role): ChannelPair | undefined {
    return this.pairs.find((pair) => sameRole(pair.role, role));
  }

  /** Undefined once the call has too many. */
  at(role: Role): ChannelPair | undefined {
    if (!this.find(role) && this.pairs.length < MAX_PAIRS)
      this.pairs = [...this.pairs, new ChannelPair(this.control, role)];
    return this.find(role);
  }

  /** The pair for a channel of the peer's: that of its session, else the first of its family that has none. */
  claim({ coding: { family }, session }: Channel<StreamCoding>): ChannelPair | undefined {
    const kin = this.pairs.filter(({ role }) => role.family === family);
    const pair =
      kin.find((each) => each.session === session) ??
      kin.find((each) => !each.fromPeer) ??
      this.at({ family, ordinal: Math.max(0, ...kin.map(({ role }) => role.ordinal)) + 1 });
    if (pair) pair.peerSession = session || (pair.session ?? this.freeSession());
    return pair;
  }

  /** For our channel. A slave leaves a new session's number to the master, and learns it from the ack. */
  sessionFor(pair: ChannelPair): number {
    return pair.session ?? (this.masterSlave.role === 'master' ? this.freeSession() : 0);
  }

  private freeSession(): number {
    let session = FIRST_FREE_SESSION;
    while (this.pairs.some((pair) => pair.session === session)) session++;
    return session;
  }
}
