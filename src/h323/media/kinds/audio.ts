import type { Stream } from '../../../media/description.js';
import { sameCodec } from '../../../media/match.js';
import type { Channel, Half } from '../../h245/channel.js';
import { dynamicType, kindOf, sameFormat, sessionOf, withFormat, type Coding, type Kind } from '../../h245/coding.js';
import type { H323Peer } from '../../settings.js';
import {
  allows,
  channelCoding,
  farCodings,
  formatFor,
  packetTimeFor,
  sendable,
  sendsUnwantedSilence,
} from './audio-selection.js';
import { H245Stream, type Channels, type Selected, type StreamContext } from './stream.js';

type AudioContext = StreamContext & { readonly peer: H323Peer };

function like(options: readonly Coding[], coding: Coding | undefined): Coding | undefined {
  return coding && options.find((each) => sameFormat(each, coding));
}

const silenceFor = (coding: Coding, far: Stream | undefined): false | undefined =>
  far && sendsUnwantedSilence(far, coding) ? false : undefined;

/** A call's audio, or the T.38 that replaces it. Both directions end on one codec, since SIP parties expect that. */
export class AudioStream extends H245Stream<Coding, AudioContext> {
  /** Audio or fax: what the peer has agreed to. */
  kind: Kind | undefined;
  /** Every form of the far party's formats that the peer may use. */
  farForms: readonly Coding[] = [];
  /** A coding that the peer asked for, which its capabilities need not list. */
  private volunteered: Coding | undefined;
  /** The channels have agreed since ours was opened, so a different one from the peer is a change, not a conflict. */
  private paired = false;

  constructor(context: AudioContext) {
    super(context.session.audio, context);
  }

  setFar(far: Stream | undefined): void {
    const { mode } = this.context.session;
    this.far = far;
    this.farForms = far ? farCodings(far, this.context.peer) : [];
    this.pair.outgoing.refused = [];
    if (mode.state === 'refused') mode.reset();
  }

  /** What the peer can receive, as far as we know. */
  receivable(): readonly Coding[] {
    const { peer, session } = this.context;
    const { refused } = this.pair.outgoing;
    const known =
      session.capabilities.remote?.codings ?? (session.capabilities.receivedEmptyTcs ? this.farForms : this.proposed);
    const all = this.volunteered ? [...known, this.volunteered] : known;
    if (!peer.codecs && peer.t38 && refused.length === 0) return all;
    return all.filter(({ codec }) => allows(peer, codec) && !refused.some((each) => sameCodec(each.codec, codec)));
  }

  /** The coding that both directions should end on: the peer's choice if it made one, else the one in use. */
  chosen(): Coding | undefined {
    const { far, pair } = this;
    const fromPeer = pair.incoming.channel?.coding;
    const toPeer = pair.outgoing.channel?.coding;
    const inUse = toPeer && (!far || formatFor(far, toPeer)) ? toPeer : undefined;
    // Nearly every event finds both channels on one codec, and needs no list of the others.
    if (far && inUse && (!fromPeer || sameFormat(inUse, fromPeer))) return channelCoding(far, inUse, fromPeer);
    const others = far ? sendable(this.farForms, this.receivable()) : this.receivable();
    const options = inUse ? [inUse, ...others] : others;
    if (!far) return like(options, fromPeer);
    const choice =
      like(options, fromPeer) ?? like(options, toPeer) ?? like(options, pair.outgoing.last?.coding) ?? options[0];
    return choice && channelCoding(far, choice, fromPeer);
  }

  /** A coding that the peer asks for, by RequestMode or by an OLC, and that the far party has yet to agree to. */
  requestedMode(): Coding | undefined {
    const { far } = this;
    const opening = this.pair.incoming.pending?.coding;
    const unagreed = far && opening && !formatFor(far, opening) ? opening : undefined;
    return this.context.session.mode.pending?.coding ?? unagreed;
  }

  rejectRequestedMode(): void {
    this.context.session.mode.reply(false);
    if (this.requestedMode()) this.answerOlc('dataTypeNotAvailable');
  }

  /** Whether the peer wants media now. */
  get peerReceives(): boolean {
    return !this.context.session.capabilities.receivedEmptyTcs && !this.pair.outgoing.withheld;
  }

  /** Whether the coding is of the kind that the peer has agreed to, or it has agreed to none yet. */
  isAgreedKind(coding: Coding): boolean {
    return (this.kind ?? kindOf(coding)) === kindOf(coding);
  }

  /** Our channel is as it should be for this coding. */
  isOutgoingSettled(chosen: Coding): boolean {
    return !this.wantsOutgoing(chosen) || (this.pair.outgoing.isOpen && this.outgoingFits(chosen));
  }

  /** Whether the peer's channel goes to the wrong place, or carries the wrong thing. Silence frames are worth one try. */
  isStale(chosen: Coding | undefined, isFirstTry: boolean): boolean {
    const { far } = this;
    const { channel } = this.pair.incoming;
    if (!far || !channel || !chosen) return false;
    if (this.isMisdirected || !sameFormat(channel.coding, chosen)) return true;
    return isFirstTry && channel.silence !== false && this.hasQuieterForm(channel.coding);
  }

  /** The coding sends silence frames that the far party refuses, and the peer has a form of it that sends none. */
  hasQuieterForm(coding: Coding): boolean {
    const isQuiet = (each: Coding): boolean => sameFormat(each, coding) && each.codec.silence?.[1] === false;
    return this.far !== undefined && sendsUnwantedSilence(this.far, coding) && this.receivable().some(isQuiet);
  }

  /**
   * Answers the peer's OLC, if it can be answered yet, and returns whether it was acked. `farIsFirm`: the far party has
   * just said what it takes, so there is no point in asking it for more. With `yields`, the peer wins a conflict of codecs.
   */
  driveIncoming(farIsFirm: boolean, yields: boolean): boolean {
    const { far } = this;
    const { peer, session } = this.context;
    const { capabilities, masterSlave } = session;
    const { incoming, outgoing } = this.pair;
    this.volunteered = this.requestedMode() ?? this.volunteered;
    const coding = incoming.pending?.coding;
    if (!coding) return false;
    const format = far && formatFor(far, coding);
    const invited = capabilities.sent?.codings.some((each) => sameFormat(each, coding)) ?? true;
    const ours = outgoing.channel?.coding;
    const conflict = ours && !this.paired && kindOf(ours) === kindOf(coding) && !sameFormat(ours, coding);

    if (!allows(peer, coding.codec) || (far && !format && farIsFirm && !invited && capabilities.state === 'acked'))
      this.answerOlc('dataTypeNotSupported');
    else if (conflict && masterSlave.role === 'master' && !yields) this.answerOlc('masterSlaveConflict');
    else if (!far || incoming.overdue || (format ? far.address || !far.receives : farIsFirm)) {
      // A peer that opens a channel beside its fast-start one never read our reply, so it lacks ours too.
      if (incoming.fastStarted) outgoing.closeChannel();
      const payloadType = format && dynamicType({ codec: coding.codec, format });
      this.answerOlc({ to: format && far.address ? far : undefined, payloadType });
      this.kind = kindOf(coding);
      if (outgoing.withheld === 'closed') outgoing.withheld = undefined;
      return true;
    }
    return false;
  }

  /**
   * A change between audio and fax goes by RequestMode (H.323, D.5), from whichever side wants it. `changing`: it has
   * just been agreed, so the peer is about to replace its channel.
   */
  driveMode(chosen: Coding | undefined): 'agreed' | 'changing' | 'open' {
    const { peer, session } = this.context;
    const { mode, capabilities } = session;
    if (!chosen) return 'agreed';
    const kind = kindOf(chosen);
    const granted = mode.pending !== undefined && sameFormat(mode.pending.coding, chosen);
    if (granted) mode.reply(true);
    const isChanging = granted || mode.state === 'acked';
    // A return to audio cannot be refused: an empty TCS forces it.
    const forced = kind === 'audio' && (mode.state === 'refused' || capabilities.receivedEmptyTcs);
    if (isChanging || forced || this.isAgreedKind(chosen)) {
      this.kind = this.pair.outgoing.channel || this.kind ? kind : undefined;
      mode.reset();
      return isChanging ? 'changing' : 'agreed';
    }
    if (capabilities.state === 'idle') return 'agreed';
    if (mode.state === 'idle' && capabilities.state === 'acked' && !capabilities.receivedEmptyTcs)
      mode.send(chosen, peer.t38UdpOptions);
    return 'open';
  }

  driveOutgoing(mayOpen: boolean): void {
    const { session } = this.context;
    const { incoming, outgoing } = this.pair;
    const chosen = this.chosen();
    if (session.capabilities.state !== 'acked' || !chosen || !this.isAgreedKind(chosen)) return;
    const wanted = this.wantsOutgoing(chosen) ? chosen : undefined;
    const stays = outgoing.withheld === 'throttled' || (wanted !== undefined && this.outgoingFits(wanted));
    const nextNumber = mayOpen ? (): number => session.nextNumber(incoming.channel?.number) : undefined;
    if (this.driveOutgoingTo(wanted, stays, nextNumber)) this.kind = kindOf(chosen);
  }

  /** After each round of the procedures. */
  review(): void {
    const { incoming, outgoing } = this.pair;
    if (!outgoing.channel) this.paired = false;
    else if (incoming.channel && sameFormat(incoming.channel.coding, outgoing.channel.coding)) this.paired = true;
  }

  override onFastStartReply(reply: Channels, far: Stream): boolean {
    const isNew = super.onFastStartReply(reply, far);
    const { channel } = this.pair.outgoing;
    if (isNew && channel) this.proposed = [channel.coding];
    return isNew;
  }

  protected parametersFor(coding: Coding, far: Stream | undefined): Pick<Channel, 'session' | 'silence'> {
    return { session: sessionOf(coding), silence: silenceFor(coding, far) };
  }

  protected codingsToPropose(far: Stream): [Coding, Half][] {
    return farCodings(far, this.context.peer).flatMap((coding): [Coding, Half][] => [
      // A capability set gives a limit, but H323Plus takes a proposal's size as the one to send.
      [withFormat(coding, { maxPacketTime: packetTimeFor(far, coding) }), 'reverse'],
      [channelCoding(far, coding, undefined), 'forward'],
    ]);
  }

  /** Both directions in one codec, or nothing. */
  protected selectProposals({ toPeer, fromPeer }: Channels, far: Stream): Selected {
    const forms = farCodings(far, this.context.peer);
    const [best] = sendable(forms, this.proposed);
    const offered = toPeer.find(({ coding }) => coding === best);
    const [sent] = forms.flatMap((form) =>
      best && sameFormat(form, best) ? fromPeer.filter(({ coding }) => sameCodec(coding.codec, form.codec)) : [],
    );
    if (!offered || !sent || !far.address) return {};
    const { coding } = sent;
    const farLimit = formatFor(far, coding)?.maxPacketTime ?? Infinity;
    const maxPacketTime = Math.min(coding.format.maxPacketTime ?? 20, farLimit);
    return {
      toPeer: { ...offered, coding: channelCoding(far, offered.coding, coding) },
      fromPeer: { ...sent, coding: withFormat(coding, { maxPacketTime }), silence: silenceFor(coding, far) },
    };
  }

  protected selectReply({ toPeer, fromPeer }: Channels, far: Stream): Selected {
    const wasProposed = ({ coding }: Channel): boolean =>
      allows(this.context.peer, coding.codec) && formatFor(far, coding) !== undefined;
    const sent = this.pair.incoming.channel ? undefined : fromPeer.find(wasProposed);
    return {
      toPeer: toPeer.find((channel) => wasProposed(channel) && channel.address),
      fromPeer: sent && { ...sent, silence: silenceFor(sent.coding, far) },
    };
  }

  /** Our channel is also the only way to learn where the peer receives. */
  private wantsOutgoing(chosen: Coding): boolean {
    const { last } = this.pair.outgoing;
    return this.peerReceives && (this.far?.sends !== false || !last || kindOf(last.coding) !== kindOf(chosen));
  }

  private outgoingFits(chosen: Coding): boolean {
    const coding = this.pair.outgoing.channel?.coding;
    if (!coding || !sameFormat(coding, chosen)) return false;
    return !this.far || dynamicType(coding) === dynamicType(chosen);
  }
}
