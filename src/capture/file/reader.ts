import type { CapturedPacket } from '../flow.js';
import { CaptureError, type Format, type Frame } from './format.js';
import { Defragmenter } from './fragments.js';
import { Pcap } from './pcap.js';
import { Pcapng } from './pcapng.js';
import { LinkType, readDatagram, readTransport, type Segment, type Unreadable } from './segment.js';
import { TcpReassembler } from './tcp-reassembly.js';
import { readUpperPdu } from './upper-pdu.js';

/** How many bytes tell what kind a file is. */
export const MAGIC = 4;
export const NOT_A_CAPTURE = 'is not a pcap or pcapng capture';

/** Goes by the first four bytes of a file. */
export function isCapture(start: Buffer): boolean {
  return start.length >= MAGIC && (Pcap.detect(start) ?? Pcapng.detect(start)) !== undefined;
}

/** Reads a pcap or pcapng file that is pushed in pieces of any size, holding no more than the current record. */
export class CaptureReader {
  /** Why the file was not read to its end, as words that follow its name: "is empty". */
  problem: string | undefined;
  /** How many frames were read, whatever they held. */
  frames = 0;

  private readonly reassembler: TcpReassembler;
  private readonly fragments = new Defragmenter(() => this.skip('skipped: not all of the IP fragments were captured'));
  private readonly skipped = new Map<string, number>();
  private format: Format | undefined;
  private pending: Buffer[] = [];
  private pendingBytes = 0;
  /** Joining the pending pieces is of no use before there are this many bytes. */
  private wanted = MAGIC;

  constructor(deliver: (packet: CapturedPacket) => void) {
    this.reassembler = new TcpReassembler(deliver);
  }

  /** What the file held that could not be read, a line for each kind. */
  get warnings(): string[] {
    return [...this.skipped].map(([what, count]) => `${count} ${count === 1 ? 'packet' : 'packets'} ${what}`);
  }

  /** Packets share the memory of `chunk`. Does nothing once there is a `problem`. */
  push(chunk: Buffer): void {
    if (this.problem) return;
    this.pending.push(chunk);
    this.pendingBytes += chunk.length;
    if (this.pendingBytes < this.wanted) return;
    const bytes = this.pending.length === 1 ? chunk : Buffer.concat(this.pending);
    this.format ??= Pcap.detect(bytes) ?? Pcapng.detect(bytes);
    if (!this.format) {
      this.problem = NOT_A_CAPTURE;
      return;
    }
    try {
      const rest = this.readRecords(this.format, bytes);
      this.pending = rest.length > 0 ? [rest] : [];
      this.pendingBytes = rest.length;
    } catch (error) {
      if (!(error instanceof CaptureError)) throw error;
      this.problem = `is damaged ${this.position}: ${error.message}`;
    }
  }

  end(): void {
    this.fragments.end();
    this.reassembler.end();
    if (!this.format && this.frames === 0) this.problem ??= this.pendingBytes === 0 ? 'is empty' : NOT_A_CAPTURE;
    else if (this.pendingBytes > 0) this.problem ??= `is cut short ${this.position}`;
  }

  private get position(): string {
    return this.frames === 0 ? 'before its first packet' : `after packet ${this.frames}`;
  }

  /** Returns what is left after the last whole record. */
  private readRecords(format: Format, bytes: Buffer): Buffer {
    for (let rest = bytes; ; rest = rest.subarray(this.wanted)) {
      this.wanted = format.measure(rest) ?? rest.length + 1;
      if (this.wanted > rest.length) return rest;
      const frame = format.read(rest.subarray(0, this.wanted));
      if (frame) this.readFrame(frame);
    }
  }

  /** Takes a frame that came in some other way than in a file. */
  readFrame(frame: Frame): void {
    this.frames++;
    const segment = this.segmentOf(frame);
    if (segment === undefined) return;
    if (segment === 'link') this.skip(`skipped: link type ${frame.linkType} is not supported`);
    else if (segment === 'cut' || segment.missing > 0) this.skip('cut by the snapshot length: capture with -s 0');
    if (typeof segment === 'object') this.reassembler.push(segment);
  }

  private segmentOf(frame: Frame): Segment | Unreadable | undefined {
    if (frame.linkType === LinkType.UpperPdu) return readUpperPdu(frame);
    const datagram = readDatagram(frame);
    if (typeof datagram !== 'object') return datagram;
    if (!datagram.fragment) return readTransport(frame.time, datagram);
    if (datagram.missing > 0) return 'cut';
    const whole = this.fragments.add(frame.time, datagram, datagram.fragment);
    return whole && readTransport(frame.time, whole);
  }

  private skip(what: string): void {
    this.skipped.set(what, (this.skipped.get(what) ?? 0) + 1);
  }
}
