import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { Spool } from '../../src/capture/spool.js';
import { scratchFolder } from '../support/scratch.js';
import { packet } from './traffic.js';

it.each([
  ['in a file that has no name', '', 6],
  ['in memory if there is no folder for a file', 'missing', 12],
])('a spool holds what outgrows its pages %s', (_, below, maxPages) => {
  const folder = scratchFolder();
  vi.stubEnv('TMPDIR', join(folder, below));
  const pages = vi.spyOn(Buffer, 'allocUnsafeSlow');
  onTestFinished(() => (vi.unstubAllEnvs(), pages.mockRestore()));
  const spool = new Spool();
  const payloads = Array.from({ length: 200 }, (_, index) => Buffer.alloc(50_000 + index, index));
  const positions = payloads.map((payload) => spool.add(packet('udp', payload), 7));
  expect(positions.filter((position, index) => !spool.get(position).payload.equals(payloads[index]))).toEqual([]);
  expect(pages.mock.calls.length).toBeLessThan(maxPages);
  expect(readdirSync(folder)).toEqual([]);
  spool.close();
});
