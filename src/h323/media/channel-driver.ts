// Drives H.245 until the channels of every stream match the far party's description.
//
// The streams open and close their own channels (kinds/stream.ts). This file has what they share: our TCS, master/slave
// determination (MSD), and the third-party pause (H.323, 8.4.6). An open channel cannot change its address, so when the
// far party moves or holds:
//
//   peer                                   node
//    |<-- empty TCS -------------------------|
//    |-- CLC ------------------------------->|   or, after CLOSE_MS, our RequestChannelClose
//    |<-- full TCS, MSD ---------------------|   once the far party receives again
//    |-- OLC ------------------------------->|
//    |<-- ack, with the new address ---------|
//
// The driver keeps no plan. After every event, `drive` compares what is with what should be and takes the next step, so
// changes that cross need no special cases.
import { isDeepStrictEqual } from 'node:util';
import { trimmed } from '../../base/memory.js';
import type { Stream } from '../../media/description.js';
import { sameCodec } from '../../media/match.js';
import { Timeout } from '../../net/timeout.js';
import { EMPTY, type Capabilities } from '../h245/capability-set.js';
import { kindOf, sameFormat, type Coding } from '../h245/coding.js';
import { DEFAULT_FAX } from '../h245/fax-capability.js';
import type { H245Session } from '../h245/session.js';
import type { H323Peer } from '../settings.js';
import { EmptyTcsHistory } from './empty-tcs-history.js';
import type { FastStart } from './fast-start.js';
import type { AudioStream } from './kinds/audio.js';
import { eventsOf } from './kinds/audio-selection.js';
import type { VideoStreams } from './video-streams.js';

/** Of the audio. `codec`: the parties have nothing in common. `stuck`: the peer does not do what the change needs. */
export type Outcome = 'pending' | 'settled' | 'codec' | 'stuck';

/** How long we wait for the peer's TCS, so that ours can list one codec and leave no room for a conflict. */
const LISTEN_MS = 300;
/** How long a peer gets to close its channel after an empty TCS, before we ask it to. */
const CLOSE_MS = 300;
/** How long the peer gets to replace its channel after a RequestMode, before we send an empty TCS. */
const MODE_CHANGE_MS = 3000;
const MAX_MOVES = 3;

export class ChannelDriver {
  /** We may start procedures. Until then we only answer the peer's. */
  started = false;
  /** We have given up waiting for the peer to send its TCS first. */
  listened = false;
  /** The empty TCSs that the far party's present stream has cost. Infinity once we have given up. */
  private moves = 0;
  /** A relay has left the call, and the peer is owed the far party's whole set once it has moved. */
  private released = false;
  /** The peer has yet to open its first channel, or the first since a pause; `reminded` by a pause of ours. */
  private owed: 'due' | 'reminded' | undefined = 'due';
  private readonly history = new EmptyTcsHistory();
  /** While it runs, the next move is the peer's. */
  private readonly peerTimer: Timeout;

  constructor(
    private readonly session: H245Session,
    private readonly peer: H323Peer,
    readonly audio: AudioStream,
    readonly video: VideoStreams,
    private readonly fastStart: FastStart,
  ) {
    this.peerTimer = new Timeout(session.clock);
  }

  /** The far party's audio or fax is new. */
  setFar(far: Stream | undefined): void {
    this.released ||= this.audio.far?.relayed === true && !far?.relayed;
    this.moves = 0;
    this.audio.setFar(far);
  }

  /** The far party is ready for audio that the peer has opened no channel for. */
  get lacksChannel(): boolean {
    const { far, peerReceives, pair } = this.audio;
    return Boolean(this.owed && far?.receives && far.address && peerReceives && !pair.incoming.pending);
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
    const { audio, video } = this;
    const { capabilities } = this.session;
    if (audio.driveIncoming(farIsFirm, this.peer.adoptCodec || this.owed === 'reminded')) this.fastStart.stopWaiting();
    video.readCapabilities();
    const chosen = audio.chosen();
    const mode = audio.driveMode(chosen);
    if (mode === 'changing') this.wait(MODE_CHANGE_MS);
    if (mode !== 'open' && this.started) {
      this.driveCapabilities(chosen);
      audio.driveOutgoing(this.mayOpen);
    }
    video.drive(capabilities.sent === EMPTY, this.mayOpen);
    if (capabilities.receivedEmptyTcs || capabilities.sent === EMPTY) this.owed ??= 'due';
    else if (audio.pair.incoming.channel) this.owed = undefined;
    audio.review();
  }

  /** Sends our first TCS and MSD ahead of everything else. */
  openExchange(): void {
    this.sendTcs(undefined);
    this.session.masterSlave.start();
  }

  outcome(): Outcome {
    const { audio } = this;
    const { far, pair } = audio;
    const { capabilities, mode } = this.session;
    if (!far) return 'pending';
    const chosen = audio.chosen();
    const unreachable = capabilities.state === 'failed' ? 'stuck' : 'pending';
    if (!chosen) return capabilities.remote || audio.farForms.length === 0 ? 'codec' : unreachable;
    if (!audio.isAgreedKind(chosen))
      return mode.state === 'refused' || capabilities.receivedEmptyTcs ? 'codec' : unreachable;
    if (far.receives && audio.isStale(chosen, this.moves === 0))
      return pair.incoming.closing === 'refused' || this.moves > MAX_MOVES ? 'stuck' : unreachable;
    if ((far.receives && capabilities.sent === EMPTY) || !audio.isOutgoingSettled(chosen)) return unreachable;
    if (pair.incoming.channel) this.moves = 0;
    return 'settled';
  }

  close(): void {
    this.peerTimer.stop();
    this.video.close();
  }

  private get mayOpen(): boolean {
    const { capabilities, masterSlave } = this.session;
    const resuming = capabilities.sent === EMPTY && this.audio.far?.receives;
    const determined = masterSlave.state === 'determined' || masterSlave.state === 'failed';
    const exchanged = capabilities.state === 'acked' && capabilities.remote !== undefined;
    return this.started && exchanged && determined && !resuming && !this.fastStart.isUndecided;
  }

  private driveCapabilities(chosen: Coding | undefined): void {
    const { audio, video } = this;
    const { far } = audio;
    const { incoming, outgoing } = audio.pair;
    const { capabilities, masterSlave } = this.session;
    const { sent } = capabilities;
    if (!sent && !capabilities.remote && !capabilities.receivedEmptyTcs && !outgoing.last && !this.listened) {
      if (!this.peerTimer.running) this.wait(LISTEN_MS, () => (this.listened = true));
      return;
    }
    if (!sent || (capabilities.due && sent !== EMPTY)) {
      this.sendTcs(chosen);
    } else if (capabilities.state === 'failed' && sent === EMPTY) {
      // The peer takes no empty TCS, so it cannot be moved. It may have half heard this one, which a full set undoes.
      this.moves = Infinity;
      if (far?.receives) this.sendTcs(chosen);
    } else if (capabilities.state === 'acked' && far) {
      const unwanted = incoming.channel !== undefined && (!far.receives || audio.isStale(chosen, this.moves === 0));
      if (sent !== EMPTY) {
        // The far party holds, or has moved.
        if (!far.receives || (unwanted && !this.peerTimer.running && this.countMove())) this.sendEmptyTcs();
        else if (!unwanted) this.keepUp(sent, chosen);
      } else if (unwanted || (video.isStale && this.peerTimer.running)) {
        if (!this.peerTimer.running) incoming.requestClose();
      } else if (far.receives && (chosen || !capabilities.remote)) {
        // Resume (H.323, 8.4.6): the peer starts afresh.
        if (this.history.closes(outgoing.last?.address))
          for (const { pair } of [audio, ...video.all]) pair.outgoing.closeChannel();
        masterSlave.reset();
        this.sendTcs(chosen);
      }
    }
    const exchanged = capabilities.state === 'acked' && capabilities.remote !== undefined;
    if (capabilities.sent && !capabilities.receivedEmptyTcs && (exchanged || !this.peer.capabilitiesFirst))
      masterSlave.start();
  }

  /** With the peer's audio channel as it should be, does what the other streams or a change of capabilities need. */
  private keepUp(sent: Capabilities, chosen: Coding | undefined): void {
    const { capabilities, clock } = this.session;
    const { incoming, outgoing } = this.audio.pair;
    if (this.video.needsMove && !capabilities.receivedEmptyTcs && this.history.allowsMove(clock.now()))
      this.sendEmptyTcs();
    else if (this.released && incoming.channel && outgoing.isOpen) {
      this.released = false;
      this.sendTcs(chosen, true);
    } else if (this.isOutdated(sent, chosen)) this.sendTcs(chosen);
  }

  private isOutdated(sent: Capabilities, chosen: Coding | undefined): boolean {
    const listed = !chosen || sent.codings.some((each) => sameFormat(each, chosen));
    const events = chosen && eventsOf(this.audio.far, chosen.codec.clockRate);
    if (!listed || !isDeepStrictEqual(sent.video, this.video.capabilities())) return true;
    return chosen !== undefined && kindOf(chosen) === 'audio' && sent.events?.payloadType !== events?.payloadType;
  }

  private countMove(): boolean {
    if (!this.history.allowsMove(this.session.clock.now())) this.moves = Infinity;
    return ++this.moves <= MAX_MOVES;
  }

  private sendEmptyTcs(): void {
    this.session.capabilities.send(EMPTY);
    this.video.advertised(true);
    this.wait(CLOSE_MS);
  }

  /** Sends the far party's capabilities as ours: only the chosen codec, once there is one, unless `whole`. */
  private sendTcs(chosen: Coding | undefined, whole = false): void {
    const { audio, video, peer, session } = this;
    const { far } = audio;
    // A set would invite a channel that we have no address or no codec for.
    if (!chosen && (!far || session.capabilities.remote)) return;
    const forms = far ? audio.farForms : audio.receivable();
    const codings = forms.filter((coding, index) => {
      if ((chosen && !whole && !sameFormat(coding, chosen)) || audio.hasQuieterForm(coding)) return false;
      return forms.findIndex(({ codec }) => sameCodec(codec, coding.codec)) === index;
    });
    if (codings.length === 0) return;
    if (peer.t38 && !codings.some((coding) => kindOf(coding) === 'image')) codings.push(DEFAULT_FAX);
    const events = eventsOf(far, chosen?.codec.clockRate);
    session.capabilities.send({ codings: trimmed(codings), events, video: video.capabilities() });
    video.advertised(false);
  }

  private wait(ms: number, then?: () => void): void {
    this.peerTimer.start(ms, () => {
      then?.();
      this.session.changed();
    });
  }
}
