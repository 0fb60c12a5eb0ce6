import { isDeepStrictEqual } from 'node:util';
import { trimmed } from '../../base/memory.js';
import { rtcpOf, type Stream } from '../../media/description.js';
import { sameCodec } from '../../media/match.js';
import { sameAddress } from '../../net/address.js';
import { Timeout } from '../../net/timeout.js';
import { EMPTY, type Capabilities } from '../h245/capability-set.js';
import { dynamicType, kindOf, sameFormat, sessionOf, type Coding, type Kind } from '../h245/coding.js';
import { DEFAULT_FAX } from '../h245/fax-capability.js';
import type { H245Session } from '../h245/session.js';
import type { H323Peer } from '../settings.js';
import { EmptyTcsHistory } from './empty-tcs-history.js';
import type { ExtraStreams } from './extra-streams.js';
import { allows, channelCoding, eventsOf, farCodings, formatFor, sendable, sendsUnwantedSilence } from './selection.js';

/** `codec`: the parties have nothing in common. `stuck`: the peer does not do what the change needs. */
export type Outcome = 'pending' | 'settled' | 'codec' | 'stuck';

/** How long we wait for the peer's capabilities, so that ours can list one codec and leave no room for a conflict. */
const LISTEN_MS = 300;
/** How long a paused peer gets to close its channel before we ask it to. */
const CLOSE_MS = 300;
/** How long the peer gets to replace its channel after a mode request, before we pause it. */
const MODE_CHANGE_MS = 3000;
const MAX_MOVES = 3;

function like(options: readonly Coding[], coding: Coding | undefined): Coding | undefined {
  return coding && options.find((each) => sameFormat(each, coding));
}

/**
 * Drives H.245 until both channels match the far party's stream. It keeps no plan: after every event, `drive`
 * compares what is with what should be and takes the next step, so crossing changes need no special cases.
 */
export class ChannelDriver {
  far: Stream | undefined;
  /** We may start procedures. Until then we only answer the peer's. */
  started = false;
  /** Fast start is undecided, so we open no channel. */
  awaitingFastStart = false;
  /** The peer's receive capabilities as fast start showed them. */
  fastCodings: readonly Coding[] = [];
  /** We have given up waiting for the peer to speak first. */
  listened = false;
  /** Audio or fax: what the peer has agreed to. */
  kind: Kind | undefined;
  private farForms: readonly Coding[] = [];
  /** A coding that the peer asked for, which its capabilities need not list. */
  private volunteered: Coding | undefined;
  /** The channels have agreed since ours was opened, so a different one from the peer is a change, not a conflict. */
  private paired = false;
  private moves = 0;
  /** A relay has left the call, and the peer is owed the far party's whole set once it has moved. */
  private released = false;
  /** The peer has yet to open its first channel, or the first since a pause; `reminded` by a pause of ours. */
  private owed: 'due' | 'reminded' | undefined = 'due';
  private readonly history = new EmptyTcsHistory();
  /** While it runs, the next move is the peer's. */
  private readonly patience: Timeout;

  constructor(
    private readonly session: H245Session,
    private readonly peer: H323Peer,
    /** They share the audio's capability sets and pauses. */
    readonly extras: ExtraStreams,
  ) {
    this.patience = new Timeout(session.clock);
  }

  aimAt(far: Stream | undefined): void {
    this.released ||= this.far?.relayed === true && !far?.relayed;
    this.far = far;
    this.farForms = far ? farCodings(far, this.peer) : [];
    this.moves = 0;
    this.session.outgoing.refused = [];
    if (this.session.mode.state === 'refused') this.session.mode.reset();
  }

  /** What the peer can receive, as far as we know. */
  receivable(): readonly Coding[] {
    const { capabilities, outgoing } = this.session;
    const known = capabilities.remote?.codings ?? (capabilities.receivedEmptyTcs ? this.farForms : this.fastCodings);
    const all = this.volunteered ? [...known, this.volunteered] : known;
    if (!this.peer.codecs && this.peer.t38 && outgoing.refused.length === 0) return all;
    return all.filter(
      ({ codec }) => allows(this.peer, codec) && !outgoing.refused.some((each) => sameCodec(each.codec, codec)),
    );
  }

  /** The coding that both directions should end on: the peer's choice if it made one, else the one in use. */
  chosen(): Coding | undefined {
    const { far, session } = this;
    const fromPeer = session.incoming.channel?.coding;
    const toPeer = session.outgoing.channel?.coding;
    const inUse = toPeer && (!far || formatFor(far, toPeer)) ? toPeer : undefined;
    // Nearly every event finds both channels on one codec, and needs no list of the others.
    if (far && inUse && (!fromPeer || sameFormat(inUse, fromPeer))) return channelCoding(far, inUse, fromPeer);
    const others = far ? sendable(this.farForms, this.receivable()) : this.receivable();
    const options = inUse ? [inUse, ...others] : others;
    if (!far) return like(options, fromPeer);
    const choice =
      like(options, fromPeer) ?? like(options, toPeer) ?? like(options, session.outgoing.last?.coding) ?? options[0];
    return choice && channelCoding(far, choice, fromPeer);
  }

  /** A coding that the peer asks for, and that the far party has yet to agree to. */
  requestedMode(): Coding | undefined {
    const { far, session } = this;
    const opening = session.incoming.pending?.coding;
    return session.mode.pending?.coding ?? (far && opening && !formatFor(far, opening) ? opening : undefined);
  }

  rejectRequestedMode(): void {
    const { incoming, mode } = this.session;
    mode.reply(false);
    if (this.requestedMode()) incoming.reject('dataTypeNotAvailable');
  }

  /** Whether the peer wants media now. */
  get peerReceives(): boolean {
    return !this.session.capabilities.receivedEmptyTcs && !this.session.outgoing.withheld;
  }

  /** The far party is ready for media that the peer has opened no channel for. */
  get lacksChannel(): boolean {
    const { far, owed, session } = this;
    return Boolean(owed && far?.receives && far.address && this.peerReceives && !session.incoming.pending);
  }

  /** Makes the peer start afresh, once. False if there is nothing left to try. */
  remind(): boolean {
    const possible = this.owed === 'due' && this.session.capabilities.state === 'acked';
    this.owed = possible ? 'reminded' : undefined;
    if (possible) {
      this.history.needsClosing = true;
      this.sendEmptyTcs();
    }
    return possible;
  }

  /** `farIsFirm`: the far party has just said what it takes, so there is no point in asking it for more. */
  drive(farIsFirm: boolean): void {
    this.volunteered = this.requestedMode() ?? this.volunteered;
    this.answerChannel(farIsFirm);
    this.extras.readCapabilities();
    const chosen = this.chosen();
    if (this.agreeKind(chosen) && this.started) {
      this.driveCapabilities(chosen);
      this.driveOutgoing(this.chosen());
    }
    const { capabilities, incoming, outgoing } = this.session;
    this.extras.drive(capabilities.sent === EMPTY, this.mayOpen);
    if (capabilities.receivedEmptyTcs || capabilities.sent === EMPTY) this.owed ??= 'due';
    else if (incoming.channel) this.owed = undefined;
    if (!outgoing.channel) this.paired = false;
    else if (incoming.channel && sameFormat(incoming.channel.coding, outgoing.channel.coding)) this.paired = true;
  }

  /** Sends our first capabilities and master/slave ahead of everything else. */
  openExchange(): void {
    this.advertise(undefined);
    this.session.masterSlave.start();
  }

  outcome(): Outcome {
    const { far, session } = this;
    const { capabilities, incoming, outgoing, mode } = session;
    if (!far) return 'pending';
    const chosen = this.chosen();
    const unreachable = capabilities.state === 'failed' ? 'stuck' : 'pending';
    if (!chosen) return capabilities.remote || this.farForms.length === 0 ? 'codec' : unreachable;
    if (kindOf(chosen) !== (this.kind ?? kindOf(chosen)))
      return mode.state === 'refused' || capabilities.receivedEmptyTcs ? 'codec' : unreachable;
    if (far.receives && this.isStale(chosen))
      return incoming.closing === 'refused' || this.moves > MAX_MOVES ? 'stuck' : unreachable;
    if (far.receives && capabilities.sent === EMPTY) return unreachable;
    if (this.wantsOutgoing(chosen) && !(outgoing.isOpen && this.outgoingFits(chosen))) return unreachable;
    if (incoming.channel) this.moves = 0;
    return 'settled';
  }

  close(): void {
    this.patience.stop();
    this.extras.close();
  }

  private get mayOpen(): boolean {
    const { capabilities, masterSlave } = this.session;
    const resuming = capabilities.sent === EMPTY && this.far?.receives;
    const determined = masterSlave.state === 'determined' || masterSlave.state === 'failed';
    const exchanged = capabilities.state === 'acked' && capabilities.remote !== undefined;
    return this.started && exchanged && determined && !resuming && !this.awaitingFastStart;
  }

  private answerChannel(farIsFirm: boolean): void {
    const { far, session } = this;
    const { incoming, outgoing, capabilities, masterSlave } = session;
    const coding = incoming.pending?.coding;
    if (!coding) return;
    const format = far && formatFor(far, coding);
    const invited = capabilities.sent?.codings.some((each) => sameFormat(each, coding)) ?? true;
    const ours = outgoing.channel?.coding;
    const conflict = ours && !this.paired && kindOf(ours) === kindOf(coding) && !sameFormat(ours, coding);

    if (
      !allows(this.peer, coding.codec) ||
      (far && !format && farIsFirm && !invited && capabilities.state === 'acked')
    ) {
      incoming.reject('dataTypeNotSupported');
    } else if (conflict && masterSlave.role === 'master' && !this.peer.adoptCodec && this.owed !== 'reminded') {
      incoming.reject('masterSlaveConflict');
    } else if (!far || incoming.overdue || (format ? far.address || !far.receives : farIsFirm)) {
      // A peer that opens a channel beside its fast-start one never read our reply, so it lacks ours too.
      if (incoming.fastStarted) outgoing.closeChannel();
      const known = format && far.address;
      const wanted = format && dynamicType({ codec: coding.codec, format });
      incoming.accept(known ?? this.extras.discard(), known ? rtcpOf(far) : this.extras.discard(), wanted);
      this.kind = kindOf(coding);
      this.awaitingFastStart = false;
      if (outgoing.withheld === 'closed') outgoing.withheld = undefined;
    }
  }

  /** A change between audio and fax goes by RequestMode, from whichever side wants it. False while that is open. */
  private agreeKind(chosen: Coding | undefined): boolean {
    const { mode, capabilities } = this.session;
    if (!chosen) return true;
    const kind = kindOf(chosen);
    const granted = mode.pending !== undefined && sameFormat(mode.pending.coding, chosen);
    if (granted) mode.reply(true);
    if (granted || mode.state === 'acked') this.wait(MODE_CHANGE_MS);
    // A return to audio cannot be refused: a pause forces it.
    const forced = kind === 'audio' && (mode.state === 'refused' || capabilities.receivedEmptyTcs);
    if (granted || forced || mode.state === 'acked' || (this.kind ?? kind) === kind) {
      this.kind = this.session.outgoing.channel || this.kind ? kind : undefined;
      mode.reset();
      return true;
    }
    if (capabilities.state === 'idle') return true;
    if (mode.state === 'idle' && capabilities.state === 'acked' && !capabilities.receivedEmptyTcs)
      mode.send(chosen, this.peer.t38UdpOptions);
    return false;
  }

  private driveCapabilities(chosen: Coding | undefined): void {
    const { far, session } = this;
    const { capabilities, incoming, masterSlave, outgoing } = session;
    const { sent } = capabilities;
    if (!sent && !capabilities.remote && !capabilities.receivedEmptyTcs && !outgoing.last && !this.listened) {
      if (!this.patience.running) this.wait(LISTEN_MS, () => (this.listened = true));
      return;
    }
    if (!sent || (capabilities.due && sent !== EMPTY)) {
      this.advertise(chosen);
    } else if (capabilities.state === 'failed' && sent === EMPTY) {
      // The peer takes no pause, so it cannot be moved. It may have half heard this one, which a full set undoes.
      this.moves = Infinity;
      if (far?.receives) this.advertise(chosen);
    } else if (capabilities.state === 'acked' && far) {
      const unwanted = incoming.channel !== undefined && (!far.receives || this.isStale(chosen));
      if (sent !== EMPTY) {
        if (!far.receives || (unwanted && !this.patience.running && this.mayMove())) this.sendEmptyTcs();
        else if (!unwanted) this.keepUp(sent, chosen);
      } else if (unwanted || (this.extras.isStale && this.patience.running)) {
        if (!this.patience.running) incoming.requestClose();
      } else if (far.receives && (chosen || !capabilities.remote)) {
        // H.323, 8.4.6: the peer starts afresh.
        if (this.history.closes(outgoing.last?.address)) {
          outgoing.closeChannel();
          this.extras.closeChannels();
        }
        masterSlave.reset();
        this.advertise(chosen);
      }
    }
    const exchanged = capabilities.state === 'acked' && capabilities.remote !== undefined;
    if (capabilities.sent && !capabilities.receivedEmptyTcs && (exchanged || !this.peer.capabilitiesFirst))
      masterSlave.start();
  }

  /** With the audio's channel as it should be, does what the other streams or a change of capabilities need. */
  private keepUp(sent: Capabilities, chosen: Coding | undefined): void {
    const { incoming, outgoing, capabilities, clock } = this.session;
    if (this.extras.needsMove && !capabilities.receivedEmptyTcs && this.history.allowsMove(clock.now()))
      this.sendEmptyTcs();
    else if (this.released && incoming.channel && outgoing.isOpen) {
      this.released = false;
      this.advertise(chosen, true);
    } else if (this.isOutdated(sent, chosen)) this.advertise(chosen);
  }

  private driveOutgoing(chosen: Coding | undefined): void {
    const { far, session } = this;
    const { capabilities, incoming, outgoing } = session;
    if (capabilities.state !== 'acked' || !chosen || kindOf(chosen) !== (this.kind ?? kindOf(chosen))) return;
    const wanted = this.wantsOutgoing(chosen);
    if (outgoing.withheld !== 'throttled' && !(wanted && this.outgoingFits(chosen))) outgoing.closeChannel();

    if (outgoing.channel || !wanted || !this.mayOpen) return;
    this.kind = kindOf(chosen);
    outgoing.open({
      number: session.nextNumber(incoming.channel?.number),
      coding: chosen,
      session: sessionOf(chosen),
      rtcp: (far && rtcpOf(far)) ?? this.extras.discard(),
      silence: far && sendsUnwantedSilence(far, chosen) ? false : undefined,
    });
  }

  /** Our channel is also the only way to learn where the peer receives. */
  private wantsOutgoing(chosen: Coding): boolean {
    const { last } = this.session.outgoing;
    return this.peerReceives && (this.far?.sends !== false || !last || kindOf(last.coding) !== kindOf(chosen));
  }

  private outgoingFits(chosen: Coding): boolean {
    const coding = this.session.outgoing.channel?.coding;
    return (
      coding !== undefined && sameFormat(coding, chosen) && (!this.far || dynamicType(coding) === dynamicType(chosen))
    );
  }

  /** Whether the peer's channel goes to the wrong place, or carries the wrong thing. */
  private isStale(chosen: Coding | undefined): boolean {
    const { far } = this;
    const { channel } = this.session.incoming;
    if (!far || !channel || !chosen) return false;
    if (far.address && !sameAddress(channel.address, far.address)) return true;
    const noisy =
      channel.silence !== false && sendsUnwantedSilence(far, channel.coding) && this.hasQuietForm(channel.coding);
    return !sameFormat(channel.coding, chosen) || (noisy && this.moves === 0);
  }

  private hasQuietForm(coding: Coding): boolean {
    return this.receivable().some((each) => sameFormat(each, coding) && each.codec.silence?.[1] === false);
  }

  private isOutdated(sent: Capabilities, chosen: Coding | undefined): boolean {
    const listed = !chosen || sent.codings.some((each) => sameFormat(each, chosen));
    const events = chosen && eventsOf(this.far, chosen.codec.clockRate);
    return (
      !listed ||
      !isDeepStrictEqual(sent.extras, this.extras.capabilities()) ||
      (chosen !== undefined && kindOf(chosen) === 'audio' && sent.events?.payloadType !== events?.payloadType)
    );
  }

  private mayMove(): boolean {
    if (!this.history.allowsMove(this.session.clock.now())) this.moves = Infinity;
    return ++this.moves <= MAX_MOVES;
  }

  private sendEmptyTcs(): void {
    this.session.capabilities.send(EMPTY);
    this.extras.advertised(true);
    this.wait(CLOSE_MS);
  }

  /** Sends the far party's capabilities as ours: only the chosen codec, once there is one, unless `whole`. */
  private advertise(chosen: Coding | undefined, whole = false): void {
    const { far, peer, session } = this;
    // A set would invite a channel that we have no address or no codec for.
    if (!chosen && (!far || session.capabilities.remote)) return;
    const forms = far ? this.farForms : this.receivable();
    const codings = forms.filter((coding, index) => {
      if (chosen && !whole && !sameFormat(coding, chosen)) return false;
      if (far && sendsUnwantedSilence(far, coding) && this.hasQuietForm(coding)) return false;
      return forms.findIndex(({ codec }) => sameCodec(codec, coding.codec)) === index;
    });
    if (codings.length === 0) return;
    if (peer.t38 && !codings.some((coding) => kindOf(coding) === 'image')) codings.push(DEFAULT_FAX);
    const events = eventsOf(far, chosen?.codec.clockRate);
    session.capabilities.send({ codings: trimmed(codings), events, extras: this.extras.capabilities() });
    this.extras.advertised(false);
  }

  private wait(ms: number, then?: () => void): void {
    this.patience.start(ms, () => {
      then?.();
      this.session.changed();
    });
  }
}
