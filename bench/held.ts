// Memory per held call, and CPU per call with many held against few.
import type { GeneratedCall } from './call.js';
import { measure } from './cost.js';
import { drive, eitherWay, makeCalls } from './load.js';
import { fileLimitOf, residentOf } from './proc.js';
import { startFloor, type Subject } from './subject.js';
import { printRow, times } from './table.js';

/** At the node's rate, enough to fill its trace buffer and its list of recent calls, which have fixed sizes. */
const WARM_UP_SECONDS = 8;
const SETTLE_SECONDS = 5;
/** A node asks each held call once in this time whether it lives, and that is most of what holding costs. */
const MEASURE_SECONDS = 60;
const SPARE_FILES = 1000;

/** The calls that are held on one subject. */
class Holding {
  private calls: GeneratedCall[] = [];

  constructor(
    private readonly subject: Subject,
    private readonly rate: number,
  ) {}

  /** Gives the bytes that each call adds. */
  async fill(count: number): Promise<{ resident: number; heap: number | undefined }> {
    const { subject, rate } = this;
    const heapBefore = (await subject.look?.())?.heap;
    const residentBefore = residentOf(subject.pid);
    const { generator } = subject;
    const placed: GeneratedCall[] = [];
    const load = { calls: count, rate, excused: generator.excused };
    await drive(load, (index) => (placed[index] = generator.place(eitherWay(index), 'kept')));
    this.calls = generator.excused ? placed.filter(({ stage }) => stage === 'kept') : placed;
    const resident = (residentOf(subject.pid) - residentBefore) / count;
    const heap = (await subject.look?.())?.heap;
    return { resident, heap: heap && heapBefore && (heap - heapBefore) / count };
  }

  async releaseDownTo(count: number): Promise<void> {
    const { excused } = this.subject.generator;
    await drive({ calls: this.calls.length - count, rate: 2 * this.rate, excused }, () => {
      const call = this.calls.pop();
      if (call?.stage !== 'kept') throw new Error('the gateway dropped a held call');
      call.hangUp();
      return call;
    });
  }
}

async function steadyCost(gateway: Subject, rate: number): Promise<number> {
  await makeCalls(gateway.generator, { calls: rate * SETTLE_SECONDS, rate });
  return (await measure(gateway, { calls: rate * MEASURE_SECONDS, rate })).subject;
}

export async function benchHeld(gateway: Subject, rate: number, many: number): Promise<void> {
  const limit = Math.min(fileLimitOf(gateway.pid), fileLimitOf(process.pid));
  if (many + SPARE_FILES > limit)
    throw new Error(`${many} held calls need ${many + SPARE_FILES} files, and ulimit -n is ${limit}; lower --held`);

  console.log(`\nMemory that ${many} held calls add, in bytes per call`);
  printRow('', ['resident', 'heap']);
  const floor = await startFloor();
  const onFloor = new Holding(floor, Infinity);
  const bare = await onFloor.fill(many);
  printRow('floor', [bare.resident, bare.heap ?? '-']);
  await onFloor.releaseDownTo(0);
  await floor.stop();

  const holding = new Holding(gateway, rate);
  await makeCalls(gateway.generator, { calls: rate * WARM_UP_SECONDS, rate });
  const { resident, heap } = await holding.fill(many);
  printRow('gateway', [resident, heap ?? '-']);

  const few = Math.round(many / 10);
  const withMany = await steadyCost(gateway, rate);
  const megabytes = residentOf(gateway.pid) / 1e6;
  await holding.releaseDownTo(few);
  const withFew = await steadyCost(gateway, rate);
  await holding.releaseDownTo(0);
  console.log(`\nCalls that pass while others are held, in microseconds of CPU per call`);
  printRow('held', [few, many, 'ratio']);
  printRow('gateway', [withFew, withMany, times(withMany / withFew)]);
  console.log(`With ${many} held and ${rate} a second passing, ${megabytes.toFixed(0)} MB were resident in all.`);
}
