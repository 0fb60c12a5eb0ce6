import { MultimediaSystemControlMessage } from '../../../asn1/h245/index.js';
import { bytesAfter, PerError, splitValues } from '../../../asn1/per/index.js';
import { INCIDENTS } from '../../base/incidents.js';
import type { Log } from '../../base/log.js';
import type { Clock } from '../../net/clock.js';
import { CapabilityExchange } from './capability-exchange.js';
import { readChannel, readStreamChannel, type WireChannel } from './channel.js';
import { ChannelPair, ChannelPairs, MAIN_AUDIO } from './channel-pairs.js';
import { kindOf, sessionOf, type Coding } from './coding.js';
import { MasterSlave } from './master-slave.js';
import { ModeRequest } from './mode-request.js';
import {
  flag,
  type Alternative,
  type Command,
  type Control,
  type Indication,
  type Pdu,
  type Request,
  type Response,
} from './pdu.js';
import { RoundTrip } from './round-trip.js';

export interface SessionOwner {
  readonly clock: Clock;
  readonly log: Log;
  transmit(pdu: Buffer): void;
  /** Whether the peer's settings let it use a coding. */
  allows(coding: Coding): boolean;
  /** Some procedure's state may have changed. */
  changed(): void;
  userInput(input: Alternative<Indication, 'userInput'>): void;
  /** A message about what a channel carries, or of H.239. False if we do not know it. */
  aboutChannel(pdu: Pdu): boolean;
  /** The peer ended the session, or stopped answering. */
  sessionEnded(how: 'endSession' | 'silent'): void;
}

const END_SESSION = MultimediaSystemControlMessage.encode({
  type: 'command',
  value: { type: 'endSessionCommand', value: flag('disconnect') },
});
/** A reply that quotes a message stays small, whatever the peer sent. */
const MAX_QUOTED_BYTES = 1024;
/** What fits a TPKT frame, with a Facility around it. Only a message that we pass on can be longer. */
const MAX_SENT_BYTES = 60_000;
/** What a limit on the whole call leaves for audio, in bit/s. */
const AUDIO_SHARE = 64_000;

/** One H.245 session: hands each message to its procedure. What to ask of the procedures is decided in media/. */
export class H245Session implements Control {
  readonly clock: Clock;
  readonly capabilities: CapabilityExchange;
  readonly masterSlave: MasterSlave;
  /** The channels of the call's audio or fax, and those of every other stream. */
  readonly audio: ChannelPair<Coding>;
  readonly channels: ChannelPairs;
  readonly mode: ModeRequest;
  /** The peer has sent H.245. */
  heard = false;
  private spoke = false;
  private closed = false;
  private channelNumber = 0;
  private readonly roundTrip: RoundTrip;

  constructor(
    private readonly owner: SessionOwner,
    roundTripIntervalMs: number,
  ) {
    this.clock = owner.clock;
    this.capabilities = new CapabilityExchange(this);
    this.masterSlave = new MasterSlave(this);
    this.audio = new ChannelPair(this, MAIN_AUDIO);
    this.channels = new ChannelPairs(this, this.masterSlave);
    this.mode = new ModeRequest(this);
    this.roundTrip = new RoundTrip(this, roundTripIntervalMs, () => owner.sessionEnded('silent'));
  }

  request(value: Request): void {
    this.send({ type: 'request', value });
  }

  respond(value: Response): void {
    this.send({ type: 'response', value });
  }

  indicate(value: Indication): void {
    this.send({ type: 'indication', value });
  }

  /** Numbers are per direction, but ooh323c mixes them up, so we avoid the one that the peer uses. */
  nextNumber(avoid?: number): number {
    do this.channelNumber = (this.channelNumber % 65535) + 1;
    while (
      this.channelNumber === avoid ||
      this.pairs.some(({ outgoing }) => outgoing.channel?.number === this.channelNumber)
    );
    return this.channelNumber;
  }

  changed(): void {
    if (!this.closed) this.owner.changed();
  }

  /** The messages of one packet are all read before we act, so that a close and its reopening are one change. */
  receive(pdus: readonly Buffer[]): void {
    for (const bytes of pdus) {
      if (this.closed) return;
      this.heard = true;
      this.roundTrip.heard();
      const pdu = this.decode(bytes);
      if (!pdu) this.unsupported('syntaxError', bytes);
      else this.take(pdu, bytes);
      // Some equipment puts several messages in one TPKT, and H323Plus and OPAL read them all.
      if (pdu && bytesAfter(pdu))
        for (const next of splitValues(MultimediaSystemControlMessage, bytes).slice(1))
          this.take(MultimediaSystemControlMessage.decode(next), next);
    }
    this.changed();
  }

  /** Stops every procedure. Returns the endSessionCommand that we owe, if H.245 was in use. */
  close(): Buffer | undefined {
    if (this.closed) return undefined;
    this.closed = true;
    for (const procedure of [this.capabilities, this.masterSlave, this.mode, this.roundTrip]) procedure.close();
    for (const { incoming, outgoing } of this.pairs) {
      incoming.close();
      outgoing.close();
    }
    return this.heard || this.spoke ? END_SESSION : undefined;
  }

  send(pdu: Pdu): void {
    if (this.closed) return;
    const bytes = MultimediaSystemControlMessage.encode(pdu);
    this.spoke = true;
    if (bytes.length <= MAX_SENT_BYTES) this.owner.transmit(bytes);
    else this.owner.log.warn({ bytes: bytes.length }, 'a message is too long to pass on');
  }

  get pairs(): readonly (ChannelPair<Coding> | ChannelPair)[] {
    return [this.audio, ...this.channels.pairs];
  }

  private take(pdu: Pdu, bytes: Buffer): void {
    if (!this.closed && !this.dispatch(pdu)) this.unsupported('unknownFunction', bytes);
  }

  private decode(bytes: Buffer): Pdu | undefined {
    try {
      return MultimediaSystemControlMessage.decode(bytes);
    } catch (error) {
      if (!(error instanceof PerError)) throw error;
      this.owner.log.warn({ problem: error.message }, INCIDENTS.undecodableH245);
      return undefined;
    }
  }

  /** H.245, B.14.13. */
  private unsupported(cause: 'syntaxError' | 'unknownFunction', bytes: Buffer): void {
    const returnedFunction = bytes.length <= MAX_QUOTED_BYTES ? bytes : undefined;
    this.indicate({ type: 'functionNotSupported', value: { cause: flag(cause), returnedFunction } });
  }

  private dispatch(pdu: Pdu): boolean {
    switch (pdu.type) {
      case 'request':
        return this.onRequest(pdu.value) || this.owner.aboutChannel(pdu);
      case 'response':
        return this.onResponse(pdu.value) || this.owner.aboutChannel(pdu);
      case 'command':
        return this.onCommand(pdu.value) || this.owner.aboutChannel(pdu);
      case 'indication':
        if (pdu.value.type === 'userInput') this.owner.userInput(pdu.value.value);
        else if (pdu.value.type === 'requestModeRelease') this.mode.pending = undefined;
        else this.owner.aboutChannel(pdu);
        return true;
      default:
        return false;
    }
  }

  private onRequest({ type, value }: Request): boolean {
    switch (type) {
      case 'terminalCapabilitySet': {
        const effect = this.capabilities.received(value);
        for (const { outgoing } of this.pairs) outgoing.reconsider(effect);
        if (effect === 'resumed' || this.masterSlave.state === 'failed') this.masterSlave.reset();
        break;
      }
      case 'masterSlaveDetermination':
        this.masterSlave.received(value);
        break;
      case 'openLogicalChannel':
        this.onChannel(value);
        break;
      case 'closeLogicalChannel': {
        const { forwardLogicalChannelNumber } = value;
        const owners = this.pairs.filter(({ incoming }) => incoming.has(forwardLogicalChannelNumber));
        this.respond({ type: 'closeLogicalChannelAck', value: { forwardLogicalChannelNumber } });
        for (const { incoming } of owners.length > 0 ? owners : [this.audio])
          incoming.closed(forwardLogicalChannelNumber);
        break;
      }
      case 'requestChannelClose': {
        const { forwardLogicalChannelNumber } = value;
        this.respond({ type: 'requestChannelCloseAck', value: { forwardLogicalChannelNumber } });
        for (const { outgoing } of this.pairs) outgoing.closeRequested(value);
        break;
      }
      case 'requestMode':
        this.mode.received(value, (coding) => this.owner.allows(coding));
        break;
      case 'roundTripDelayRequest':
        this.respond({ type: 'roundTripDelayResponse', value: { sequenceNumber: value.sequenceNumber } });
        break;
      default:
        return false;
    }
    return true;
  }

  private onChannel(wire: WireChannel): void {
    const { incoming } = this.audio;
    const present = incoming.pending ?? incoming.channel;
    const audio = readChannel(wire, 'forward');
    // Audio in a session of its own, beside the audio that is there, is a further stream.
    const maybeFurther = !audio || (kindOf(audio.coding) === 'audio' && present && kindOf(present.coding) === 'audio');
    const video = maybeFurther ? readStreamChannel(wire, 'forward') : undefined;
    const audioSessions = audio ? [sessionOf(audio.coding), present?.session] : [1];
    const isVideo = video && (video.coding.family !== 'audio' || (present && !audioSessions.includes(video.session)));
    const twoWay = (wire.reverseLogicalChannelParameters?.dataType.type ?? 'nullData') !== 'nullData';
    const number = wire.forwardLogicalChannelNumber;

    if (twoWay) incoming.refuse(number, audio ? 'unsuitableReverseParameters' : 'dataTypeNotSupported');
    else if (isVideo) {
      const pair = this.channels.claim(video);
      if (pair) pair.incoming.requested({ ...video, session: pair.session ?? video.session });
      else incoming.refuse(number, 'dataTypeNotAvailable');
    } else if (audio) incoming.requested(audio);
    else incoming.refuse(number, 'dataTypeNotSupported');
  }

  private onResponse({ type, value }: Response): boolean {
    switch (type) {
      case 'terminalCapabilitySetAck':
      case 'terminalCapabilitySetReject':
        this.capabilities.answered(value.sequenceNumber, type === 'terminalCapabilitySetAck');
        this.roundTrip.start();
        break;
      case 'masterSlaveDeterminationAck':
        this.masterSlave.acked(value.decision.type);
        break;
      case 'masterSlaveDeterminationReject':
        this.masterSlave.rejected();
        break;
      case 'openLogicalChannelAck':
        for (const { outgoing } of this.pairs) outgoing.acked(value);
        break;
      case 'openLogicalChannelReject':
        for (const { outgoing } of this.pairs) outgoing.rejected(value.forwardLogicalChannelNumber);
        break;
      case 'requestChannelCloseReject':
        for (const { incoming } of this.pairs) incoming.closeRejected(value.forwardLogicalChannelNumber);
        break;
      case 'requestModeAck':
      case 'requestModeReject':
        this.mode.answered(value.sequenceNumber, type === 'requestModeAck');
        break;
      case 'closeLogicalChannelAck':
      case 'requestChannelCloseAck':
      case 'roundTripDelayResponse':
        break;
      default:
        return false;
    }
    return true;
  }

  private onCommand({ type, value }: Command): boolean {
    switch (type) {
      case 'sendTerminalCapabilitySet':
        this.capabilities.due = true;
        break;
      case 'flowControlCommand': {
        const { scope, restriction } = value;
        const number = scope.type === 'logicalChannelNumber' ? scope.value : undefined;
        const limit = restriction.type === 'maximumBitRate' ? restriction.value * 100 : undefined;
        if (scope.type === 'resourceID') break;
        this.audio.outgoing.flowControl(number, limit);
        const rest = number === undefined && limit !== undefined ? Math.max(0, limit - AUDIO_SHARE) : limit;
        for (const { outgoing } of this.channels.pairs) outgoing.flowControl(number, rest);
        break;
      }
      case 'endSessionCommand':
        this.owner.sessionEnded('endSession');
        break;
      default:
        return false;
    }
    return true;
  }
}
