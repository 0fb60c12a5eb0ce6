import { readFileSync } from 'node:fs';
import { request } from 'node:http';
import { once } from 'node:events';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { pino } from 'pino';
import { describe, expect, it } from 'vitest';
import { callDetails, callTable } from '../../src/cli/call-text.js';
import { logFormat } from '../../src/cli/log-format.js';
import { csvOf } from '../../src/ops/records/csv.js';
import { recordsIn, startAdminLab } from '../ops/admin-lab.js';
import { scratchFolder } from '../support/scratch.js';

const HOSTILE = '5\x1b[2J\x07\x7f\x9b2J\u061c\u200e\u202e\u2066\u2028\u2029';
const UNSAFE = /(?![\r\n])[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/u;

async function logged(isTerminal) {
  const format = await logFormat(isTerminal);
  let output = '';
  const log = pino({ base: null }, { write: (line) => (output += format(line)) });
  log.error({ called: HOSTILE, path: 'a\\u001b', err: new Error(HOSTILE) }, 'failed');
  return output;
}

describe('control and direction characters from the network', () => {
  it('are escaped in the JSON log, which keeps its meaning', async () => {
    const line = await logged(false);
    expect(line).not.toMatch(UNSAFE);
    expect(JSON.parse(line)).toMatchObject({ called: HOSTILE, path: 'a\\u001b', err: { message: HOSTILE } });
  });

  it("are escaped in the log on a terminal, also in an error's text", async () => {
    const plain = (await logged(true)).replace(/\p{Cc}\[\d+m/gu, '');
    expect(plain).not.toMatch(UNSAFE);
    expect(plain).toMatch(/ERROR: failed .*\\u009b2J/);
  });

  it('are escaped in record files, the API, the ladder, tables and CSV', async () => {
    const directory = scratchFolder();
    const lab = await startAdminLab({ records: { directory } });
    lab.carrier.call(`9${encodeURIComponent(HOSTILE.replace(/\p{ASCII}/gu, ''))}`);
    await lab.run(1000);
    const [call] = (await lab.get('/api/calls')).calls;
    expect(call.called).toMatch(UNSAFE);
    const sent = request({ ...lab.server.addresses.admin, path: '/api/calls', agent: false }).end();
    const reply = await text((await once(sent, 'response'))[0]);
    const ladder = await lab.get(`/api/calls/${call.id}/ladder.txt`);
    await lab.expectClean();
    const file = readFileSync(join(directory, 'calls-2025-01-01-0001.jsonl'), 'utf8');
    for (const shown of [file, reply, callTable([call]), callDetails(call), csvOf(call)]) {
      expect(shown).not.toMatch(UNSAFE);
      expect(shown).toContain('\\u202e');
    }
    expect(ladder).not.toMatch(UNSAFE);
    expect(recordsIn(directory)).toEqual([call]);
  });
});
