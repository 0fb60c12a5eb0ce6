// Memory per held call, and CPU per call with many held against few.
import type { GeneratedCall } from './call.js';
import { measure } from './cost.js';
import { drive, eitherWay, makeCalls } from './load.js';
import { fileLimitOf, residentOf } from './proc.js';
import type { Subject } from './subject.js';
import { printRow, times } from './table.js';

/** At the node's rate, enough to fill its trace buffer and its list of recent calls, which have fixed sizes. */
const WARM_UP_SECONDS = 8;
const SETTLE_SECONDS = 5;
const MEASURE_SECONDS = 20;
const SPARE_FILES = 1000;

export async function benchHeld(gateway: Subject, rate: number, many: number): Promise<void> {
  const { generator, pid } = gateway;
  const limit = Math.min(fileLimitOf(pid), fileLimitOf(process.pid));
  if (many + SPARE_FILES > limit)
    throw new Error(`${many} held calls need ${many + SPARE_FILES} files, and ulimit -n is ${limit}; lower --held`);
  const few = Math.round(many / 10);
  const held: GeneratedCall[] = [];
  const releaseDownTo = (count: number): Promise<number> =>
    drive({ calls: held.length - count, rate: 2 * rate }, () => {
      const call = held.pop();
      if (call?.stage !== 'kept') throw new Error('the gateway dropped a held call');
      call.hangUp();
      return call;
    });
  const steadyCost = async (): Promise<number> => {
    await makeCalls(generator, { calls: rate * SETTLE_SECONDS, rate });
    return (await measure(gateway, { calls: rate * MEASURE_SECONDS, rate })).subject;
  };

  console.log(`\nMemory that ${many} held calls add, in bytes per call`);
  await makeCalls(generator, { calls: rate * WARM_UP_SECONDS, rate });
  const heapBefore = (await gateway.look?.())?.heap;
  const residentBefore = residentOf(pid);
  await drive({ calls: many, rate }, (index) => (held[index] = generator.place(eitherWay(index), 'kept')));
  printRow('resident', [(residentOf(pid) - residentBefore) / many]);
  const heap = (await gateway.look?.())?.heap;
  if (heap && heapBefore) printRow('heap and buffers, collected', [(heap - heapBefore) / many]);

  const withMany = await steadyCost();
  const residentWithMany = residentOf(pid);
  await releaseDownTo(few);
  const withFew = await steadyCost();
  await releaseDownTo(0);
  printRow('resident, with calls passing', [(residentWithMany - residentBefore) / many]);
  printRow('resident in all, MB', [residentWithMany / 1e6]);
  console.log('\nCalls that pass while others are held, in microseconds of CPU per call');
  printRow('held', [few, many, 'ratio']);
  printRow('CPU', [withFew, withMany, times(withMany / withFew)]);
}
