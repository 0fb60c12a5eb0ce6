import { expect, it } from 'vitest';
import { Generator } from '../../bench/generator.js';
import { mixedCalls } from '../../bench/load.js';
import { nodeSettings } from '../../bench/trace.js';
import { Lab } from '../support/lab.js';

async function startSoak(opensH245 = false) {
  const lab = new Lab();
  const generator = await Generator.open(lab.network);
  const server = await lab.startNode(nodeSettings(generator.addresses));
  generator.aimAt(server.addresses, opensH245);
  return { lab, generator, server };
}

it.each([
  ['the node', false],
  ['the party', true],
])('completes a seeded share of the soak and keeps nothing, when %s opens H.245', async (_, opensH245) => {
  const { lab, generator } = await startSoak(opensH245);
  const place = mixedCalls(generator, 1);
  const outcomes = [];
  for (let batch = 0; batch < 10; batch++) {
    for (const call of Array.from({ length: 25 }, place))
      call.whenSettled = (problem) => outcomes.push(problem ?? `${call.direction}, ${call.kind}`);
    await lab.run(5000);
  }
  const kinds = ['answered', 'busy', 'cancelled', 'forwarded', 'held'];
  expect(new Set(outcomes)).toEqual(
    new Set(kinds.flatMap((kind) => [`H.323 to SIP, ${kind}`, `SIP to H.323, ${kind}`])),
  );
  expect(outcomes).toHaveLength(250);
  expect(lab.log.lines.filter(({ level }) => level === 'warn')).toEqual([]);
  generator.close();
  await lab.expectClean();
});

it.each(['H.323 to SIP', 'SIP to H.323'])('keeps a call from %s up through the liveness checks', async (direction) => {
  const { lab, generator, server } = await startSoak();
  const call = generator.place(direction, 'kept');
  await lab.run(600_000);
  expect([call.stage, server.counts.calls]).toEqual(['kept', 1]);
  call.hangUp();
  await lab.run();
  expect([call.stage, server.counts.calls]).toEqual(['ended', 0]);
  generator.close();
  await lab.expectClean();
});

it('reports a call that the node refuses', async () => {
  const { lab, generator, server } = await startSoak();
  server.setEnabled('peer', 'h323', false);
  const problems = [];
  generator.place('SIP to H.323', 'answered').whenSettled = (problem) => problems.push(problem);
  await lab.run();
  expect(problems).toEqual([
    expect.stringMatching(/^SIP to H.323, answered: released with status 5\d\d while dialled$/),
  ]);
  generator.close();
  await lab.expectClean();
});
