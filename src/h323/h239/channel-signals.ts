import type { Floor, Signal } from '../../call/leg.js';
import { readChannelMessage, type ChannelMessage } from '../h245/channel-messages.js';
import { MAIN_VIDEO, SLIDES, type ChannelPair, type Role } from '../h245/channel-pairs.js';
import { FastUpdate } from '../h245/fast-update.js';
import type { Pdu } from '../h245/pdu.js';
import type { H245Session } from '../h245/session.js';
import { h239Message, readH239Message } from './messages.js';
import { H239Token } from './token.js';

interface SignalsContext {
  readonly session: H245Session;
  /** The far leg is H.323 too. */
  readonly isPassthrough: boolean;
  allows(family: string): boolean;
}

/** A message on its way to another H.323 leg, which has its own number for the channel. No role is the audio. */
class PassedChannelMessage {
  constructor(
    readonly role: Role | undefined,
    readonly message: ChannelMessage,
  ) {}
}

/** What one stream's messages must remember. */
interface Numbers {
  /** The peer's last request, whose channel number the response repeats. */
  request?: ChannelMessage;
  rateRequest?: ChannelMessage;
  /** For our next channel: H.239 names a channel before it is opened. */
  reserved?: number;
  /** Of our last channel, which a release names after it is closed. */
  last?: number;
  /** An indication that came ahead of our channel. */
  early?: ChannelMessage;
}

const FLOOR_ACTIONS: Partial<Record<ChannelMessage['name'], Floor['action']>> = {
  request: 'request',
  release: 'release',
  owner: 'held',
};

/** Carries H.239's messages, and H.245's commands about one channel, to and from the far leg, and maps their channel numbers. */
export class ChannelSignals {
  private readonly numbers = new Map<ChannelPair, Numbers>();
  private readonly token: H239Token;
  private readonly fastUpdate: FastUpdate;

  constructor(
    private readonly context: SignalsContext,
    private readonly emit: (signal: Signal) => void,
  ) {
    this.token = new H239Token(context.session);
    this.fastUpdate = new FastUpdate(context.session);
  }

  /** False if the message is not one of ours. */
  onRemoteMessage(pdu: Pdu): boolean {
    const message = readH239Message(pdu) ?? readChannelMessage(pdu);
    const pair = message && this.pairOf(message);
    if (!message || !pair) return message !== undefined;
    const { name, granted } = message;
    const { session, isPassthrough } = this.context;
    const native = new PassedChannelMessage(pair === 'audio' ? undefined : pair.role, message);
    const action = name === 'response' ? (granted ? 'grant' : 'deny') : FLOOR_ACTIONS[name];
    const isAllowed = pair === 'audio' || this.context.allows(pair.role.family);
    if (pair !== 'audio' && (name === 'request' || name === 'rateRequest')) this.of(pair)[name] = message;

    if (name === 'request' && !isAllowed) this.send({ type: 'floor', action: 'deny' });
    // SDP's bandwidth is all that there is to ask of the far party.
    else if (name === 'rateRequest' && !(isPassthrough && isAllowed))
      session.send(h239Message('rateResponse', message.number, { granted: isAllowed }));
    else if (action === 'deny' && this.token.isOurs) this.token.yield();
    else if (action) this.emit({ type: 'floor', action, native });
    else if (name !== 'refresh') this.emit({ type: 'opaque', native });
    else this.emit({ type: 'refresh', content: native.role?.family === 'slides' ? 'slides' : undefined, native });
    return true;
  }

  /** False if the signal is not one of ours. */
  send(signal: Signal): boolean {
    if (signal.native instanceof PassedChannelMessage) this.repeat(signal.native);
    else if (signal.type === 'refresh') this.fastUpdate.request(signal.content);
    else if (signal.type === 'floor') this.floor(signal.action);
    else return false;
    return true;
  }

  /** The number for a channel that we open now. */
  opening(pair: ChannelPair): number {
    const { session, isPassthrough } = this.context;
    const numbers = this.of(pair);
    const number = numbers.reserved ?? session.nextNumber(pair.fromPeer?.number);
    if (!isPassthrough && pair.role.family === 'video' && (numbers.last ?? pair.outgoing.last))
      this.fastUpdate.channelReplaced();
    Object.assign(numbers, { reserved: undefined, last: number });
    if (!isPassthrough && pair.role.family === 'slides') {
      this.review();
      this.token.request(number);
    }
    return number;
  }

  /** Says what is due now that our channels have opened or closed. */
  review(): void {
    const { session } = this.context;
    for (const [{ outgoing }, numbers] of this.numbers) {
      if (!numbers.early || !outgoing.isOpen || !outgoing.channel) continue;
      session.send(numbers.early.renumbered(outgoing.channel.number));
      numbers.early = undefined;
    }
    this.token.review();
  }

  /** The far party now sends as the peer expects. */
  atRest(): void {
    if (this.fastUpdate.takeDue()) this.emit({ type: 'refresh' });
  }

  /** From a far leg that is not H.323. */
  private floor(action: Floor['action']): void {
    const { session } = this.context;
    const pair = session.channels.at(SLIDES);
    if (!pair) return;
    const { request } = this.of(pair);
    if (action !== 'grant' && action !== 'deny')
      session.send(
        h239Message(action === 'held' ? 'owner' : action, this.ownNumber(pair, action === 'request'), {
          random: session.clock.random(),
        }),
      );
    else if (request) this.token.respond(request, action === 'grant');
  }

  private repeat({ role, message }: PassedChannelMessage): void {
    const { session } = this.context;
    const { name, fromTransmitter } = message;
    const pair = role && this.context.allows(role.family) ? session.channels.at(role) : undefined;
    let number: number | undefined;
    if (!role) number = (fromTransmitter ? session.audio.outgoing : session.audio.incoming).channel?.number;
    else if (!pair) {
      if (name === 'request') this.emit({ type: 'floor', action: 'deny' });
    } else if (name === 'response' || name === 'rateResponse')
      number = this.of(pair)[name === 'response' ? 'request' : 'rateRequest']?.number;
    else if (!fromTransmitter) number = pair.incoming.channel?.number;
    else if (name !== 'indication') number = this.ownNumber(pair, name !== 'release');
    else if (pair.outgoing.isOpen) number = pair.outgoing.channel?.number;
    else this.of(pair).early = message;
    if (number !== undefined) session.send(message.renumbered(number));
  }

  /** Of our channel if there is one, else of the next or the last. */
  private ownNumber(pair: ChannelPair, next: boolean): number {
    const numbers = this.of(pair);
    const known = pair.outgoing.channel?.number ?? numbers.reserved ?? (next ? undefined : numbers.last);
    return known ?? (numbers.reserved = this.context.session.nextNumber());
  }

  private pairOf({ name, number, fromTransmitter }: ChannelMessage): ChannelPair | 'audio' | undefined {
    const { session } = this.context;
    const isToken = name in FLOOR_ACTIONS || name === 'response';
    const found = session.channels.pairs.find((pair) => {
      const { reserved, last } = this.numbers.get(pair) ?? {};
      const numbers = fromTransmitter ? [pair.fromPeer?.number] : [pair.outgoing.channel?.number, reserved, last];
      return numbers.includes(number) && (!isToken || pair.role.family === 'slides');
    });
    if (found) return found;
    // The number is that of a channel to come.
    if (isToken || name === 'rateRequest' || name === 'rateResponse') return session.channels.at(SLIDES);
    // Some equipment names its own channel, or none, when it asks for a picture.
    if (name === 'refresh') return session.channels.find(MAIN_VIDEO);
    return (fromTransmitter ? session.audio.incoming : session.audio.outgoing).channel?.number === number
      ? 'audio'
      : undefined;
  }

  private of(pair: ChannelPair): Numbers {
    const numbers = this.numbers.get(pair) ?? {};
    this.numbers.set(pair, numbers);
    return numbers;
  }
}
