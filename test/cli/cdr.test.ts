import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { cdrCommand } from '../../src/cli/cdr.js';
import { csvLine } from '../../src/ops/records/csv.js';
import { scratchFolder } from '../support/scratch.js';
import { watchOutput } from './output.js';

/** Written by a node. Every later release must read it as it is. */
const FIXTURE = fileURLToPath(new URL('../../fixtures/records/version-1.jsonl', import.meta.url));
const TEXT = readFileSync(FIXTURE, 'utf8');
const ALL = ['300', '200', '999', '301', '201'];

async function cdr(...args) {
  const output = watchOutput();
  try {
    await cdrCommand().exitOverride().parseAsync(args, { from: 'user' });
    return { ...output.result(), code: process.exitCode ?? 0 };
  } finally {
    output.stop();
  }
}

const numbers = ({ stdout }) =>
  stdout
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line).called);

function saved(content) {
  const file = join(scratchFolder(), 'calls.jsonl');
  writeFileSync(file, content);
  return file;
}

describe('iwf cdr', () => {
  it.each([
    [[], ALL],
    [
      ['--outcome', 'failed'],
      ['200', '999'],
    ],
    [['--cause', '17'], ['200']],
    [['--peer', 'gateway'], ['300']],
    [['--search', '+44 301'], ['301']],
    [
      ['--since', '2025-01-01T01:01+01:00', '--until', '2025-01-01 00:02'],
      ['200', '999'],
    ],
    [['--since', '2025-01-02'], []],
  ])('with %j gives each call once', async (flags, expected) => {
    expect(numbers(await cdr(FIXTURE, '--json', ...flags))).toEqual(expected);
  });

  it.each(['01/02/2025', '2025-02-30', '2025-13-01', 'yesterday'])('does not guess at the time %s', async (time) => {
    await expect(cdr(FIXTURE, '--since', time)).rejects.toThrow(/Write it as 2025-01-31/);
  });

  it.each([
    ['gzipped', gzipSync(TEXT)],
    ['with a byte-order mark and CRLF', `\ufeff${TEXT.replaceAll('\n', '\r\n')}`],
    ['in UTF-16', Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
    ['twice over', TEXT + TEXT],
    ['with zeros at its end', `${TEXT}\0\0\0`],
  ])('reads a file %s', async (_, content) => {
    expect(await cdr(saved(content), '--json')).toEqual(await cdr(FIXTURE, '--json'));
  });

  it.each([
    ['a torn line', `${TEXT.slice(0, 200)}\n`, /:1: skipped, because it is cut short/],
    ['a torn line that runs into the next', TEXT.slice(0, 200), /:1: skipped, because it is cut short/],
    ['a later version', '{"version":2}\n', /version 2, which needs a newer iwf/],
    ['a name in a code page', 'Zoë\n', /not UTF-8/],
    ['a line of the log', '{"level":30,"msg":"ready"}\n', /not a call record/],
  ])('tells of %s, and loses no other', async (_, junk, complaint) => {
    const result = await cdr(saved(Buffer.concat([Buffer.from(junk, 'latin1'), Buffer.from(TEXT)])), '--json');
    expect([numbers(result), result.code, result.stderr]).toEqual([ALL, 0, expect.stringMatching(complaint)]);
  });

  it('fails on a file of something else, and on a gzip file that is cut short', async () => {
    expect(await cdr(saved('a,b\n1,2\n'))).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('holds no call record'),
    });
    expect(await cdr(saved(gzipSync(TEXT).subarray(0, -40)))).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('cannot read all'),
    });
  });

  it('summarises', async () => {
    expect((await cdr(FIXTURE, '--by', 'cause', '--csv')).stdout.split('\r\n')).toEqual([
      'cause,calls,answered,answeredPercent,minutes,meanSeconds,meanSetupMs',
      '3 No route to destination,1,0,0,0,,',
      '16 Normal call clearing,2,1,50,1,60,1000',
      '17 User busy,1,0,0,0,,',
      'none,1,1,100,0.5,30,0',
      'total,5,2,40,1.5,45,667',
      '',
    ]);
  });

  it('lists each call once, however alike the ids, and escapes in JSON what a terminal would obey', async () => {
    const ended = JSON.parse(TEXT.split('\n').find((line) => line.includes('"state":"ended"')));
    const ids = ['a-1', 'a-', 'a-00', 'a-100', 'a-101', 'a-199', 'a-200', 'b-100'];
    const file = join(scratchFolder(), 'calls.jsonl');
    writeFileSync(file, [...ids, ...ids].map((id) => JSON.stringify({ ...ended, id, calling: '\x9b2J' })).join('\n'));
    const { stdout } = await cdr(file, '--json');
    expect(stdout).not.toContain('\x9b');
    expect(
      stdout
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line)),
    ).toMatchObject(ids.map((id) => ({ id, calling: '\x9b2J' })));
  });

  it('aligns a table around wide characters, and escapes what a terminal would obey', async () => {
    const ended = JSON.parse(TEXT.split('\n').find((line) => line.includes('"state":"ended"')));
    const records = ['会議室', '\x1b'].map((calling, at) => ({ ...ended, id: `a-${at}`, calling, called: '200' }));
    const { stdout } = await cdr(saved(records.map((record) => JSON.stringify(record)).join('\n')));
    expect(stdout).toContain('a-0  会議室   200');
    expect(stdout).toContain('a-1  \\u001b   200');
  });

  it('exports CSV in which no name or number is a formula', async () => {
    const { stdout } = await cdr(FIXTURE, '--csv', '--search', '301');
    expect(stdout).toContain(`,'=1+1,false,301,5550102,'+44301,`);
  });

  it.each([
    ['-2', "'-2"],
    ['@SUM(A1)', "'@SUM(A1)"],
    ['\t=1', "' =1"],
    ['＝1', "'＝1"],
    ['a;=1', `"a;'=1"`],
    ['a",=1\r\n=2', `"a"",'=1  =2"`],
    ['Zoë-Ann', 'Zoë-Ann'],
  ])('writes the cell %j as %s', (text, cell) => {
    expect(csvLine([text])).toBe(`${cell}\r\n`);
  });
});
