import { existsSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Ajv from 'ajv';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { parse } from 'yaml';
import { initCommand } from '../../src/cli/init.js';
import { loadConfig, parseConfig } from '../../src/config/load.js';

let folder, file, output;
const init = (...args) => initCommand().parse(args, { from: 'user' });

beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), 'iwf-init-'));
  file = join(folder, 'iwf.yaml');
  output = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
});
afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
  rmSync(folder, { recursive: true });
});

it('writes a starter that the node and the schema accept', () => {
  init(file);
  expect(Object.keys(loadConfig(file, expect.unreachable).peers)).toEqual(['pbx', 'carrier']);
  const schema = JSON.parse(readFileSync(new URL('../../iwf.schema.json', import.meta.url), 'utf8'));
  expect(new Ajv().validate(schema, parse(readFileSync(file, 'utf8')))).toBe(true);
});

it('suggests only keys that work', () => {
  vi.stubEnv('CARRIER_PASSWORD', 'secret');
  init('-');
  const { peers, routes } = parseConfig(output.mock.calls[0][0].replace(/^( +)# /gm, '$1'), 'iwf.yaml');
  expect([peers.carrier.password.reveal(), routes[0].prefix]).toEqual(['secret', ['9']]);
});

it('overwrites nothing', () => {
  writeFileSync(file, 'mine');
  expect(() => init('-c', file)).toThrow(`cannot write ${file}: it exists already`);
  expect(readFileSync(file, 'utf8')).toBe('mine');
});

it('does not write through a link', () => {
  symlinkSync(join(folder, 'elsewhere'), file);
  expect(() => init(file)).toThrow('it exists already');
  expect(existsSync(join(folder, 'elsewhere'))).toBe(false);
});

it('says why it cannot write', () => {
  expect(() => init(join(folder, 'missing', 'iwf.yaml'))).toThrow('no such file or folder');
});
