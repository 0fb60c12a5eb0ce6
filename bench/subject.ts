// The processes under test.
import { fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, createReadStream, mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { serialize } from 'node:v8';
import { parseAddress } from '../src/net/address.js';
import { SystemNetwork } from '../src/net/system-network.js';
import type { NodeStatus } from '../src/ops/admin/shapes.js';
import type { FloorSettings } from './floor.js';
import { Generator, type Listeners } from './generator.js';
import { makeCalls } from './load.js';
import type { Insides } from './probe.js';
import { HOST, nodeSettings, traceCall } from './trace.js';

const PATIENCE_MS = 30_000;
const FLOOR_WARM_UP_CALLS = 10_000;

/** A gateway, with the generator that calls through it. */
export interface Subject {
  readonly pid: number;
  readonly generator: Generator;
  /** Only a process of our own can tell. */
  look?(): Promise<Insides>;
  stop(): Promise<void>;
}

export interface OwnNode extends Subject {
  look(): Promise<Insides>;
  status(): Promise<NodeStatus>;
  /** Rejects if the log has a warning or an error. */
  checkLog(): Promise<void>;
}

/** The real `iwf serve` with its log, call records, metrics and traces, all at their defaults. */
export async function startNode(): Promise<OwnNode> {
  const folder = mkdtempSync(join(tmpdir(), 'iwf-bench-'));
  const removeFolder = (): void => rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  process.on('exit', removeFolder);
  const generator = await Generator.open(new SystemNetwork());
  const [configFile, logFile] = [join(folder, 'iwf.json'), join(folder, 'log')];
  const operations = { admin: { listen: `${HOST}:0` }, records: { directory: join(folder, 'records') } };
  writeFileSync(configFile, JSON.stringify({ ...nodeSettings(generator.addresses), ...operations }));
  const log = openSync(logFile, 'w');
  const child = launch('../src/cli/main.js', ['serve', '-c', configFile], log);
  closeSync(log);
  const { admin, ...listeners } = await whenReady(logFile);
  generator.aimAt(listeners);
  const subject = subjectOf(child, generator);
  return {
    ...subject,
    status: async () => {
      const response = await fetch(`http://${admin}/api/status`, { headers: { connection: 'close' } });
      return (await response.json()) as NodeStatus;
    },
    checkLog: async () => {
      for await (const line of createInterface(createReadStream(logFile)))
        if (/^\{"level":[4-6]0/.test(line)) throw new Error(`the node logged ${line}`);
    },
    stop: () => subject.stop().then(removeFolder),
  };
}

/** Warmed up. */
export async function startFloor(): Promise<Subject> {
  const generator = await Generator.open(new SystemNetwork());
  const traces = { tcp: await traceCall(generator, 'H.323 to SIP'), udp: await traceCall(generator, 'SIP to H.323') };
  const settings: FloorSettings = { host: HOST, peers: generator.addresses, traces };
  const child = launch('floor.js', [serialize(settings).toString('base64')], 'ignore');
  generator.aimAt(await nextMessage(child));
  await makeCalls(generator, { calls: FLOOR_WARM_UP_CALLS, rate: Infinity });
  return subjectOf(child, generator);
}

/** A gateway that is running already, and that routes its calls to `parties`. */
export async function joinGateway(pid: number, gateway: Listeners, parties: Listeners): Promise<Subject> {
  const generator = await Generator.open(new SystemNetwork(), parties);
  generator.aimAt(gateway, true);
  const lost: string[] = (generator.excused = []);
  const stop = (): Promise<void> => {
    if (lost[0] !== undefined) console.log(`${lost.length} calls failed meanwhile. The first: ${lost[0]}`);
    generator.close();
    return Promise.resolve();
  };
  return { pid, generator, stop };
}

async function whenReady(logFile: string): Promise<Listeners & { admin: string }> {
  for (let waited = 0; waited < PATIENCE_MS; waited += 20) {
    await sleep(20);
    const line = /^.*"msg":"ready"\}$/m.exec(readFileSync(logFile, 'utf8'))?.[0] ?? '{}';
    const ready = JSON.parse(line) as Record<string, string | undefined>;
    const [h323, sip] = [ready.h323, ready.sip].map((text = '') => parseAddress(text, 0));
    if (h323 && sip && ready.admin) return { h323, sip, admin: ready.admin };
  }
  throw new Error('the node did not start');
}

/** Children inherit our Node options, so `--cpu-prof` profiles them too. */
function launch(module: string, args: string[], output: number | 'ignore'): ChildProcess {
  return fork(new URL(module, import.meta.url), args, {
    execArgv: [...process.execArgv, '--import', new URL('probe.js', import.meta.url).href],
    stdio: ['ignore', output, 'inherit', 'ipc'],
  });
}

function subjectOf(child: ChildProcess, generator: Generator): Required<Subject> {
  const exited = once(child, 'exit');
  return {
    pid: child.pid ?? 0,
    generator,
    look() {
      child.send('look');
      return nextMessage(child);
    },
    async stop() {
      if (child.connected) child.disconnect();
      await exited;
      generator.close();
    },
  };
}

async function nextMessage<T>(child: ChildProcess): Promise<T> {
  const [message] = (await once(child, 'message', { signal: AbortSignal.timeout(PATIENCE_MS) })) as [T];
  return message;
}
