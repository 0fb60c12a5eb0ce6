import {
  appendFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { BindError } from '../../src/net/network.js';
import { CleanUp, Leftover } from '../../src/ops/journal/clean-up.js';
import { JournalFile } from '../../src/ops/journal/file.js';
import { JournalWriter } from '../../src/ops/journal/writer.js';
import { Server } from '../../src/server.js';
import { expectMedia } from '../support/lab.js';
import { MemoryLog } from '../support/memory-log.js';
import { scratchFolder } from '../support/scratch.js';
import { SimulatedClock } from '../support/simulated-clock.js';
import { all, dial, startTrunk } from '../trunks/sip-lab.js';
import { withCrashes } from './crash-lab.js';

afterEach(() => vi.restoreAllMocks());

async function standingCall(options) {
  const lab = await withCrashes(startTrunk, options);
  return { lab, ...(await lab.establish(lab.carrier, lab.pbx, '200')) };
}

const problems = (server) => server.alarms.active.map(({ problem }) => problem);
const session = (callId) => ({ kind: 'relaySession', relay: '127.0.0.9:2223', callId });

describe('the journal', () => {
  it('is named after the records, has their mode, and begins with its version', async () => {
    const { lab, caller } = await standingCall({ name: 'north' });
    const records = readdirSync(lab.directory).find((name) => name.endsWith('.jsonl'));
    expect(statSync(join(lab.directory, 'north.journal')).mode).toBe(statSync(join(lab.directory, records)).mode);
    expect(JSON.parse(readFileSync(lab.path, 'utf8').split('\n')[0])).toMatchObject({
      format: 'iwf-journal',
      version: 1,
    });
    caller.hangUp();
    await lab.expectRecovered();
  });

  it('is not written for a call that ends before the batch', async () => {
    const lab = await withCrashes(startTrunk);
    const { caller, callee } = await dial(lab, 'carrier', 'softswitch', '500');
    callee.answer();
    await lab.run(100);
    expect(caller.connected).toBe(true);
    caller.hangUp();
    await lab.run(5000);
    expect(existsSync(lab.path)).toBe(false);
    await lab.expectRecovered();
  });

  it('is gone after a clean stop, even if a BYE got no response', async () => {
    const { lab } = await standingCall();
    lab.network.drop = () => true;
    await lab.stopNode();
    expect(readdirSync(lab.directory).filter((name) => name.includes('journal'))).toEqual([]);
  });

  it('is read up to a torn last line, and past a damaged one', async () => {
    const { lab, caller } = await standingCall();
    await lab.kill();
    const [header, entry] = readFileSync(lab.path, 'utf8').split('\n');
    const damaged = entry.replace('"port":5060', '"port":-1').replace('"id":1', '"id":2');
    writeFileSync(lab.path, `${header}\n${damaged}\n\0\0\0\n${entry}\n`);
    appendFileSync(lab.path, entry.slice(0, 40));
    await lab.restart();
    expect(lab.log.find('skipped torn or damaged lines of the journal')).toMatchObject([{ level: 'warn', lines: 3 }]);
    expect(caller.ended).toBe(true);
    await lab.expectRecovered();
  });

  it.each([
    ['{"format":"iwf-journal","version":2}\n{"more":1}\n', 'it is of version 2, and we read only 1'],
    ['\xff\xfe'.repeat(5000), 'it is not a journal'],
    ['', 'it is not a journal'],
  ])('is set aside whole if it cannot be used (%#), and a new one works', async (text, problem) => {
    const directory = scratchFolder();
    writeFileSync(join(directory, 'calls.journal'), text);
    const { lab, caller } = await standingCall({ directory });
    const [warning] = lab.log.find('cannot use the journal, so calls of the last run are not ended');
    expect(warning).toMatchObject({ level: 'warn', problem });
    await lab.crash();
    expect(caller.ended).toBe(true);
    await lab.expectRecovered();
    expect(readFileSync(warning.keptAs, 'utf8')).toBe(text);
  });

  it.each([
    ['moved', (directory) => renameSync(directory, `${directory}.old`)],
    ['moved and made anew', (directory) => (renameSync(directory, `${directory}.old`), mkdirSync(directory))],
    ['deleted', (directory) => rmSync(directory, { recursive: true })],
  ])('is whole again soon after its folder was %s', async (_, act) => {
    const { lab, caller } = await standingCall();
    act(lab.directory);
    await lab.run(1500);
    await lab.crash();
    expect(caller.ended).toBe(true);
    await lab.expectRecovered();
  });

  it('stops no call on a full disk, and catches up when there is room', async () => {
    const { lab, caller: first } = await standingCall();
    const full = Object.assign(new Error('no space'), { code: 'ENOSPC' });
    const append = vi.spyOn(JournalFile.prototype, 'append').mockImplementationOnce(function () {
      appendFileSync(this.path, '{"id":');
      return Promise.reject(full);
    });
    const replace = vi.spyOn(JournalFile.prototype, 'replace').mockRejectedValue(full);
    first.hangUp();
    const { caller, callee } = await lab.establish(lab.carrier, lab.pbx, '200');
    expectMedia(caller, callee);
    expect(problems(lab.server)).toEqual(['cannot write the journal: the disk is full']);
    for (const spy of [append, replace]) spy.mockRestore();
    await lab.run(1500);
    expect([problems(lab.server), lab.entries()]).toMatchObject([[], [{ callId: caller.callId }]]);
    await lab.crash();
    await lab.expectRecovered();
  });

  it('stops neither a call nor the exit on a disk that hangs', async () => {
    const { lab } = await standingCall();
    const append = vi.spyOn(JournalFile.prototype, 'append').mockReturnValue(new Promise(() => {}));
    const { caller, callee } = await lab.establish(lab.carrier, lab.pbx, '200');
    await lab.run(10_000);
    expectMedia(caller, callee);
    expect(problems(lab.server)).toEqual(['cannot write the journal: the disk does not answer']);
    await lab.stopNode();
    expect([append.mock.calls.length, caller.ended, lab.clock.pending]).toEqual([1, true, 0]);
  });

  it('is not written over while it cannot be read', async () => {
    const { lab, caller } = await standingCall();
    const read = vi.spyOn(JournalFile.prototype, 'read').mockRejectedValue(new Error('i/o error'));
    await lab.crash();
    const later = await lab.establish(lab.carrier, lab.pbx, '200');
    expect(problems(lab.server)).toEqual(['cannot read the journal: i/o error']);
    read.mockRestore();
    await lab.run(1500);
    expect([caller.ended, later.caller.ended, problems(lab.server)]).toEqual([true, false, []]);
    later.caller.hangUp();
    await lab.expectRecovered();
  });

  it('is cleared though nothing can be written', async () => {
    const { lab, caller } = await standingCall();
    vi.spyOn(JournalFile.prototype, 'replace').mockReturnValue(new Promise(() => {}));
    await lab.crash();
    await lab.run(2500);
    expect(caller.ended).toBe(true);
  });
});

describe('a second start', () => {
  const onOtherPorts = (config) => {
    const listen = (port) => ({ listen: { host: '127.0.0.1', port } });
    return { ...config, sip: { ...config.sip, ...listen(5070) }, h323: { ...config.h323, ...listen(1730) } };
  };

  it('that finds its ports taken leaves the calls and the journal alone', async () => {
    const { lab, caller } = await standingCall();
    const before = readFileSync(lab.path, 'utf8');
    await expect(Server.start(lab.nodeConfig, lab)).rejects.toThrow(BindError);
    await lab.run(10_000);
    expect([caller.ended, readFileSync(lab.path, 'utf8')]).toEqual([false, before]);
    caller.hangUp();
    await lab.expectRecovered();
  });

  it('on other ports, with the same records.name, does so too', async () => {
    const { lab, caller } = await standingCall();
    const second = await Server.start(onOtherPorts(lab.nodeConfig), lab);
    await lab.run(10_000);
    expect(problems(second)).toEqual([expect.stringContaining('give each node its own records.name')]);
    await second.close();
    expect([caller.ended, lab.entries().length]).toEqual([false, 1]);
    caller.hangUp();
    await lab.expectRecovered();
  });

  it('on other ports ends the calls of a node that is gone', async () => {
    const { lab } = await standingCall();
    await lab.crash(onOtherPorts);
    await lab.run(5500);
    expect(all(lab.carrier, 'BYE')[0].header('Via')).toContain('127.0.0.1:5070');
  });
});

describe('under load', () => {
  it('the file stays small, and keeps what lasts', async () => {
    const clock = new SimulatedClock();
    const file = { text: '', most: 0 };
    file.append = async (text) => ((file.most = Math.max(file.most, (file.text += text).split('\n').length)), true);
    file.replace = async (parts) => void (file.text = [...parts].join(''));
    const writer = new JournalWriter(file, clock, (problem) => expect(problem).toBeUndefined());
    const item = (name) => ({ journalEntry: () => session(name) });
    writer.add(item('lasting'));
    await writer.start('node');
    for (let round = 0; round < 40; round++) {
      const items = Array.from({ length: 500 }, (_, index) => item(`${round}-${index}`));
      for (const method of ['add', 'remove']) {
        for (const each of items) writer[method](each);
        await clock.advance(200);
      }
    }
    expect(file.most).toBeLessThan(13_000);
    const path = join(scratchFolder(), 'calls.journal');
    writeFileSync(path, file.text);
    expect((await new JournalFile(path).read()).entries).toEqual([{ entry: session('lasting'), restarts: 0 }]);
  });

  it('thousands of entries are cleared at 200 a second', async () => {
    const clock = new SimulatedClock();
    const [times, finished] = [[], []];
    const clear = async () => (times.push(clock.now()), true);
    const leftovers = Array.from({ length: 3000 }, (_, index) => new Leftover(session(String(index)), 1));
    new CleanUp(clock, new MemoryLog(), clear, (each) => finished.push(each)).start(leftovers);
    await clock.advance(15_000);
    expect([finished, clock.pending]).toEqual([leftovers, 0]);
    expect(Math.min(...times.slice(10).map((time, index) => time - times[index]))).toBe(50);
  });
});
