import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { afterAll, afterEach, describe, expect, it, vi } from 'vitest';
import { hangUpClean, startRegistered, startZone } from '../../support/gatekeeper-lab.js';

const password = 'hunter2 ü';
const folder = mkdtempSync(join(tmpdir(), 'iwf-secret-'));

afterEach(() => vi.unstubAllEnvs());
afterAll(() => rmSync(folder, { recursive: true }));

function inFile(text, encoding) {
  const file = join(folder, 'password');
  writeFileSync(file, text, encoding);
  return { file };
}

function inVariable(text) {
  vi.stubEnv('IWF_TEST_PASSWORD', text);
  return { env: 'IWF_TEST_PASSWORD' };
}

describe('a password', () => {
  it.each([
    ['the configuration', () => password],
    ['the environment', () => inVariable(password)],
    ['a file', () => inFile(`${password}\n`)],
    ['a file from Notepad', () => inFile(`\ufeff${password}\r\n`)],
    ['a file from PowerShell', () => inFile(`\ufeff${password}\r\n`, 'utf16le')],
  ])('from %s works, and is in no log line and no packet', async (_, source) => {
    const lab = await startRegistered({ gatekeeper: { password: source() }, gk: { password } });
    await hangUpClean(lab, await lab.establish(lab.carrier, lab.phone, '700'));
    const shown = [lab.log.lines, [...lab.server.peers.values()]];
    expect(inspect(shown, { depth: null, showHidden: true }) + JSON.stringify(shown)).not.toContain('hunter2');
    const wire = Buffer.concat(lab.network.packets.map(({ payload }) => payload));
    expect(wire.toString('latin1').replaceAll('\0', '')).not.toContain('hunter2');
  });

  it.each([
    ['an unset variable', () => inVariable(undefined), /the variable IWF_TEST_PASSWORD is not set/],
    ['an empty variable', () => inVariable(''), /1 to 127 characters/],
    ['a missing file', () => ({ file: join(folder, 'none') }), /cannot read/],
    ['too long a text', () => password.repeat(20), /1 to 127 characters/],
    ['a list', () => [password], /must be the password, or/],
    ['an unknown source', () => ({ text: password }), /must be the password, or/],
    ['a text in braces', () => ({ [password]: null }), /must be the password, or/],
  ])('from %s is an error that does not quote it', async (_, source, words) => {
    const error = await startZone({ gatekeeper: { password: source() } }).catch((thrown) => thrown);
    expect(error.message).toMatch(/^gatekeeper\.password/);
    expect(error.message).toMatch(words);
    expect(inspect(error)).not.toContain('hunter2');
  });
});
