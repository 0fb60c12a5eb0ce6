// A pasted dump may begin at any layer, from a whole capture file down to one PER encoding, and seldom says which.
import { lostContent, readContent, readFastStart, readUserInformation } from '../content.js';
import type { Content, Entry } from '../entry.js';
import { isCapture, type CaptureReader } from '../file/reader.js';
import { LinkType, readDatagram, readTransport } from '../file/segment.js';
import {
  looksLikeChannel,
  looksLikeH245,
  looksLikeQ931,
  looksLikeRas,
  looksLikeSip,
  looksLikeUserInformation,
} from '../recognise.js';
import { TcpStream } from '../tcp-stream.js';
import { findBlocks, FOLLOW_INDENT, type Block } from './blocks.js';

/** The parties of messages that come without addresses. */
const A = { host: 'A', port: 0 };
const B = { host: 'B', port: 0 };
const LINK_TYPES = [LinkType.Raw, LinkType.Ethernet, LinkType.Sll, LinkType.Sll2, LinkType.Null];
/** After a frame, tshark shows again what it has taken out of it. */
const DERIVED = /^(?!Frame\b)\w.*\(\d+ bytes?\):$/;
const RECEIVED = /\b(incoming|received?|receiving|recv|rcvd|rx)\b/i;
const SENT = /\b(outgoing|sent|send(ing)?|tx)\b/i;
const NOTHING = Buffer.alloc(0);

/** Text as editors, shells and Windows save it. */
export function decodeText(bytes: Buffer): string {
  const even = bytes.subarray(0, bytes.length & ~1);
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return even.toString('utf16le');
  if ((first === 0xfe && second === 0xff) || (first === 0 && second))
    return Buffer.from(even).swap16().toString('utf16le');
  // A lone 0xa0 is a code page's no-break space.
  return bytes.toString().replaceAll('\ufffd', ' ');
}

function linkTypeOf(data: Buffer): number | undefined {
  return LINK_TYPES.find((linkType) => {
    const datagram = readDatagram({ time: 0, linkType, data });
    if (typeof datagram !== 'object') return false;
    // Without a link header to vouch for it, only its length shows that this is IP.
    if ((linkType === LinkType.Raw || linkType === LinkType.Null) && datagram.missing > 0) return false;
    return datagram.fragment ? datagram.missing === 0 : typeof readTransport(0, datagram) === 'object';
  });
}

/** One message without any framing. A label that names the protocol lets even a damaged one be read. */
function readBare(bytes: Buffer, label: string): Content | undefined {
  if (looksLikeQ931(bytes)) return readContent('H.225', bytes);
  if (/\bH\.?245\b/i.test(label) && /fast ?start/i.test(label)) return readFastStart(bytes);
  if (/\bRAS (INCOMING|OUTGOING) ENCODE/.test(label)) return readContent('RAS', bytes);
  if (/\bH245 MSC\b/.test(label)) return readContent('H.245', bytes);
  if (/\bH225\.0 (INCOMING|OUTGOING) ENCODE/.test(label)) return readUserInformation(bytes);
  const candidates = [
    looksLikeUserInformation(bytes) && readUserInformation(bytes),
    looksLikeRas(bytes) && readContent('RAS', bytes),
    looksLikeH245(bytes) && readContent('H.245', bytes),
    looksLikeChannel(bytes) && readFastStart(bytes),
  ].filter((content) => content !== false);
  return candidates.find(({ protocol }) => protocol === 'H.245' && /H\.?245/i.test(label)) ?? candidates[0];
}

/** Goes by the message itself, where the dump does not say who sent it. */
function isReply(content: Content): boolean {
  if (content.protocol === 'SIP') return content.sip?.kind === 'response';
  if (content.protocol === 'H.245') return content.h245?.type === 'response';
  if (content.protocol === 'RAS') return /(Confirm|Reject|Response)$/.test(content.ras?.type ?? '');
  return content.header?.fromDestination ?? false;
}

const isTpkt = (bytes: Buffer): boolean => bytes[0] === 3 && bytes[1] === 0;
const isMessage = (bytes: Buffer): boolean =>
  isTpkt(bytes)
    ? bytes.length >= 4 && bytes.readUInt16BE(2) === bytes.length
    : readBare(bytes, '')?.errors.length === 0;

/** Reads the hex dumps in a text. Frames go to `reader`, and messages without addresses to `found`. */
export class DumpReader {
  readonly warnings: string[] = [];
  private readonly streams = new Map<boolean | undefined, { stream: TcpStream; protocol: Content['protocol'] }>();

  constructor(
    private readonly reader: CaptureReader,
    private readonly found: (entry: Entry) => void,
  ) {}

  /** Returns how many runs of hex the text has. */
  read(text: string): number {
    const all = findBlocks(text).filter(({ label }) => !DERIVED.test(label));
    // Beside whole frames, hex within a line is a field of one of them.
    const hasFrames = all.some(({ numbered, rows }) => numbered && linkTypeOf(Buffer.concat(rows)) !== undefined);
    const blocks = all.filter(({ inline, numbered }) => !hasFrames || numbered || !inline);
    const margins = new Set(blocks.filter(({ numbered }) => numbered).map(({ margin }) => margin));
    const isFollowed = margins.has(0) && margins.has(FOLLOW_INDENT);
    for (const block of blocks) {
      const said = RECEIVED.test(block.label) || (SENT.test(block.label) ? false : undefined);
      const { rows, numbered, hole } = block;
      const oneToALine = !numbered && rows.length > 1 && rows.every((row) => isMessage(row) || linkTypeOf(row));
      for (const bytes of oneToALine ? rows : [Buffer.concat(rows)])
        this.readBytes(bytes, block, isFollowed ? block.margin > 0 : said);
      if (hole) this.warnings.push(`line ${hole}: the offsets show that lines are missing above it`);
    }
    for (const [back, { stream, protocol }] of this.streams)
      if (stream.isMidMessage) this.emit(NOTHING, lostContent(protocol, 'the rest of this message is missing'), back);
    return blocks.length;
  }

  private readBytes(bytes: Buffer, { label, line, inline }: Block, back: boolean | undefined): void {
    if (isCapture(bytes)) {
      this.reader.push(bytes);
      return;
    }
    const linkType = linkTypeOf(bytes);
    const isFramed = isTpkt(bytes) || looksLikeSip(bytes) || this.streams.get(back)?.stream.isMidMessage;
    if (linkType !== undefined) this.reader.readFrame({ time: 0, linkType, data: bytes });
    else if (isFramed) this.readStream(bytes, back);
    else {
      const content = readBare(bytes, label);
      if (content) this.emit(bytes, content, back);
      else if (!inline && bytes.length > 4)
        this.warnings.push(`line ${line}: ${bytes.length} bytes are no H.323 or SIP message`);
    }
  }

  private readStream(bytes: Buffer, back: boolean | undefined): void {
    const held = this.streams.get(back);
    const protocol: Content['protocol'] = !isTpkt(bytes) ? 'SIP' : looksLikeQ931(bytes.subarray(4)) ? 'H.225' : 'H.245';
    const current = held?.stream.isMidMessage ? held : { stream: new TcpStream(false), protocol };
    this.streams.set(back, current);
    for (const unit of current.stream.push(bytes)) {
      const { payload } = unit;
      if (unit.kind === 'lost') this.emit(NOTHING, lostContent(current.protocol, unit.error), back);
      // A datagram needs no Content-Length, though a stream does.
      else if (unit.kind === 'sip') this.emit(payload, readContent('SIP', payload), back);
      else this.emit(payload, readContent(looksLikeQ931(payload) ? 'H.225' : 'H.245', payload), back);
    }
  }

  private emit(payload: Buffer, content: Content, back = isReply(content)): void {
    const transport = content.protocol === 'RAS' || content.protocol === 'SIP' ? 'udp' : 'tcp';
    this.found({ time: 0, transport, from: back ? B : A, to: back ? A : B, payload, ...content });
  }
}
