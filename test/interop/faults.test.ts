// One node, as a real process, while its peers suffer what networks and machines do. Each test has two peers of its own.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { Namespace, within } from './namespace.js';

const built = (path) => new URL(`../../dist/src/cli/${path}`, import.meta.url);
const IWF = [process.execPath, fileURLToPath(built('main.js'))];
const NODE = '127.0.0.1';
const PORTS = { h323: 1720, sip: 5060 };
const LOSSY_CALLS = 20;

/** Either side is asked after 2 s of silence. H.245 then has three tries of 10 s, and SIP 64 × T1. */
const TIMERS = {
  h323: { roundTripInterval: 2, auditInterval: 2, t303: 30 },
  sip: { auditInterval: 2, t1: 0.4, t2: 1 },
};
/** Those timers take 32 s at most. The rest is for a busy machine, and stays below TCP's first keep-alive. */
const CLEARED_S = 55;

/** Each strikes a peer, and gives what undoes that. */
const FAULTS = {
  'is cut off': async ({ host }) => (await namespace.lose(NODE, host)).heal,
  freezes({ program }) {
    program.signal('SIGSTOP');
    return () => program.signal('SIGCONT');
  },
  async 'vanishes without closing TCP'({ host, program }) {
    await namespace.lose(NODE, host);
    await program.stop('SIGKILL');
  },
};

const STRUCK = [
  { fault: 'is cut off', protocol: 'h323', role: 'callee' },
  { fault: 'is cut off', protocol: 'sip', role: 'caller' },
  { fault: 'freezes', protocol: 'h323', role: 'caller', h323: { fastStart: false, tunnelling: false } },
  { fault: 'freezes', protocol: 'sip', role: 'callee' },
  { fault: 'vanishes without closing TCP', protocol: 'h323', role: 'caller' },
  { fault: 'vanishes without closing TCP', protocol: 'sip', role: 'callee', transport: 'tcp' },
];
const LOSSY = ['h323', 'sip'].map((protocol) => ({ protocol, role: 'caller' }));

/** `near` is the peer that a row describes; `far` has the other role and the other protocol. */
for (const [index, row] of [...STRUCK, ...LOSSY].entries()) {
  const peer = (side, protocol) => ({ name: `${protocol}-${index}`, host: `127.0.${side}.${index + 1}`, protocol });
  row.near = { ...peer(1, row.protocol), h323: row.h323, transport: row.transport };
  row.far = peer(2, row.protocol === 'sip' ? 'h323' : 'sip');
  [row.caller, row.callee] = row.role === 'caller' ? [row.near, row.far] : [row.far, row.near];
}

// The tests mostly wait.
vi.setConfig({ maxConcurrency: STRUCK.length + LOSSY.length });

const namespace = new Namespace();
const folder = mkdtempSync(join(tmpdir(), 'iwf-faults-'));
let node;

const logged = () => (node.output.match(/^\{.*\}$/gm) ?? []).map((line) => JSON.parse(line));
const count = (program, pattern) => program.output.split('\n').filter((line) => pattern.test(line)).length;

async function answer(callee) {
  callee.program = namespace.start(...IWF, 'answer', `${callee.protocol}:${callee.host}`);
  await callee.program.prints(/ready/);
}

/** The phone of `iwf call`, but patient with a busy machine, placing many calls, and staying to repeat what gets lost. */
function dial(caller, { calls, seconds }) {
  const { protocol, host, h323 } = caller;
  const port = PORTS[protocol];
  const options = { protocol, listen: { host, port }, laws: ['PCMA'], hertz: 440, h323: { t303: 60, ...h323 } };
  const script = `
    import { Phone } from '${built('phone/phone.js')}';
    import { systemEnvironment } from '${built('process.js')}';
    const phone = new Phone({ ...${JSON.stringify(options)}, say: console.log }, await systemEnvironment('warn'));
    await phone.listen();
    for (let left = ${calls}; left > 0; left--)
      phone.call({ host: '${NODE}', port: ${port} }, { user: '200' }, { user: '100' }, ${seconds});`;
  caller.program = namespace.start(process.execPath, '--input-type=module', '--eval', script);
}

function explainFailure({ onTestFailed }, { caller, callee }) {
  onTestFailed(() => console.error([caller.program, callee.program, node].map((each) => each?.output).join('\n---\n')));
}

beforeAll(async () => {
  const rows = [...STRUCK, ...LOSSY];
  const peers = rows
    .flatMap(({ near, far }) => [near, far])
    .map(({ name, host, protocol, transport }) => [
      name,
      { protocol, address: host, transport, monitor: false, ...TIMERS[protocol] },
    ]);
  const routes = rows.map(({ caller, callee }) => ({ from: caller.name, to: [callee.name] }));
  const config = { h323: { listen: NODE }, sip: { listen: NODE }, peers: Object.fromEntries(peers), routes };
  writeFileSync(join(folder, 'iwf.yaml'), JSON.stringify(config));
  await namespace.open();
  node = namespace.start(...IWF, 'serve', '-c', join(folder, 'iwf.yaml'));
  await node.prints(/"ready"/);
});

afterAll(async () => {
  await namespace.close();
  rmSync(folder, { recursive: true });
});

describe.concurrent('a call', () => {
  it.for(STRUCK)('clears on both legs when its $protocol $role $fault', { timeout: 240_000 }, async (row, context) => {
    const { fault, near, far, caller, callee } = row;
    explainFailure(context, row);
    await answer(callee);
    dial(caller, { calls: 1, seconds: 600 });
    await caller.program.prints(/^answered/m);
    expect(far.program.output).not.toMatch(/ended/);

    const undo = await FAULTS[fault](near);
    await far.program.prints(/ended with cause (?!16 )/, CLEARED_S);
    if (near.protocol === 'h323') {
      const established = () => namespace.run('ss', '-Htn', 'state', 'established', 'src', NODE, 'dst', near.host);
      await within(CLEARED_S, async () => expect(await established()).toBe(''));
    }
    if (!undo) return;
    await undo();
    // TCP has backed off meanwhile.
    await near.program.prints(/ended with cause/, 90);
  });

  it.for(LOSSY)('from $protocol completes or clears with 10% of its packets lost', async (row, context) => {
    const { caller, callee } = row;
    explainFailure(context, row);
    const losses = await Promise.all([caller, callee].map(({ host }) => namespace.lose(NODE, host, 10)));
    await answer(callee);
    dial(caller, { calls: LOSSY_CALLS, seconds: 2 });
    await within(90, () => {
      expect(count(caller.program, /^ended/)).toBe(LOSSY_CALLS);
      expect(count(callee.program, /^ended/)).toBe(count(callee.program, /^call from/));
    });
    // Nearly always all complete; the margin is for chance.
    const completed = count(caller.program, /^ended with cause 16 .* received \d/);
    expect(completed).toBeGreaterThanOrEqual(LOSSY_CALLS * 0.75);
    for (const loss of losses) expect(await loss.count()).toBeGreaterThan(0);
  });
});

it('leaves the node without a call or an error', async () => {
  const lines = (msg) => logged().filter((line) => line.msg === msg);
  await within(CLEARED_S, () => expect(lines('call ended').length).toBeGreaterThanOrEqual(lines('call routed').length));
  expect(await node.stop('SIGTERM')).toBe(0);
  expect(lines('draining')).toEqual([]);
  expect(logged().filter(({ level }) => level === 'error')).toEqual([]);
});
