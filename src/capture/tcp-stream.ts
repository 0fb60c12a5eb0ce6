import { TpktError, TpktReader } from '../h323/q931/tpkt.js';
import type { SipMessage } from '../sip/message/message.js';
import { StreamFramer } from '../sip/message/stream-framer.js';
import { findMessageStart, looksLikeSip, MAX_START_LINE } from './recognise.js';

export type Unit =
  | { readonly kind: 'tpkt'; readonly payload: Buffer }
  | { readonly kind: 'sip'; readonly payload: Buffer; readonly message: SipMessage | undefined }
  | { readonly kind: 'lost'; readonly payload: Buffer; readonly error: string };

const NOTHING = Buffer.alloc(0);
/** The longest message that a stream can have been joined in. */
const MAX_SEARCHED = 1 << 16;

function sniff(bytes: Buffer): 'tpkt' | 'sip' | 'undecided' | 'other' {
  const start = bytes.toString('hex', 0, 4);
  if (start.startsWith('0300') || start === '00030004') return 'tpkt';
  if (start === '03' || '00030004'.startsWith(start)) return 'undecided';
  if (looksLikeSip(bytes)) return 'sip';
  return bytes.length < MAX_START_LINE && /^[\r\n]*[ -~]*$/.test(bytes.toString('latin1')) ? 'undecided' : 'other';
}

/**
 * Cuts one direction of a TCP connection into TPKT payloads or SIP messages. Until it knows which, and again after
 * losing its place, it looks for the beginning of one at the beginning of each segment.
 */
export class TcpStream {
  private framer: TpktReader | StreamFramer | undefined;
  private undecided: Buffer = NOTHING;
  /** How many more bytes to search for a message that begins within a segment. */
  private toSearch: number;

  /** `joined` means that the first bytes may be from the middle of a message. */
  constructor(joined: boolean) {
    this.toSearch = joined ? MAX_SEARCHED : 0;
  }

  /** Whether a message has begun and not ended. */
  get isMidMessage(): boolean {
    return this.framer instanceof TpktReader ? this.framer.isMidPacket : (this.framer?.isMidMessage ?? false);
  }

  push(segment: Buffer): Unit[] {
    const bytes = this.framer ? Buffer.from(segment) : this.recognise(segment);
    if (this.framer instanceof TpktReader) return this.cutTpkt(this.framer, bytes);
    return this.framer ? this.cutSip(this.framer, bytes) : [];
  }

  /** Chooses the framer if it can, and returns what to give it. */
  private recognise(segment: Buffer): Buffer {
    const candidates = this.undecided.length > 0 ? [Buffer.concat([this.undecided, segment]), segment] : [segment];
    this.undecided = NOTHING;
    const start = this.toSearch > 0 ? findMessageStart(segment) : -1;
    this.toSearch -= segment.length;
    if (start > 0) candidates.push(segment.subarray(start));
    for (const bytes of candidates) {
      const kind = sniff(bytes);
      if (kind === 'other') continue;
      if (kind === 'undecided') this.undecided = Buffer.from(bytes);
      else this.framer = kind === 'tpkt' ? new TpktReader() : new StreamFramer();
      return Buffer.from(bytes);
    }
    return NOTHING;
  }

  private cutTpkt(reader: TpktReader, bytes: Buffer): Unit[] {
    let units: Unit[] = [];
    try {
      units = reader.push(bytes).map((payload) => ({ kind: 'tpkt', payload }));
    } catch (error) {
      if (!(error instanceof TpktError)) throw error;
    }
    if (!reader.error) return units;
    this.framer = undefined;
    return [...units, { kind: 'lost', payload: bytes, error: reader.error.message }];
  }

  private cutSip(framer: StreamFramer, bytes: Buffer): Unit[] {
    const units: Unit[] = [];
    framer.push(bytes);
    for (let frame = framer.next(); frame; frame = framer.next()) {
      if (frame.kind === 'ping') continue;
      units.push({ kind: 'sip', payload: frame.kind === 'message' ? frame.bytes : bytes, message: frame.message });
      if (frame.kind === 'malformed') this.framer = undefined;
    }
    return units;
  }
}
