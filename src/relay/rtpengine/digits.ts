import { EarlySignals } from '../../call/early-signals.js';
import type { Digit, Signal } from '../../call/leg.js';
import type { AnchorHost } from '../../call/media/anchor.js';
import type { Peer } from '../../call/peer.js';
import { across, SIDES, type Both, type Side } from '../../call/side.js';
import type { Clock } from '../../net/clock.js';
import { eventsIn, type Line } from '../line.js';
import { TAGS } from './figures.js';
import type { Session } from './session.js';

/** RFC 4733, 3.2, and RFC 2833's hook flash. */
const KEYS = '0123456789*#ABCD!';
const NO_REPORTS = 'RFC 4733 digits of this call may be lost or repeated: set relay.dtmfListen';
/** Digits that the relay has yet to play. */
const MAX_WAITING = 64;
/** As long as a request to the relay can take. */
const ECHO_MS = 2000;

/** Converts between RFC 4733 and signalled digits, and passes every other signal on. */
export class Digits {
  injects: Both<boolean> = [false, false];
  blocks: Both<boolean> = [false, false];
  /** Signals for side 1, until it is dialled. */
  private queued: EarlySignals | undefined = new EarlySignals();
  /** Digits are played one after another, so that a lost request cannot reorder them. */
  private playing: Promise<unknown> = Promise.resolve();
  private waiting = 0;
  /** The relay reports a digit that we have it play as if the party had sent it. */
  private echoes: { from: Side; key: string; until: number }[] = [];

  constructor(
    private readonly peers: Both<Peer>,
    private readonly host: AnchorHost,
    private readonly clock: Clock,
    /** The relays report the digits that they see. */
    private readonly reported: boolean,
  ) {}

  flush(): void {
    this.queued?.flush({ send: (signal) => this.host.send(1, signal) });
    this.queued = undefined;
  }

  /** `decodable`: the relay has the codecs in use, without which it can put nothing into the audio. */
  follow(audio: Line | undefined, decodable = false): void {
    const { peers } = this;
    const takesEvents = (side: Side): boolean => {
      const [events, peer] = [eventsIn(audio?.streams[side]), peers[side]];
      return events !== undefined && !events.presumed && !('dtmf' in peer && peer.dtmf !== 'auto');
    };
    // H.323 endpoints list RFC 4733 and signal their digits all the same. To be ready for that, the relay must code the
    // audio anew, which only G.711 comes through unharmed.
    const maySignal = (side: Side): boolean =>
      peers[side].traits.signalsDigits && /^pcm/i.test(audio?.streams[side].formats[0]?.name ?? '');
    const transcoded = audio?.transcoded ?? false;
    const listed = SIDES.filter((side) => eventsIn(audio?.streams[side]));
    // Without reports, a party is offered RFC 4733, or has it in its answer, only if the other has it too.
    const agreed = this.reported || listed.length === SIDES.length;
    if (!this.reported && (!agreed || transcoded) && listed.some(takesEvents)) this.host.log.warnOnce({}, NO_REPORTS);
    const injects = (side: Side): boolean =>
      decodable &&
      agreed &&
      !peers[side].traits.signalsDigits &&
      takesEvents(side) &&
      (!takesEvents(across(side)) || (this.reported && (transcoded || maySignal(across(side)))));
    // While it codes audio, rtpengine gives each copy of an event's last packet a new timestamp: three digits for one.
    const blocks = (side: Side): boolean =>
      this.reported &&
      eventsIn(audio?.streams[side]) !== undefined &&
      (!takesEvents(across(side)) || transcoded || injects(across(side)));
    this.injects = [injects(0), injects(1)];
    this.blocks = [blocks(0), blocks(1)];
  }

  send(from: Side, signal: Signal, session: Session | undefined): void {
    const to = across(from);
    if (to === 1 && this.queued) this.queued.add(signal);
    else if (signal.type === 'digit' && signal.key !== '!' && session && this.injects[to])
      this.play(from, signal, session);
    else this.host.send(to, signal);
  }

  /** The relay has seen the end of an event. */
  report(tag: string, event: number, duration: number): void {
    const from = SIDES.find((side) => TAGS[side] === tag);
    const key = KEYS[event];
    if (from === undefined || key === undefined || !this.blocks[from]) return;
    const now = this.clock.now();
    const echo = this.echoes.findIndex((each) => each.from === from && each.key === key && each.until > now);
    if (echo >= 0) this.echoes.splice(echo, 1);
    else this.host.detected(from, { type: 'digit', key, duration, method: 'rfc4733' });
  }

  /** The relay can play a digit only into audio that is flowing; otherwise it is signalled after all. */
  private play(from: Side, digit: Digit, session: Session): void {
    if (this.waiting >= MAX_WAITING) return;
    this.waiting++;
    this.playing = this.playing
      .then(() => {
        const now = this.clock.now();
        this.echoes = this.echoes.filter(({ until }) => until > now);
        this.echoes.push({ from, key: digit.key, until: now + ECHO_MS });
        return session.play(from, digit);
      })
      .catch(() => {
        this.echoes.pop();
        this.host.post(() => this.host.send(across(from), digit));
      })
      .finally(() => this.waiting--);
  }
}
