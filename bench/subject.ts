// The two processes under test.
import { fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { serialize } from 'node:v8';
import { formatAddress, parseAddress } from '../src/net/address.js';
import type { FloorSettings } from './floor.js';
import type { Listeners } from './generator.js';

const PATIENCE_MS = 10_000;

export interface Subject {
  readonly addresses: Listeners;
  /** Microseconds so far, user and system. */
  cpu(): Promise<number>;
}

/** The real `iwf serve`, logging to a file. */
export async function startNode(host: string, peers: Listeners, logFile: string): Promise<Subject> {
  const log = openSync(logFile, 'w');
  const listen = ['--h323-listen', `${host}:0`, '--sip-listen', `${host}:0`];
  const sides = ['--h323-peer', formatAddress(peers.h323), '--sip-peer', formatAddress(peers.sip)];
  const child = launch('../src/cli/main.js', ['serve', ...listen, ...sides], log);
  closeSync(log);
  for (let waited = 0; waited < PATIENCE_MS; waited += 20) {
    await sleep(20);
    const ready = /"h323":"(.+?)","sip":"(.+?)","msg":"ready"/.exec(readFileSync(logFile, 'utf8'));
    const [h323, sip] = ready?.slice(1).map((text) => parseAddress(text, 0)) ?? [];
    if (h323 && sip) return { addresses: { h323, sip }, cpu: () => cpuOf(child) };
  }
  throw new Error('the node did not start');
}

export async function startFloor(settings: FloorSettings): Promise<Subject> {
  const child = launch('floor.js', [serialize(settings).toString('base64')], 'ignore');
  return { addresses: await nextMessage(child), cpu: () => cpuOf(child) };
}

/** The node's own view must agree with the generator's. */
export function checkLog(logFile: string, calls: number): void {
  const lines = readFileSync(logFile, 'utf8').split('\n');
  const complaint = lines.find((line) => /"level":[4-6]0/.test(line));
  if (complaint) throw new Error(`the node logged ${complaint}`);
  const cleared = lines.filter((line) => line.includes('"cause":16,') && line.includes('"call ended"')).length;
  if (cleared !== calls) throw new Error(`the node logged ${cleared} normal endings for ${calls} calls`);
}

/** Children inherit our Node options, so `--cpu-prof` profiles them too. */
function launch(module: string, args: string[], output: number | 'ignore'): ChildProcess {
  return fork(new URL(module, import.meta.url), args, {
    execArgv: [...process.execArgv, '--import', new URL('probe.js', import.meta.url).href],
    stdio: ['ignore', output, 'inherit', 'ipc'],
  });
}

function cpuOf(child: ChildProcess): Promise<number> {
  child.send('cpu');
  return nextMessage(child);
}

async function nextMessage<T>(child: ChildProcess): Promise<T> {
  const [message] = (await once(child, 'message', { signal: AbortSignal.timeout(PATIENCE_MS) })) as [T];
  return message;
}
