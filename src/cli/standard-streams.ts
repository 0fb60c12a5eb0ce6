// Standard output and error. A command that ends by itself waits for its reader; one that carries calls must not.
import { fstatSync, write, writeSync } from 'node:fs';
import { systemClock } from '../net/clock.js';
import { LineOutput, type Device } from './line-output.js';

type Name = 'stdout' | 'stderr';

/** PIPE_BUF on Linux: a pipe takes this much whole or not at all, so a reader that stops is left no torn line. */
const ATOMIC_BYTES = 4096;
const FILE_CHUNK_BYTES = 64 * 1024;

let outputs: Record<Name, LineOutput> | undefined;
let isExiting = false;

/** From now on, neither stream holds up the process. Gives standard output. */
export function neverWaitForReaders(lossLine: (count: number) => string): LineOutput {
  if (outputs) return outputs.stdout;
  const stdout = new LineOutput(deviceOf(process.stdout), systemClock, lossLine);
  const stderr = new LineOutput(deviceOf(process.stderr), systemClock, (count) => `${count} lines were lost\n`);
  outputs = { stdout, stderr };
  // After an uncaught exception, the last lines tell most.
  process.on('exit', () => {
    isExiting = true;
    stdout.flushAtExit();
  });
  return stdout;
}

export function writeTo(name: Name, text: string): void {
  if (!outputs) process[name].write(text);
  outputs?.[name].write(text);
  outputs?.[name].flush();
}

/** For what must not be lost, however much it is. It follows the log, which may share the stream. */
export async function leaveOnStandardError(lines: readonly string[]): Promise<void> {
  await outputs?.stdout.finish();
  for (const line of lines) {
    if (outputs) outputs.stderr.keep(`${line}\n`);
    else process.stderr.write(`${line}\n`);
  }
}

/** Waits for readers that still read. False if the command has left its streams to Node. */
export async function finishStreams(): Promise<boolean> {
  if (!outputs) return false;
  await Promise.all([outputs.stdout.finish(), outputs.stderr.finish()]);
  return true;
}

function deviceOf(stream: NodeJS.WriteStream & { fd: number }): Device {
  const { fd } = stream;
  // Node has no public way to make a terminal non-blocking. A file has no such handle, and no such mode.
  const handle = (stream as { _handle?: { setBlocking?(isBlocking: boolean): void } })._handle;
  const canRefuse = handle?.setBlocking !== undefined && process.platform !== 'win32';
  const outcome = (error: unknown): number | Error =>
    (error as NodeJS.ErrnoException).code === 'EAGAIN' ? 0 : (error as Error);
  return {
    chunkBytes: fstatSync(fd).isFile() ? FILE_CHUNK_BYTES : ATOMIC_BYTES,
    write(bytes, done) {
      if (!canRefuse && !isExiting) {
        write(fd, bytes, (error, written) => done(error ? outcome(error) : written));
        return;
      }
      let result: number | Error;
      try {
        // Each time, because any process that shares the pipe can change its mode.
        if (canRefuse) handle.setBlocking?.(false);
        result = writeSync(fd, bytes);
      } catch (error) {
        result = outcome(error);
      }
      done(result);
    },
  };
}
