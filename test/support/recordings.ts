import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { CaptureReader } from '../../src/capture/file/reader.js';
import type { CapturedPacket } from '../../src/capture/flow.js';

export const FIXTURES = fileURLToPath(new URL('../../fixtures', import.meta.url));

/** The path of a file in fixtures/recorded, by its name without the extension. */
export function recording(name: string): string {
  return join(FIXTURES, 'recorded', `${name}.pcap`);
}

/** Every capture below a folder, as paths relative to it. */
export function capturesIn(folder: string): string[] {
  return readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => /\.pcap(ng)?$/.test(name))
    .sort();
}

/** The UDP datagrams and the reassembled TCP payloads of a capture file. */
export function readPackets(path: string): CapturedPacket[] {
  const packets: CapturedPacket[] = [];
  const reader = new CaptureReader((packet) => packets.push(packet));
  reader.push(readFileSync(path));
  reader.end();
  if (reader.problem) throw new Error(`${path} ${reader.problem}`);
  return packets;
}
