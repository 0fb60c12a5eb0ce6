import { fastUpdate } from './channel-messages.js';
import { MAIN_VIDEO } from './channel-pairs.js';
import type { H245Session } from './session.js';

/** Requests for a whole picture (videoFastUpdatePicture), with a far party that speaks SDP. */
export class FastUpdate {
  /** We have replaced our video channel, so the peer has missed the picture that the far party's later ones build on. */
  private peerLacksPicture = false;

  constructor(private readonly session: H245Session) {}

  /** Asks the peer: for the slides, or without `content`, for any video. */
  request(content: 'slides' | undefined): void {
    for (const { role, incoming } of this.session.channels.pairs) {
      const isMeant = role.family === 'slides' || (role.family === 'video' && !content);
      if (isMeant && incoming.channel) this.session.send(fastUpdate(incoming.channel.number));
    }
  }

  channelReplaced(): void {
    this.peerLacksPicture = true;
  }

  /** True once, when the far party should be asked because the new channel is open. */
  takeDue(): boolean {
    const isDue = this.peerLacksPicture && this.session.channels.find(MAIN_VIDEO)?.outgoing.isOpen === true;
    if (isDue) this.peerLacksPicture = false;
    return isDue;
  }
}
