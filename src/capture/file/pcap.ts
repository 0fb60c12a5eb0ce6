import { BIG_ENDIAN, CaptureError, LITTLE_ENDIAN, MAX_RECORD } from './format.js';
import type { ByteOrder, Format, Frame } from './format.js';

export const MICROSECOND_MAGIC = 0xa1b2c3d4;
const NANOSECOND_MAGIC = 0xa1b23c4d;
export const FILE_HEADER = 24;
export const RECORD_HEADER = 16;

/** The classic format of libpcap: a file header, then frames. */
export class Pcap implements Format {
  private linkType: number | undefined;

  private constructor(
    private readonly order: ByteOrder,
    private readonly ticksPerMs: number,
  ) {}

  /** Goes by the first four bytes of a file. */
  static detect(start: Buffer): Pcap | undefined {
    for (const order of [LITTLE_ENDIAN, BIG_ENDIAN]) {
      const magic = order.u32(start, 0);
      if (magic === MICROSECOND_MAGIC) return new Pcap(order, 1e3);
      if (magic === NANOSECOND_MAGIC) return new Pcap(order, 1e6);
    }
    return undefined;
  }

  measure(bytes: Buffer): number | undefined {
    if (this.linkType === undefined) return FILE_HEADER;
    if (bytes.length < RECORD_HEADER) return undefined;
    const captured = this.order.u32(bytes, 8);
    if (captured > MAX_RECORD) throw new CaptureError(`a packet claims ${captured} bytes`);
    return RECORD_HEADER + captured;
  }

  read(record: Buffer): Frame | undefined {
    const { order, linkType } = this;
    if (linkType === undefined) {
      // The upper half describes the frame check sequence.
      this.linkType = order.u32(record, 20) & 0xffff;
      return undefined;
    }
    const time = order.u32(record, 0) * 1000 + order.u32(record, 4) / this.ticksPerMs;
    return { time, linkType, data: record.subarray(RECORD_HEADER) };
  }
}
