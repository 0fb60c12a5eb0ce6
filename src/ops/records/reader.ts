import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { callRecord, RECORD_VERSION, type CallRecord } from '../calls/record.js';

/** Far above any record, and keeps a file without line ends out of memory. */
const MAX_LINE = 1 << 20;
const NOT_UTF8 = 'from here on, some text is not UTF-8, so names may be garbled; save the file as UTF-8';

/** Yields each record of a file, which may be gzipped or have been through an editor. `complain` hears of what is lost. */
export async function* readRecords(
  input: AsyncIterable<Buffer>,
  complain: (line: number, problem: string) => void,
): AsyncGenerator<CallRecord> {
  let number = 0;
  for await (const raw of linesOf(input, () => complain(number + 1, NOT_UTF8))) {
    number++;
    // A crash can leave zeros at the end of a file, DOS a Ctrl-Z, and `cat` a byte-order mark in the middle.
    const line = raw.replace(/^[\s\0]+/, '').trimEnd();
    if (/^\p{Cc}*$/u.test(line)) continue;
    // `cat` also joins a torn last line to the next file's first. Inside a JSON string the quotes would be escaped.
    for (const text of line.split(/(?={"version":\d+,"id":)/)) {
      const result = parse(text.trim().replace(/,$/, ''));
      if (typeof result === 'string') complain(number, `skipped, because ${result}`);
      else yield result;
    }
  }
}

function parse(line: string): CallRecord | string {
  let value: unknown;
  try {
    value = JSON.parse(line);
  } catch {
    return 'it is cut short, or is not one JSON record';
  }
  const version = (value as { version?: unknown } | null)?.version;
  if (typeof version === 'number' && version > RECORD_VERSION)
    return `it has record version ${version}, which needs a newer iwf`;
  const { data, error } = callRecord.safeParse(value);
  const path = error?.issues[0]?.path.join('.');
  return data ?? `it is not a call record${path ? `: \`${path}\` is missing or wrong` : ''}`;
}

async function* linesOf(input: AsyncIterable<Buffer>, misencoded: () => void): AsyncGenerator<string> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let rest = '';
  for await (const bytes of unzipped(input)) {
    decoder ??= new TextDecoder(encodingOf(bytes), { fatal: true });
    let text = rest;
    try {
      text += decoder.decode(bytes, { stream: true });
    } catch {
      misencoded();
      decoder = new TextDecoder(decoder.encoding);
      text += decoder.decode(bytes, { stream: true });
    }
    // A CR at the very end may be half of a CRLF.
    const lines = text.split(/\r\n|\n|\r(?!$)/);
    rest = lines.pop()?.slice(-MAX_LINE) ?? '';
    yield* lines;
  }
  yield rest;
}

function encodingOf([first, second]: Buffer): string {
  if (first === 0xff || (first !== 0 && second === 0)) return 'utf-16le';
  return first === 0xfe || (first === 0 && second !== 0) ? 'utf-16be' : 'utf-8';
}

async function* unzipped(input: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const chunks = input[Symbol.asyncIterator]();
  const first = await chunks.next();
  if (first.done) return;
  const all = async function* (): AsyncGenerator<Buffer> {
    yield first.value;
    yield* { [Symbol.asyncIterator]: () => chunks };
  };
  const isGzip = first.value[0] === 0x1f && first.value[1] === 0x8b;
  // An error reaches the reader through the last stream.
  yield* isGzip ? pipeline(Readable.from(all()), createGunzip(), () => undefined) : all();
}
