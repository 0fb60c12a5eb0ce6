// Fast start (H.323, 8.1.7) on one leg, in either role and for every stream.
//
//   as caller:  unused --Setup with our proposals--> proposed --reply, refusal, Connect or an OLC--> decided --> over
//   as callee:  unused --Setup with its proposals--> received or unusable --our reply or refusal--> over
//
// Audio decides whether fast start is used at all. The other streams open with it, or later by H.245.
import type { Codec } from '../../media/codecs.js';
import type { Stream } from '../../media/description.js';
import type { Channel } from '../h245/channel.js';
import { sameFormat, type Coding } from '../h245/coding.js';
import { readElements, writeElement, type Halves } from '../h245/fast-start-elements.js';
import type { StreamCoding } from '../h245/stream-coding.js';
import type { H323Peer } from '../settings.js';
import type { AudioStream } from './kinds/audio.js';
import { allowedAudio, allows } from './kinds/audio-selection.js';
import type { BothWays } from './kinds/stream.js';
import { MAX_PROPOSALS } from './kinds/video.js';
import type { VideoStreams } from './video-streams.js';

/** A Setup or its reply has 64 kB for everything. */
const MAX_VIDEO_BYTES = 16_000;

type State =
  | { readonly name: 'unused' | 'unusable' | 'over' }
  /** `first` is the codec that the caller put first, whether or not it may use it. */
  | { readonly name: 'received'; readonly first: Codec | undefined }
  /** `far` is the audio that we proposed. Once it is `decided` H.245 may open channels, but a late reply still counts. */
  | { readonly name: 'proposed' | 'decided'; readonly far: Stream; readonly awaitsReverse: boolean };

const UNUSED: State = { name: 'unused' };
const OVER: State = { name: 'over' };

/** Each family's channels in its first session. Slides are opened only once somebody presents. */
function byFamily({ forward, reverse }: Halves<StreamCoding>): Map<string, Halves<StreamCoding>> {
  const families = new Map<string, Halves<StreamCoding>>();
  for (const { coding, session } of [...forward, ...reverse]) {
    const { family } = coding;
    if (families.has(family) || family === 'slides') continue;
    const own = (all: Channel<StreamCoding>[]): Channel<StreamCoding>[] =>
      all.filter((other) => other.coding.family === family && other.session === session).slice(0, MAX_PROPOSALS);
    families.set(family, { forward: own(forward), reverse: own(reverse) });
  }
  return families;
}

/** The channels toward a caller that give one codec in both directions, best first. Fax counts only without audio. */
function usableAudio({ forward, reverse }: Halves<Coding>, peer: H323Peer): Channel[] {
  const twoWay = reverse.filter(
    ({ address, coding }) =>
      address && allows(peer, coding.codec) && forward.some((other) => sameFormat(other.coding, coding)),
  );
  const audio = allowedAudio(twoWay, peer, ({ coding }) => coding);
  return audio.length > 0 ? audio : twoWay;
}

/** What a Setup's proposals say that the caller receives. */
export function proposedAudio(elements: readonly Buffer[], peer: H323Peer): Coding[] {
  return usableAudio(readElements(elements).audio, peer).map(({ coding }) => coding);
}

/** The caller sends on the forward half. */
const fromCaller = <C>(its: Halves<C>): BothWays<Channel<C>[]> => ({ toPeer: its.reverse, fromPeer: its.forward });
const fromCallee = <C>(its: Halves<C>): BothWays<Channel<C>[]> => ({ toPeer: its.forward, fromPeer: its.reverse });

export class FastStart {
  private state = UNUSED;

  constructor(
    private readonly peer: H323Peer,
    private readonly audio: AudioStream,
    private readonly video: VideoStreams,
  ) {}

  /** As caller: the callee may yet take our proposals, so we open no channel. */
  get isUndecided(): boolean {
    return this.state.name === 'proposed';
  }

  /** As callee: what we have yet to tell the caller. */
  get due(): 'reply' | 'refusal' | undefined {
    const { name } = this.state;
    return name === 'received' ? 'reply' : name === 'unusable' ? 'refusal' : undefined;
  }

  /** As caller: the proposals for our Setup. There are none without an address for the peer to send to. */
  propose(): Buffer[] | undefined {
    const { far } = this.audio;
    if (!this.peer.fastStart || !far?.address || !far.receives) return undefined;
    this.state = { name: 'proposed', far, awaitsReverse: true };
    let room = MAX_VIDEO_BYTES;
    const audio = this.audio.propose().map(writeElement);
    const video = this.video.all.flatMap((stream) => stream.propose().map(writeElement));
    return [...audio, ...video.filter(({ length }) => (room -= length) >= 0)];
  }

  /** As caller: takes the first reply for each direction, in whichever message. False if no audio channel is new. */
  onReply(elements: readonly Buffer[]): boolean {
    const { state, audio, video } = this;
    const { incoming, outgoing } = audio.pair;
    if (!('far' in state) || (outgoing.last && !state.awaitsReverse)) return false;
    const reply = readElements(elements);
    for (const [family, halves] of byFamily(reply.video)) {
      const stream = video.all.find(({ pair }) => pair.role.family === family);
      if (stream?.far && video.allows(family)) stream.onFastStartReply(fromCallee(halves), stream.far);
    }
    const halves = state.awaitsReverse ? reply.audio : { ...reply.audio, reverse: [] };
    const isNew = audio.onFastStartReply(fromCallee(halves), state.far);
    const awaitsReverse = state.awaitsReverse && !incoming.channel;
    const isOpen = isNew && incoming.channel && outgoing.channel;
    this.state = isOpen ? OVER : { name: isNew ? 'decided' : state.name, far: state.far, awaitsReverse };
    return isNew;
  }

  /** As caller: the callee has refused fast start, answered without it, or opened a channel by H.245. */
  stopWaiting(): void {
    if (this.state.name === 'proposed') this.state = { ...this.state, name: 'decided' };
  }

  /** As callee. */
  onProposals(elements: readonly Buffer[]): void {
    const { peer, video } = this;
    const proposals = readElements(peer.fastStart ? elements : []);
    const toPeer = usableAudio(proposals.audio, peer);
    if (toPeer.length === 0) {
      this.state = { name: 'unusable' };
      return;
    }
    this.state = { name: 'received', first: proposals.audio.reverse[0]?.coding.codec };
    this.audio.onProposals({ ...fromCaller(proposals.audio), toPeer });
    for (const [family, halves] of byFamily(proposals.video))
      if (video.allows(family)) video.at({ family, ordinal: 1 })?.onProposals(fromCaller(halves));
  }

  /** As callee: opens what suits the far party if we `mayAccept`, and returns our reply. Without one, we refuse. */
  reply(mayAccept: boolean): { readonly elements: Buffer[]; readonly picksFirst: boolean } | undefined {
    const { state, audio, video } = this;
    const accepted = mayAccept ? audio.acceptProposals() : [];
    const further = accepted.length > 0 ? video.all.flatMap((stream) => stream.acceptProposals()) : [];
    this.state = OVER;
    for (const stream of [audio, ...video.all]) stream.dropProposals();
    if (accepted.length === 0 || state.name !== 'received') return undefined;
    const picksFirst = audio.pair.outgoing.channel?.coding.codec === state.first;
    return { elements: [...accepted, ...further].map(writeElement), picksFirst };
  }
}
