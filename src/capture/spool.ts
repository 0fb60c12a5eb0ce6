import { closeSync, mkdtempSync, openSync, readSync, rmSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Packet } from '../net/packet.js';
import { pack, packedSize, unpack, type Unpacked } from './packed.js';

const PAGE_BYTES = 1 << 20;
const LENGTH_BYTES = 4;
/** So most captures touch no disk. */
const PAGES_IN_MEMORY = 4;

/** Holds any number of packets: the first in memory, and the rest in a temporary file if one can be written. */
export class Spool {
  /** Undefined for one that is in the file. */
  private readonly pages: (Buffer | undefined)[] = [];
  private page: Buffer = Buffer.alloc(0);
  private used = 0;
  private file: number | undefined;

  static fits(packet: Packet): boolean {
    return LENGTH_BYTES + packedSize(packet) <= PAGE_BYTES;
  }

  /** Returns its position, which is above all earlier ones. */
  add(packet: Packet, tag: number): number {
    const size = packedSize(packet);
    if (this.used + LENGTH_BYTES + size > this.page.length) this.turn();
    const position = (this.pages.length - 1) * PAGE_BYTES + this.used;
    this.used = pack(packet, tag, this.page, this.page.writeUInt32LE(size, this.used));
    return position;
  }

  /** The payload is a copy. */
  get(position: number): Unpacked {
    const size = this.read(position, LENGTH_BYTES).readUInt32LE(0);
    return unpack(this.read(position + LENGTH_BYTES, size), 0);
  }

  close(): void {
    if (this.file !== undefined) closeSync(this.file);
    this.file = undefined;
  }

  private read(position: number, size: number): Buffer {
    const bytes = Buffer.allocUnsafe(size);
    const page = this.pages[Math.floor(position / PAGE_BYTES)];
    const at = position % PAGE_BYTES;
    if (page) page.copy(bytes, 0, at, at + size);
    else readSync(this.file ?? -1, bytes, 0, size, position);
    return bytes;
  }

  private turn(): void {
    const last = this.pages.length - 1;
    if (last >= PAGES_IN_MEMORY && this.save(last * PAGE_BYTES)) this.pages[last] = undefined;
    else this.page = Buffer.allocUnsafeSlow(PAGE_BYTES);
    this.pages.push(this.page);
    this.used = 0;
  }

  private save(position: number): boolean {
    try {
      this.file ??= namelessFile();
      return writeSync(this.file, this.page, 0, this.used, position) === this.used;
    } catch {
      return false;
    }
  }
}

/** It holds credentials, so nobody else can open it, and it is gone however the process ends. */
function namelessFile(): number {
  const folder = mkdtempSync(join(tmpdir(), 'iwf-'));
  try {
    return openSync(join(folder, 'spool'), 'wx+', 0o600);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
