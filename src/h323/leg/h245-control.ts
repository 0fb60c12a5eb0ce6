import type { CallLog } from '../../call/call-log.js';
import type { Digit, MediaStep, Signal } from '../../call/leg.js';
import type { Trigger } from '../../cause/cause.js';
import type { MediaDescription } from '../../media/description.js';
import type { Address } from '../../net/address.js';
import type { Clock, Timer } from '../../net/clock.js';
import { advertised } from '../../net/nat.js';
import type { Network } from '../../net/network.js';
import type { CallWriter } from '../h225/call-writer.js';
import { bodyOf, commonFields, readAddress, writeAddress, type SignallingMessage } from '../h225/message.js';
import type { Coding } from '../h245/coding.js';
import { ControlLink, type LinkOwner } from '../h245/control-link.js';
import { flag, type Alternative, type Indication, type Pdu } from '../h245/pdu.js';
import type { H245Ports } from '../h245/ports.js';
import type { LinkFailure } from '../h245/separate-channel.js';
import { H245Session, type SessionOwner } from '../h245/session.js';
import { UserInput, writeDigit } from '../h245/user-input.js';
import { ChannelDriver } from '../media/channel-driver.js';
import { FastStart } from '../media/fast-start.js';
import { AudioStream } from '../media/kinds/audio.js';
import { PeerAudio } from '../media/kinds/audio-description.js';
import { allows, eventsOf } from '../media/kinds/audio-selection.js';
import { Negotiator, type NegotiatorOwner } from '../media/negotiator.js';
import { VideoStreams, type VideoOwner } from '../media/video-streams.js';
import type { H323Peer } from '../settings.js';
import type { SignallingChannel } from '../transport/signalling-channel.js';

export interface H245ControlOwner {
  readonly peer: H323Peer;
  readonly log: CallLog;
  readonly clock: Clock;
  readonly channel: SignallingChannel;
  readonly writer: CallWriter;
  readonly connected: boolean;
  guard(action: () => void): void;
  /** Whether, as the call stands, we may start H.245 procedures. */
  mayStartH245(): boolean;
  emit(step: MediaStep): void;
  mediaChanged(): void;
  signal(signal: Signal): void;
  /** The streams beside the audio now take this many bit/s, both ways together. */
  videoNeeds(bitRate: number): void;
  /** H.245 is over; a ReleaseComplete with the cause should follow. */
  controlEnded(trigger: Trigger | undefined): void;
  interrupted(trigger: Trigger): void;
}

/** RFC 863. */
const DISCARD_PORT = 9;
const DEAD_TUNNEL_MS = 4000;

/** All the H.245 of one leg: joins the link, the session and the media negotiation, and faces the leg's H.225. */
export class H245Control implements LinkOwner, SessionOwner, NegotiatorOwner, VideoOwner {
  readonly peer: H323Peer;
  readonly log: CallLog;
  readonly clock: Clock;
  readonly link: ControlLink;
  readonly session: H245Session;
  readonly audio: AudioStream;
  readonly video: VideoStreams;
  readonly fastStart: FastStart;
  readonly driver: ChannelDriver;
  readonly negotiator: Negotiator;
  private peerVersion = 0;
  private isHeld = false;
  private videoRate = 0;
  private input: UserInput | undefined;
  private tunnelWatch: Timer | undefined;

  constructor(
    private readonly leg: H245ControlOwner,
    readonly network: Network,
    readonly ports: H245Ports,
    outgoing: boolean,
  ) {
    const { peer } = leg;
    this.peer = peer;
    this.log = leg.log;
    this.clock = leg.clock;
    this.link = new ControlLink(this, peer.tunnelling);
    this.session = new H245Session(this, peer.roundTripInterval * 1000);
    this.video = new VideoStreams(this.session, this);
    this.audio = new AudioStream(this);
    this.fastStart = new FastStart(peer, this.audio, this.video);
    this.driver = new ChannelDriver(this.session, peer, this.audio, this.video, this.fastStart);
    this.negotiator = new Negotiator(this, this.session, this.driver, outgoing);
  }

  get localHost(): string {
    return this.leg.channel.local.host;
  }

  get connected(): boolean {
    return this.leg.connected;
  }

  /** Reads what an H.225 message says about the way of H.245. */
  observe(message: SignallingMessage): void {
    const pdu = message.information?.['h323-uu-pdu'];
    if (!pdu) return;
    const { protocolIdentifier, h245Address } = commonFields(message);
    if (protocolIdentifier)
      this.peerVersion = Number(protocolIdentifier.slice(protocolIdentifier.lastIndexOf('.') + 1));
    this.link.onH225Fields({
      tunnelling: pdu.provisionalRespToH245Tunneling === null ? undefined : (pdu.h245Tunneling ?? false),
      address: readAddress(h245Address),
      start: bodyOf(message, 'facility')?.reason.type === 'startH245',
    });
  }

  /** Takes the H.245 that is tunnelled in an H.225 message, then moves the negotiation on. */
  deliver(message: SignallingMessage): void {
    const pdu = message.information?.['h323-uu-pdu'];
    const tunnelled = [...(bodyOf(message, 'setup')?.parallelH245Control ?? []), ...(pdu?.h245Control ?? [])];
    this.session.receive(this.peer.tunnelling && pdu?.h245Tunneling ? tunnelled : []);
  }

  /** Capabilities and master/slave for parallelH245Control (H.323, 8.2.4). */
  parallelMessages(): Buffer[] | undefined {
    if (!this.peer.parallelH245 || !this.link.tunnelling) return undefined;
    this.driver.openExchange();
    return this.link.takeQueued();
  }

  /** False if the signal is no matter for H.245's channels. */
  send(signal: Signal): boolean {
    const isOurs = ['floor', 'refresh', 'opaque'].includes(signal.type) && this.video.signals.send(signal);
    if (isOurs) this.changed();
    return isOurs;
  }

  /** H.450.4 leaves the channels open, as flow control to zero does. */
  setHeld(held: boolean): void {
    const { session } = this;
    this.isHeld = held;
    for (const { outgoing } of session.pairs) outgoing.flowControl(undefined, held ? 0 : undefined);
  }

  /** None for a peer with video, whose ports for that are known only once it has been offered some. */
  currentOffer(): MediaDescription | undefined {
    const audio = new PeerAudio(this.peer, this.session, this.audio).everything(true);
    const listed = this.session.capabilities.remote?.video?.descriptors.flat(2) ?? [];
    if (audio.kind !== 'audio' || !audio.address || listed.some(({ type }) => type.includes('Video'))) return undefined;
    return { streams: [{ ...audio, receives: true }] };
  }

  /** False when H.245 cannot carry the digit, and Keypad has to. */
  sendDigit(digit: Digit): boolean {
    const { dtmf } = this.peer;
    const { heard, capabilities } = this.session;
    if (dtmf === 'keypad' || (dtmf === 'auto' && !heard)) return false;
    const listed = capabilities.remote?.userInput?.includes(digit.key === '!' ? 'hookflash' : 'dtmf');
    const form = dtmf === 'auto' ? (listed ? 'signal' : 'alphanumeric') : dtmf;
    this.session.indicate({ type: 'userInput', value: writeDigit(digit, form) });
    return true;
  }

  /** Returns the H.245 for the ReleaseComplete. */
  close(): Buffer[] | undefined {
    this.input?.close();
    this.tunnelWatch?.cancel();
    this.negotiator.close();
    this.driver.close();
    return this.link.close(this.session.close());
  }

  changed(): void {
    if (!this.driver.started && this.leg.mayStartH245()) {
      this.repeatIfUnread();
      this.driver.started = true;
      this.link.open();
      if (this.link.tunnelling && !this.session.heard && !this.session.audio.outgoing.last) this.watchTunnel();
    }
    // The hold outlasts the channels that it began with.
    if (this.isHeld) this.setHeld(true);
    this.negotiator.step();
    const { bitRate } = this.video;
    if (bitRate !== this.videoRate) this.leg.videoNeeds((this.videoRate = bitRate));
  }

  /** Where the peer may send while we know no better. */
  discard(): Address {
    return this.advertised({ host: this.localHost, port: DISCARD_PORT });
  }

  aboutChannel(pdu: Pdu): boolean {
    return this.video.signals.onRemoteMessage(pdu);
  }

  signal(signal: Signal): void {
    this.leg.signal(signal);
  }

  guard(action: () => void): void {
    this.leg.guard(action);
  }

  advertised(own: Address): Address {
    return advertised(this.network, own, this.leg.channel.remote.host);
  }

  isPeer(host: string): boolean {
    return host === this.leg.channel.remote.host || this.peer.owns(host);
  }

  allows({ codec }: Coding): boolean {
    return allows(this.peer, codec);
  }

  transmit(pdu: Buffer): void {
    this.link.send(pdu);
  }

  received(pdus: Buffer[]): void {
    this.session.receive(pdus);
  }

  /** One message a Facility, which is all that Cisco IOS reads. Before version 4 the body is empty, unless a token needs it. */
  tunnel(pdu: Buffer): void {
    this.leg.writer.facility(
      this.peerVersion >= 4 || this.leg.writer.authenticator?.signsMessages
        ? { reason: flag('transportedInformation') }
        : undefined,
      {
        h245Control: [pdu],
      },
    );
  }

  invite(address: Address): void {
    this.leg.writer.facility({ reason: flag('startH245'), h245Address: writeAddress(address) });
  }

  /** A peer that ignored parallel or tunnelled H.245 must be sent it again. */
  repeatIfUnread(): void {
    if (this.session.heard) return;
    this.session.capabilities.reset();
    this.session.masterSlave.reset();
  }

  linkFailed(how: LinkFailure): void {
    if (how === 'lost') this.leg.controlEnded('connectionLost');
    else if (how === 'noPort' && this.audio.proposed.length === 0) this.leg.interrupted('noResources');
    else
      this.log.warn(
        { peer: this.peer.name },
        how === 'noPort' ? 'no H.245 port is free' : 'the H.245 connection failed',
      );
  }

  userInput(input: Alternative<Indication, 'userInput'>): void {
    const eventsFlow = eventsOf(this.audio.far) !== undefined && this.session.capabilities.remote?.events !== undefined;
    (this.input ??= new UserInput(this.clock, (digit) => this.leg.signal(digit))).received(input, eventsFlow);
  }

  sessionEnded(how: 'endSession' | 'silent'): void {
    if (how === 'silent') this.leg.interrupted('h245Timeout');
    else this.leg.controlEnded(undefined);
  }

  emit(step: MediaStep): void {
    this.leg.emit(step);
  }

  mediaChanged(): void {
    this.leg.mediaChanged();
  }

  mediaFailed(trigger: Trigger): void {
    this.leg.interrupted(trigger);
  }

  /** ooh323c can agree to the tunnel and then ignore it. A call without media has nothing to lose by leaving it. */
  private watchTunnel(): void {
    this.tunnelWatch = this.clock.after(DEAD_TUNNEL_MS, () => {
      if (this.session.heard || this.session.audio.outgoing.last) return;
      if (!this.connected) {
        this.watchTunnel();
        return;
      }
      this.link.onH225Fields({ tunnelling: false, address: undefined, start: false });
      this.changed();
    });
  }
}
