import { describe, expect, it } from 'vitest';
import { cpuMs, fuzz } from './run.js';
import { INPUTS, IS_LONG, plan, TIMEOUT_MS } from './settings.js';
import { TARGETS } from './targets.js';

for (const [target, range] of plan(TARGETS, ({ share }) => Math.ceil((INPUTS * share) / 100))) {
  it(`${target.name}: mutated inputs are read or refused`, { timeout: TIMEOUT_MS, skip: range.skip }, async () => {
    const start = cpuMs();
    const { accepted, findings } = await fuzz(target, { ...range, measured: IS_LONG });
    const count = range.end - range.first;
    const cost = `${((cpuMs() - start) / 1000).toFixed(1)} s of CPU, ${process.resourceUsage().maxRSS >> 10} MB`;
    if (IS_LONG) console.log(`${target.name}: ${count} inputs, ${accepted} read, ${findings.length} findings, ${cost}`);
    if (findings.length > 0) expect.fail(findings.join('\n\n'));
    // Inputs that were all refused would test only the first check.
    expect(accepted).toBeGreaterThanOrEqual(Math.floor(count / 5));
  });
}

describe('the fuzzer', () => {
  const make = (random) => random.bytes(1);

  it('reports an error once, with a case that replays', async () => {
    const target = { name: 'toy', make, read: (bytes) => bytes[0] < 200 || bytes.readUInt32BE() };
    const { findings } = await fuzz(target, { seed: 7, end: 100 });
    expect(findings).toHaveLength(1);
    const first = Number(/IWF_REPLAY=toy:7:(\d+)/.exec(findings[0])[1]);
    expect((await fuzz(target, { seed: 7, first, end: first + 1 })).findings).toHaveLength(1);
  });

  it('reports an input that costs more than its size warrants', async () => {
    const kept = [];
    const target = { name: 'toy', make, read: () => kept.push(Buffer.allocUnsafeSlow(3 << 20)) };
    const { findings } = await fuzz(target, { seed: 1, end: 20, measured: true });
    expect(findings.join()).toMatch(/too much memory|too slow/);
  });
});
