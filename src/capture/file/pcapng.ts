import { BIG_ENDIAN, CaptureError, LITTLE_ENDIAN, MAX_RECORD, type Format, type Frame } from './format.js';

/** Reads the same in either byte order. */
const SECTION_HEADER = 0x0a0d0d0a;
const INTERFACE_DESCRIPTION = 1;
const SIMPLE_PACKET = 3;
const ENHANCED_PACKET = 6;
const BYTE_ORDER_MAGIC = 0x1a2b3c4d;
/** A block's type, its length, and its length again. */
const OVERHEAD = 12;
const IF_TSRESOL = 9;
const IF_TSOFFSET = 14;

interface Interface {
  readonly linkType: number;
  readonly ticksPerSecond: bigint;
  readonly offsetSeconds: bigint;
}

/** Blocks in sections; each section has its own byte order and its own interfaces. */
export class Pcapng implements Format {
  private order = LITTLE_ENDIAN;
  private interfaces: Interface[] = [];
  /** A simple packet block has no time, and is given that of the packet before it. */
  private time = 0;

  /** Goes by the first four bytes of a file. */
  static detect(start: Buffer): Pcapng | undefined {
    return start.readUInt32BE(0) === SECTION_HEADER ? new Pcapng() : undefined;
  }

  measure(bytes: Buffer): number | undefined {
    if (bytes.length < OVERHEAD) return undefined;
    if (bytes.readUInt32BE(0) === SECTION_HEADER) {
      const order = [LITTLE_ENDIAN, BIG_ENDIAN].find((candidate) => candidate.u32(bytes, 8) === BYTE_ORDER_MAGIC);
      if (!order) throw new CaptureError('a section has no byte-order mark');
      this.order = order;
    }
    const length = this.order.u32(bytes, 4);
    if (length < OVERHEAD || length > MAX_RECORD || length % 4)
      throw new CaptureError(`a block claims ${length} bytes`);
    return length;
  }

  read(block: Buffer): Frame | undefined {
    if (this.order.u32(block, block.length - 4) !== block.length)
      throw new CaptureError("a block's two lengths differ");
    const type = this.order.u32(block, 0);
    const body = block.subarray(8, -4);
    if (type === ENHANCED_PACKET) return this.enhancedPacket(body);
    if (type === SIMPLE_PACKET) return this.simplePacket(body);
    if (type === INTERFACE_DESCRIPTION) this.interfaces.push(this.describe(body));
    if (type === SECTION_HEADER) this.interfaces = [];
    return undefined;
  }

  private describe(body: Buffer): Interface {
    const { order } = this;
    if (body.length < 8) throw new CaptureError('an interface description is too short');
    let ticksPerSecond = 1_000_000n;
    let offsetSeconds = 0n;
    for (let at = 8; at + 4 <= body.length; at += 4 + ((order.u16(body, at + 2) + 3) & ~3)) {
      const code = order.u16(body, at);
      const value = body.subarray(at + 4, at + 4 + order.u16(body, at + 2));
      if (code === IF_TSOFFSET && value.length === 8) offsetSeconds = order.i64(value, 0);
      if (code === IF_TSRESOL && value.length === 1) {
        const exponent = value.readUInt8(0);
        ticksPerSecond = (exponent & 0x80 ? 2n : 10n) ** BigInt(exponent & 0x7f);
      }
    }
    return { linkType: order.u16(body, 0), ticksPerSecond, offsetSeconds };
  }

  private enhancedPacket(body: Buffer): Frame {
    const { order } = this;
    const end = body.length < 20 ? Infinity : 20 + order.u32(body, 12);
    if (end > body.length) throw new CaptureError('a packet is longer than its block');
    const { linkType, ticksPerSecond, offsetSeconds } = this.interface(order.u32(body, 0));
    const ticks = (BigInt(order.u32(body, 4)) << 32n) | BigInt(order.u32(body, 8));
    const seconds = Number(ticks / ticksPerSecond + offsetSeconds);
    this.time = seconds * 1000 + (Number(ticks % ticksPerSecond) * 1000) / Number(ticksPerSecond);
    return { time: this.time, linkType, data: body.subarray(20, end) };
  }

  private simplePacket(body: Buffer): Frame {
    return { time: this.time, linkType: this.interface(0).linkType, data: body.subarray(4) };
  }

  private interface(index: number): Interface {
    const found = this.interfaces[index];
    if (!found) throw new CaptureError(`a packet names interface ${index}, which is not described`);
    return found;
  }
}
