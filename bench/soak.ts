// Mixed calls in great number, after which the node must be as it was.
import { setTimeout as sleep } from 'node:timers/promises';
import { LINGER_SECONDS } from './cost.js';
import { drive, mixedCalls } from './load.js';
import { socketsOf } from './proc.js';
import type { OwnNode } from './subject.js';
import { printRow } from './table.js';

const SEED = 1;
/** Too few calls under way to make the node shed any. */
const WINDOW = 40;
const MAX_GROWTH = 1.05;

export async function soak(node: OwnNode, calls: number): Promise<void> {
  console.log(`\nA soak of ${calls} mixed calls; timers and sockets are those beyond an idle node's`);
  const idle = { timers: (await node.look()).timers, sockets: socketsOf(node.pid) };
  const place = mixedCalls(node.generator, SEED);
  const heaps: number[] = [];
  let made = 0;
  printRow('after', ['calls/s', 'calls', 'timers', 'sockets', 'heap, kB']);
  for (const mark of [Math.round(calls / 10), calls]) {
    const rate = await drive({ calls: mark - made, rate: Infinity, window: WINDOW }, place);
    made = mark;
    await sleep((LINGER_SECONDS + 2) * 1000);
    const sockets = socketsOf(node.pid) - idle.sockets;
    const { heap, timers } = await node.look();
    const { live, started } = (await node.status()).calls;
    const left = [live, timers - idle.timers, sockets];
    printRow(String(mark), [rate, ...left, heap / 1000]);
    if (started !== mark) throw new Error(`the node counted ${started} calls of ${mark}`);
    if (left.some((count) => count !== 0)) throw new Error('the node has kept calls, timers or sockets');
    heaps.push(heap);
  }
  const [early = 0, late = 0] = heaps;
  console.log(`The heap changed by ${((late / early - 1) * 100).toFixed(1)}%.`);
  if (late > early * MAX_GROWTH) throw new Error('the heap has grown too much');
}
