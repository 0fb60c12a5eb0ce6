// The presentation token (H.239, 11.2), toward a far party that has no floor control of its own. When its slides begin,
// we take the token for it:
//
//   peer                                   node
//    |<-- presentationTokenRequest ----------|
//    |<-- OLC, ack ------------------------->|   at once: the far party is sending already
//    |<-- presentationTokenIndicateOwner ----|
//    |<-- presentationTokenRelease ----------|   when our channel closes
//
// Between two H.323 peers the messages pass through instead, and this file has no part.
import { channelActive, type ChannelMessage } from '../h245/channel-messages.js';
import { SLIDES } from '../h245/channel-pairs.js';
import type { H245Session } from '../h245/session.js';
import { h239Message } from './messages.js';

/** `channel` is the number of our slides channel. */
type State = { readonly name: 'free' } | { readonly name: 'requested' | 'owned'; readonly channel: number };

const FREE: State = { name: 'free' };

export class H239Token {
  private state = FREE;

  constructor(private readonly session: H245Session) {}

  get isOurs(): boolean {
    return this.state.name !== 'free';
  }

  /** We are about to open this slides channel. */
  request(channel: number): void {
    this.state = { name: 'requested', channel };
    this.session.send(h239Message('request', channel, { random: this.session.clock.random() }));
  }

  /** Says what is due now that our channel has opened or closed. */
  review(): void {
    const { state, session } = this;
    if (!('channel' in state)) return;
    const slides = session.channels.find(SLIDES)?.outgoing;
    if (slides?.channel?.number !== state.channel) {
      this.state = FREE;
      session.send(h239Message('release', state.channel));
    } else if (slides.isOpen && state.name === 'requested') {
      this.state = { ...state, name: 'owned' };
      session.send(h239Message('owner', state.channel));
      session.send(channelActive(state.channel));
    }
  }

  /** To the peer's request. */
  respond(request: ChannelMessage, granted: boolean): void {
    if (granted && this.isOurs) this.yield();
    this.session.send(h239Message('response', request.number, { ...request, granted }));
  }

  /** The token is the peer's, so the far party's slides stop. */
  yield(): void {
    const outgoing = this.session.channels.find(SLIDES)?.outgoing;
    this.state = FREE;
    outgoing?.closeChannel();
    if (outgoing) outgoing.withheld = 'closed';
  }
}
