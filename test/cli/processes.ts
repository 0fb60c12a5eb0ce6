import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, afterEach, beforeAll, expect } from 'vitest';

export const root = fileURLToPath(new URL('../..', import.meta.url));
export const folder = mkdtempSync(join(tmpdir(), 'iwf-cli-'));
export const { bin, version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
export const FREE = '127.0.0.1:0';
const children = [];

/** A build of its own for the test file, because a fresh clone has no dist/. */
export function useBuild() {
  beforeAll(() => {
    const flags = ['--noCheck', '--declaration', 'false', '--outDir', join(folder, 'dist')];
    execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', ...flags], { cwd: root });
    copyFileSync(join(root, 'package.json'), join(folder, 'package.json'));
    symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'), 'junction');
  });
  afterEach(() => children.splice(0).forEach((child) => child.kill('SIGKILL')));
  afterAll(() => rmSync(folder, { recursive: true }));
}

/** `done` gives the exit code and the output; `says` waits for a pattern on standard output. */
export function iwf(...args) {
  const child = spawn(process.execPath, [bin.iwf, ...args], { cwd: folder });
  const output = { stdout: '', stderr: '' };
  children.push(child);
  for (const name of Object.keys(output)) child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  const done = once(child, 'close').then(([code]) => ({ code, ...output }));
  const says = async (pattern) => {
    while (!pattern.test(output.stdout)) {
      const ended = await Promise.race([done, once(child.stdout, 'data').then(() => undefined)]);
      if (ended) expect(ended.stdout, ended.stderr).toMatch(pattern);
    }
    return pattern.exec(output.stdout);
  };
  return { done, says, stop: (signal = 'SIGTERM') => (child.kill(signal), done) };
}

export async function answering(protocol, ...flags) {
  const phone = iwf('answer', `${protocol}:${FREE}`, ...flags);
  return { ...phone, address: (await phone.says(/answering on \w+:(\S+)\n/))[1] };
}

export async function serving(...flags) {
  const node = iwf('serve', ...flags);
  return { ...node, ...JSON.parse((await node.says(/^.*"msg":"ready".*\n/m))[0]) };
}
