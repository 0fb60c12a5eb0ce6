import { randomBytes } from 'node:crypto';
import type { MediaFigures } from '../../call/facts.js';
import type { Digit } from '../../call/leg.js';
import type { Peer } from '../../call/peer.js';
import { across, SIDES, type Both, type Side } from '../../call/side.js';
import { declined, type Format } from '../../media/description.js';
import { isCodec, isTelephoneEvent } from '../../media/match.js';
import type { Address } from '../../net/address.js';
import { type Line, type Lines } from '../line.js';
import type { Keys, Sdp } from '../sdp.js';
import { realmOf, type RelaySettings } from '../settings.js';
import type { Transcoder } from '../transcoder.js';
import { textIn, type Dictionary } from './bencode.js';
import type { Engine, HeldSession, RelaySessionEntry } from './engine.js';
import { figuresIn, packetsIn, TAGS } from './figures.js';

/** Where one party sends one medium to the relay, and the keys of what the relay sends it. */
export interface End {
  readonly address: Address;
  readonly keys: Keys;
}

/** All that the relay must know of a call. */
export interface NgOffer {
  readonly lines: Lines;
  readonly offerer: Side;
  /** We may play digits to this side. */
  readonly injects: Both<boolean>;
  /** This side's RFC 4733 digits go no further than the relay. */
  readonly blocks: Both<boolean>;
}

export interface SessionContext {
  readonly settings: RelaySettings;
  readonly sdp: Sdp;
  readonly transcoder: Transcoder;
  /** The relays report the digits that they see. */
  readonly convertsDigits: boolean;
}

/** The relay is silent, or refuses. */
export class RelayError extends Error {}

const FAX: Format = { name: 't38', clockRate: 0, payloadType: 0, parameters: {} };
const DIGIT_MS = 160;
const UNOFFERED_SUITES = [
  ...['AEAD_AES_256_GCM', 'AEAD_AES_128_GCM'],
  ...['AES_256_CM', 'AES_192_CM', 'F8_128', 'NULL'].flatMap((name) => [`${name}_HMAC_SHA1_80`, `${name}_HMAC_SHA1_32`]),
];

const field = (key: string, index: number): string | undefined => key.split(' ')[index];

/**
 * One call on one rtpengine. The parties negotiate with us, not with it: it is told only the outcome, in SDP of our own
 * making whose m= lines never move, and its ports stay the same however often that is repeated.
 */
export class Session implements HeldSession {
  /** Whoever knows it can report digits, so no party ever sees it. */
  readonly id = `iwf-${randomBytes(12).toString('hex')}`;
  /** Toward each side, by the key of the line. */
  readonly ends: [ReadonlyMap<string, End>, ReadonlyMap<string, End>] = [new Map(), new Map()];
  /** The kind of each line that there has been, in the order of the m= lines. */
  private readonly places = new Map<string, string>();
  private readonly blocked = [false, false];

  constructor(
    readonly engine: Engine,
    private readonly peers: Both<Peer>,
    private readonly context: SessionContext,
    readonly onDigit: HeldSession['onDigit'],
  ) {
    engine.add(this);
  }

  journalEntry(): RelaySessionEntry {
    return { kind: 'relaySession', relay: this.engine.name, callId: this.id };
  }

  /** Gives the answerer's ends. */
  async offer(ngOffer: NgOffer): Promise<void> {
    const { lines, offerer } = ngOffer;
    const { settings, sdp } = this.context;
    const to = across(offerer);
    const all = [...lines.values()];
    const secure = this.peers[to].srtp === true || all.some(({ streams }) => sdp.keysOf(streams[to]).length > 0);
    const interfaces = [offerer, to].map((side) => realmOf(settings, this.peers[side])?.interface);
    const namesAt = (line: Line, side: Side): string[] => this.formats(line, side).map(({ name }) => name);
    const transcode = all.flatMap((line) => namesAt(line, to).filter((name) => !namesAt(line, offerer).includes(name)));
    for (const [key, { streams }] of lines) this.places.set(key, streams[offerer].kind);
    await this.describe(offerer, ngOffer, {
      command: 'offer',
      'transport protocol': secure ? 'RTP/SAVP' : 'RTP/AVP',
      direction: interfaces.some(Boolean) ? interfaces.map((name) => name ?? 'default') : undefined,
      codec: { transcode },
      // The suites of RFC 4568 alone: all that rtpengine has would take an INVITE past the size of a datagram.
      SDES: ['pad', ...UNOFFERED_SUITES.map((suite) => `no-${suite}`)],
    });
  }

  /** Follows `offer`, and gives the offerer's ends. */
  async answer(ngOffer: NgOffer): Promise<void> {
    await this.describe(across(ngOffer.offerer), ngOffer, { command: 'answer', SDES: ['pad'] });
    for (const side of SIDES) {
      const blocks = ngOffer.blocks[side];
      // A block is repeated, because a relay that has restarted has forgotten it.
      if (blocks || this.blocked[side])
        await this.command({ command: blocks ? 'block DTMF' : 'unblock DTMF', 'from-tag': TAGS[side] });
      this.blocked[side] = blocks;
    }
  }

  async play(from: Side, { key, duration = DIGIT_MS }: Digit): Promise<void> {
    await this.command({ command: 'play DTMF', 'from-tag': TAGS[from], code: key, duration });
  }

  /** How many have arrived so far. */
  async packets(): Promise<number> {
    return packetsIn(await this.command({ command: 'query' }));
  }

  /** Deleting a whole session gives no statistics, so they are asked for first. */
  async delete(): Promise<MediaFigures[]> {
    const { engine, id } = this;
    engine.sessions.delete(id);
    const reply = engine.up ? await engine.request({ command: 'query', 'call-id': id }) : undefined;
    await engine.delete(this);
    return reply ? figuresIn(reply, [this.peers[0].name, this.peers[1].name], [...this.places.values()]) : [];
  }

  private async command(command: Dictionary): Promise<Dictionary> {
    const reply = await this.engine.request({ 'call-id': this.id, ...command });
    if (reply?.result === 'ok') return reply;
    throw new RelayError(reply ? textIn(reply['error-reason'] ?? reply.result) : 'no reply');
  }

  /** Tells the relay of one side, and learns the ends for the other. */
  private async describe(side: Side, ngOffer: NgOffer, command: Dictionary): Promise<void> {
    const { lines, offerer, injects } = ngOffer;
    const { sdp } = this.context;
    const to = across(side);
    const streams = [...this.places].map(([key, kind]) => {
      const line = lines.get(key);
      const plainKind = kind === 'audio' || kind === 'image' ? kind : 'video';
      if (!line) return declined({ kind: plainKind });
      const { address = { host: this.isIpv6(side, lines) ? '::' : '0.0.0.0', port: 9 }, rtcp } = line.streams[side];
      const stream = { kind: plainKind, formats: this.formats(line, side), address, rtcp, sends: true, receives: true };
      const keys = sdp.keysOf(line.streams[side]);
      return sdp.restate(stream, side === offerer ? keys : inSuiteOf(keys, this.ends[side].get(key)?.keys ?? []));
    });
    const flags = ['port latching'];
    if (this.peers[side].latching === false) flags.push('asymmetric');
    if (injects[side]) flags.push('inject DTMF');
    const reply = await this.command({
      ...command,
      'from-tag': TAGS[offerer],
      'to-tag': TAGS[across(offerer)],
      sdp: sdp.write(streams),
      flags,
      replace: ['zero address'],
      'address family': this.isIpv6(to, lines) ? 'IP6' : 'IP4',
      ICE: 'remove',
      DTLS: 'off',
    });
    const written = sdp.read(textIn(reply.sdp))?.streams ?? [];
    const ends = new Map<string, End>();
    for (const [index, key] of [...this.places.keys()].entries()) {
      const [line, stream] = [lines.get(key), written[index]];
      if (!line) continue;
      if (!stream?.address) throw new RelayError('its SDP has no address');
      this.engine.noteMediaHost(stream.address.host);
      const [keys, theirs] = [sdp.keysOf(stream), sdp.keysOf(line.streams[to])];
      const secure = theirs.length > 0 || (this.peers[to].srtp === true && stream.kind !== 'image');
      // Without a key, the party would be told to use plain RTP.
      if (secure && keys.length === 0) throw new RelayError('its SDP has no key');
      ends.set(key, { address: stream.address, keys: inSuiteOf(keys, theirs) });
    }
    this.ends[to] = ends;
  }

  /**
   * rtpengine transcodes wherever the lists of the two sides differ, if only in a number. So they get the same list,
   * but for the codecs that it is to convert, and it does not learn the names of those that it is to leave alone.
   */
  private formats({ streams, spare }: Line, side: Side): Format[] {
    const { kind, formats } = streams[side];
    if (kind === 'image') return [FAX];
    const { transcoder } = this.context;
    const [first] = formats;
    const converted = first && transcoder.converts(first) ? [first, ...spare[side]] : [];
    const passed = [...formats, ...streams[across(side)].formats].filter((each) => !converted.length || !isCodec(each));
    const byType = new Map<number, Format>();
    for (const format of [...converted, ...passed]) {
      const named = converted.includes(format) || isTelephoneEvent(format);
      const [name, clockRate] = [named ? format.name : 'opaque', format.clockRate || 8000];
      for (const payloadType of [format.payloadType, format.sendType ?? format.payloadType])
        if (!byType.has(payloadType)) byType.set(payloadType, { name, clockRate, payloadType, parameters: {} });
    }
    return [...byType.values()];
  }

  private isIpv6(side: Side, lines: Lines): boolean {
    const peer = this.peers[side];
    const known = [...lines.values()].find(({ streams }) => streams[side].address)?.streams[side].address;
    const family = known ? undefined : realmOf(this.context.settings, peer)?.family;
    return family ? family === 'ipv6' : (known ?? peer.address).host.includes(':');
  }
}

/** Once a suite is agreed, only its key counts. */
function inSuiteOf(keys: Keys, others: Keys): Keys {
  const agreed = keys.find((key) => others.some((other) => field(other, 1) === field(key, 1)));
  return agreed === undefined ? keys : [agreed];
}
