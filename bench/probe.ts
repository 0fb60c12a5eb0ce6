// Loaded into the node and the floor: reports what only the process itself knows, and ends it when the benchmark is gone.
import { setImmediate } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { runningTimers } from '../src/net/clock.js';

export interface Insides {
  /** Bytes of V8's heap and of buffers, after a full collection. */
  readonly heap: number;
  readonly timers: number;
}

async function look(): Promise<Insides> {
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc') as () => void;
  collect();
  // Buffers are freed only in a later turn.
  await setImmediate();
  collect();
  const { heapUsed, external } = process.memoryUsage();
  return {
    heap: heapUsed + external,
    timers: runningTimers(),
  };
}

process.on('message', () => void look().then((insides) => process.send?.(insides)));
process.on('disconnect', () => process.exit());
