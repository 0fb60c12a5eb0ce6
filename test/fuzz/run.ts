// Feeds one parser its inputs, under the caps on time and memory.
import { setImmediate } from 'node:timers/promises';
import { getHeapStatistics } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { seeded } from './random.js';

const BATCH = 2000;
/** A batch takes a fraction of a second, so only a hang gets here. */
const HANG_MS = 60_000;
const MAX_RESIDENT = 1 << 30;
/** What an input may cost: a fixed part, and a part for each of its bytes. */
const allowedMs = (size) => 5 + size * 0.003;
const allowedBytes = (size) => (2 << 20) + size * 1000;

function allocated() {
  const { used_heap_size: heap, external_memory: buffers } = getHeapStatistics();
  return heap + buffers;
}

export function cpuMs() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** The compiler, the collector and other processes all make one reading too high, so the least of several counts. */
function checkCost(read, input, size) {
  let [ms, bytes] = [Infinity, Infinity];
  for (let round = 0; round < 5; round++) {
    const before = [cpuMs(), allocated()];
    read(input);
    ms = Math.min(ms, cpuMs() - before[0]);
    bytes = Math.min(bytes, allocated() - before[1]);
    if (ms <= allowedMs(size) && bytes <= allowedBytes(size)) return;
  }
  const what = ms > allowedMs(size) ? `too slow: ${Math.round(ms)} ms` : `too much memory: ${bytes >> 10} kB`;
  throw new RangeError(`${what} for ${input.length} bytes`);
}

/** Runs of one character or a few are shortened, which is what makes a long input readable. */
const excerpt = (input) =>
  JSON.stringify(input.toString(/^[\s -~]{8}/.test(input.toString('latin1', 0, 8)) ? 'latin1' : 'hex'))
    .replace(/(.{1,80}?)\1{9,}/g, (run, unit) => `{${unit} x${run.length / unit.length}}`)
    .slice(0, 1000);

/** Tries the inputs from `first` up to `end`. Of findings that differ only in their numbers, the shortest is kept. */
export async function fuzz({ name, make, read, sizeOf = ({ length }) => length }, { seed, first = 0, end, measured }) {
  const findings = new Map();
  let [index, accepted, input] = [first, 0, Buffer.alloc(0)];
  const note = (error) => {
    const kind = String(error.message)
      .replace(/^\S+: |\d+/g, '')
      .slice(0, 60);
    if (!(findings.get(kind)?.input.length <= input.length)) findings.set(kind, { error, index, input });
  };
  const batch = () => {
    for (const last = Math.min(end, index + BATCH); index < last; index++) {
      input = make(seeded(seed, index));
      const size = sizeOf(input);
      try {
        const [time, memory] = measured ? [performance.now(), allocated()] : [];
        if (read(input)) accepted++;
        if (measured && (performance.now() - time > allowedMs(size) || allocated() - memory > allowedBytes(size)))
          checkCost(read, input, size);
      } catch (error) {
        note(error);
      }
    }
  };
  const { stackTraceLimit } = Error;
  while (index < end) {
    // Stacks would be most of the cost of a run, so only a replay has them.
    if (end - first > 1) Error.stackTraceLimit = 0;
    try {
      // Unlike a test's timeout, this one stops code that never yields.
      runInNewContext('batch()', { batch }, { timeout: HANG_MS });
      if (measured && process.memoryUsage.rss() > MAX_RESIDENT)
        throw new RangeError('the process has outgrown its cap');
    } catch (error) {
      note(error);
      break;
    } finally {
      Error.stackTraceLimit = stackTraceLimit;
    }
    await setImmediate();
  }
  const describe = (each) =>
    `${each.error.stack}\n  input: ${excerpt(each.input)}\n  replay: IWF_REPLAY=${name}:${seed}:${each.index} npm run fuzz`;
  return { accepted, findings: [...findings.values()].map(describe) };
}
