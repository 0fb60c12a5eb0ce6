import { createGunzip } from 'node:zlib';
import { Collection } from './collection.js';
import { Dissector } from './dissector.js';
import { decodeText, DumpReader } from './dump/dump.js';
import { CaptureReader, isCapture, MAGIC, NOT_A_CAPTURE } from './file/reader.js';

const GZIP = '1f8b';
/** By their first bytes. */
const OTHER_ARCHIVES = { '504b0304': 'zip', '28b52ffd': 'zstd', fd377a58: 'xz', '425a68': 'bzip2', '04224d18': 'lz4' };
const MAX_TEXT_BYTES = 32 << 20;
/** A web server may pack a packed file again. More would let a small file grow without end. */
const MAX_GZIP_LAYERS = 2;
const UNPACKED_CHUNK = 1 << 16;

/** What an input held. */
export interface Reading {
  readonly messages: Collection;
  readonly frames: number;
  readonly warnings: readonly string[];
  /** Why it was not read to its end, as words that follow its name: "is empty". */
  readonly problem: string | undefined;
}

type Chunks = AsyncIterable<Buffer>;

/** The same bytes, with enough in the first chunk to tell what they are. */
async function* withMagic(chunks: Chunks): AsyncGenerator<Buffer, void> {
  let start: Buffer | undefined = Buffer.alloc(0);
  for await (const chunk of chunks) {
    const bytes: Buffer = start ? Buffer.concat([start, chunk]) : chunk;
    start = start && bytes.length < MAGIC ? bytes : undefined;
    if (!start) yield bytes;
  }
  if (start) yield start;
}

/** Gives all that can be unpacked, even of a damaged file, which a stream's own iterator does not. */
async function* unpacked(chunks: Chunks, damaged: (problem: string) => void): AsyncGenerator<Buffer, void> {
  const gunzip = createGunzip({ chunkSize: UNPACKED_CHUNK });
  const ready: Buffer[] = [];
  let wake = (): void => undefined;
  gunzip.on('data', (bytes: Buffer) => ready.push(bytes)).on('close', () => wake());
  gunzip.on('error', ({ code, message }: NodeJS.ErrnoException) =>
    damaged(code === 'Z_BUF_ERROR' ? 'is cut short: its gzip data has no end' : `is damaged: gzip finds "${message}"`),
  );
  const step = (act: () => void): Promise<void> =>
    new Promise((resolve) => {
      wake = resolve;
      if (gunzip.closed) resolve();
      else act();
    });
  try {
    for await (const chunk of chunks) {
      // Small steps, because one may grow a thousandfold.
      for (let at = 0; at < chunk.length; at += UNPACKED_CHUNK / 2) {
        await step(() => gunzip.write(chunk.subarray(at, at + UNPACKED_CHUNK / 2), () => wake()));
        yield* ready.splice(0);
        if (gunzip.closed) return;
      }
    }
    await step(() => gunzip.end());
    yield* ready;
  } finally {
    gunzip.destroy();
  }
}

/** Reads a capture or a hex dump, packed with gzip or not. Of a capture it holds only the signalling. */
export async function readInput(source: Chunks, layers = 0): Promise<Reading> {
  const chunks = withMagic(source);
  const start = (await chunks.next()).value ?? Buffer.alloc(0);
  const all = (async function* (): Chunks {
    yield start;
    yield* chunks;
  })();
  const magic = start.toString('hex', 0, MAGIC);
  if (magic.startsWith(GZIP) && layers < MAX_GZIP_LAYERS) {
    let damage: string | undefined;
    const reading = await readInput(
      unpacked(all, (problem) => (damage = problem)),
      layers + 1,
    );
    return { ...reading, problem: damage ?? reading.problem };
  }
  const messages = new Collection();
  const dissector = new Dissector();
  const reader = new CaptureReader((packet) => {
    for (const entry of dissector.push(packet)) messages.add(entry);
  });
  const dump = new DumpReader(reader, (entry) => messages.add(entry));
  const archive = Object.entries(OTHER_ARCHIVES).find(([bytes]) => magic.startsWith(bytes))?.[1];
  let problem: string | undefined;
  if (archive) problem = `is packed with ${archive}; unpack it first, or pipe it to "iwf decode -"`;
  else if (magic.startsWith(GZIP)) problem = 'is packed with gzip more than twice; unpack it first';
  else if (isCapture(start)) await readCapture(all, reader);
  else problem = await readText(all, dump);
  await chunks.return();
  reader.end();
  for (const entry of dissector.end()) messages.add(entry);
  // To the reader, a dump that gave it no frame looks like an empty file.
  if (isCapture(start) || reader.frames > 0) problem ??= reader.problem;
  return { messages, frames: reader.frames, warnings: [...reader.warnings, ...dump.warnings], problem };
}

async function readCapture(chunks: Chunks, reader: CaptureReader): Promise<void> {
  for await (const chunk of chunks) {
    reader.push(chunk);
    if (reader.problem) return;
  }
}

/** Returns the problem, if there is one. */
async function readText(chunks: Chunks, dump: DumpReader): Promise<string | undefined> {
  const pieces: Buffer[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    pieces.push(chunk);
    if ((size += chunk.length) > MAX_TEXT_BYTES)
      return `${NOT_A_CAPTURE}, and is over ${MAX_TEXT_BYTES >> 20} MB, the limit for a hex dump`;
  }
  if (size === 0) return 'is empty';
  return dump.read(decodeText(Buffer.concat(pieces))) > 0 ? undefined : `${NOT_A_CAPTURE}, and has no hex dump in it`;
}
