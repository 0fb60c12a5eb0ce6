import type { Clock } from '../net/clock.js';
import { Timeout } from '../net/timeout.js';

/** Where lines go. */
export interface Device {
  /** The most that one write should hold. */
  readonly chunkBytes: number;
  /** Never blocks. Calls `done`, at once or later, with how many bytes it took: 0 if the reader is behind. */
  write(bytes: Buffer, done: (result: number | Error) => void): void;
}

/** Whole lines, for one write. */
interface Chunk {
  readonly bytes: Buffer;
  readonly lines: number;
  /** If it is the line that tells of a loss: of how many lines. */
  readonly reports: number;
  sent: number;
}

/** What waits in memory for a reader that is behind. */
const MAX_WAITING_BYTES = 4 << 20;
const BATCH_MS = 50;
const RETRY_MS = 20;
/** At the end, a reader that takes nothing for this long is not waited for. */
const PATIENCE_MS = 3000;

/** Writes lines without ever waiting for their reader. What does not fit in memory is lost, in whole lines, and counted. */
export class LineOutput {
  lost = 0;
  private unreported = 0;
  /** The latest lines, which are not yet a chunk. */
  private batch = { text: '', bytes: 0, lines: 0 };
  private readonly chunks: Chunk[] = [];
  private waitingBytes = 0;
  /** `behind` awaits the retry timer, and `failed` the next batch. Nothing follows `abandoned`. */
  private state: 'idle' | 'writing' | 'behind' | 'failed' | 'abandoned' = 'idle';
  private readonly batchTimer: Timeout;
  private readonly retryTimer: Timeout;
  private writes = 0;

  constructor(
    private readonly device: Device,
    private readonly clock: Clock,
    /** The line that says how many were lost. */
    private readonly lossLine: (count: number) => string,
  ) {
    this.batchTimer = new Timeout(clock);
    this.retryTimer = new Timeout(clock);
  }

  /** Joins the line, which has its line end, with those that follow soon. `flush` sends them sooner. */
  write(line: string): void {
    // Once it has overflowed, it takes nothing until the loss is told, so that the count stands where the gap is.
    const isFull = this.waitingBytes >= (this.unreported > 0 ? MAX_WAITING_BYTES / 2 : MAX_WAITING_BYTES);
    if (!isFull) this.keep(line);
    else this.lose(1);
  }

  /** As `write`, but beyond the bound on memory. */
  keep(line: string): void {
    const bytes = Buffer.byteLength(line);
    if (this.batch.bytes + bytes > this.device.chunkBytes) this.sendBatch();
    this.reportLoss();
    this.batch.text += line;
    this.batch.bytes += bytes;
    this.batch.lines++;
    this.waitingBytes += bytes;
    if (!this.batchTimer.running) this.batchTimer.start(BATCH_MS, () => this.sendBatch());
  }

  /** Behind a write that is under way, lines go on gathering: a file takes one write in each turn of the event loop. */
  flush(): void {
    if (this.state !== 'writing') this.sendBatch();
  }

  /** Resolves once all is written, however slowly, or the reader has stopped. No timer is left then. */
  async finish(): Promise<void> {
    this.reportLoss();
    this.sendBatch();
    for (let quietMs = 0; ['writing', 'behind'].includes(this.state);) {
      const { writes } = this;
      await new Promise<void>((resolve) => this.clock.after(RETRY_MS, resolve));
      quietMs = this.writes === writes ? quietMs + RETRY_MS : 0;
      if (quietMs >= PATIENCE_MS) this.state = 'abandoned';
    }
    this.retryTimer.stop();
  }

  /** For a process that gets no further turn of the event loop. Node completes a write that is under way. */
  flushAtExit(): void {
    if (this.state === 'abandoned') return;
    if (this.state === 'writing') this.chunks.shift();
    this.state = 'idle';
    this.sendBatch();
  }

  private sendBatch(): void {
    this.batchTimer.stop();
    this.seal();
    if (this.state === 'failed') this.state = 'idle';
    this.send();
  }

  private seal(): void {
    const { text, lines } = this.batch;
    if (lines > 0) this.chunks.push({ bytes: Buffer.from(text), lines, reports: 0, sent: 0 });
    this.batch = { text: '', bytes: 0, lines: 0 };
  }

  private reportLoss(): void {
    if (this.unreported === 0) return;
    this.seal();
    const bytes = Buffer.from(this.lossLine(this.unreported));
    this.chunks.push({ bytes, lines: 0, reports: this.unreported, sent: 0 });
    this.waitingBytes += bytes.length;
    this.unreported = 0;
  }

  /** A loop, because a device that is done at once would otherwise recurse for each chunk. */
  private send(): void {
    let isLooping = true;
    for (let [chunk] = this.chunks; chunk && this.state === 'idle'; [chunk] = this.chunks) {
      const first = chunk;
      this.state = 'writing';
      this.device.write(first.bytes.subarray(first.sent), (result) => {
        if (this.state === 'abandoned') return;
        this.state = 'idle';
        if (result instanceof Error) this.failed();
        else this.took(first, result);
        if (!isLooping) this.send();
      });
    }
    isLooping = false;
  }

  private took(chunk: Chunk, bytes: number): void {
    if (bytes === 0) {
      this.state = 'behind';
      this.retryTimer.start(RETRY_MS, () => {
        this.state = 'idle';
        this.send();
      });
      return;
    }
    this.writes++;
    this.waitingBytes -= bytes;
    if ((chunk.sent += bytes) === chunk.bytes.length) this.chunks.shift();
    if (this.waitingBytes < MAX_WAITING_BYTES / 2) this.reportLoss();
  }

  /** Such as a full disk, or a reader that has gone. The next line tries again. */
  private failed(): void {
    this.state = 'failed';
    // A chunk that was begun is kept to be finished, or its last line would stay torn.
    for (const { bytes, lines, reports } of this.chunks.splice(this.chunks[0]?.sent ? 1 : 0)) {
      this.waitingBytes -= bytes.length;
      this.unreported += reports;
      this.lose(lines);
    }
  }

  private lose(lines: number): void {
    this.lost += lines;
    this.unreported += lines;
  }
}
