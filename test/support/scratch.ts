import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, onTestFinished } from 'vitest';

/** A temporary folder that lasts as long as the test file or the `describe` that asks for it. */
export function suiteFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'iwf-test-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  return folder;
}

/** The same for one test. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'iwf-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
