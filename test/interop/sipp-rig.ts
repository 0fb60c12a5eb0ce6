// The built node between a SIP program and a test phone that speaks H.323, on loopback sockets.
import { spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished } from 'vitest';
import { Phone } from '../../src/cli/phone/phone.js';
import { formatAddress, parseAddress } from '../../src/net/address.js';
import { systemClock } from '../../src/net/clock.js';
import { SystemNetwork } from '../../src/net/system-network.js';
import { tapped } from '../../src/net/tap.js';
import { eventually } from '../support/eventually.js';
import { MemoryLog } from '../support/memory-log.js';

const IWF = fileURLToPath(new URL('../../dist/src/cli/main.js', import.meta.url));
export const PHONE_HOST = '127.0.0.2';
export const SIP_HOST = '127.0.0.3';
export const PHONE_HERTZ = 440;
export const SIP_HERTZ = 1000;
/** SIPp and baresip each take a few ports above the ones that they are given. */
const PORTS = 8;
const LIFETIME_S = 150;

const network = new SystemNetwork();
const promised = new Set();
const transcript = ({ command, output, trace }) => `\n--- ${command}\n${output}${trace?.() ?? ''}`;

/** Seconds of the SIP program's tone, as 16-bit samples. */
export const tone = (seconds) =>
  Int16Array.from(
    { length: 8000 * seconds },
    (_, index) => 8000 * Math.sin((2 * Math.PI * SIP_HERTZ * (index + 0.5)) / 8000),
  );

/** SIPp and socat print nothing when they are ready, so this looks for their socket, by its port. */
export function listening(transport, port) {
  const state = transport === 'tcp' ? '0A' : '07';
  const line = new RegExp(`:${port.toString(16).toUpperCase().padStart(4, '0')} 0+:0000 ${state}`);
  const sockets = () => ['', '6'].map((family) => readFileSync(`/proc/net/${transport}${family}`, 'utf8')).join('');
  return eventually(() => expect(line.test(sockets()), `something listens on ${transport} ${port}`).toBe(true));
}

/** Debian keeps servers in /usr/sbin, which is not on every user's path. */
function installed(command) {
  const folders = [...process.env.PATH.split(':'), '/usr/sbin'];
  const path = folders.map((folder) => resolve(folder, command)).find(existsSync);
  if (!path) throw new Error(`${command} is not installed; docs/testing.md names its package`);
  return path;
}

/** A phone and a folder, without a node yet. Everything ends with the test; a concurrent one passes its `context`. */
export async function openRig({ h323, phoneHost = PHONE_HOST, context = { onTestFinished } } = {}) {
  const rig = new Rig(context.onTestFinished);
  const environment = {
    clock: systemClock,
    log: new MemoryLog(),
    network: tapped(network, Date.now, (packet) => packet.transport === 'udp' && rig.rtp.push(packet)),
  };
  const options = { protocol: 'h323', listen: { host: phoneHost, port: 0 }, laws: ['PCMA'], hertz: PHONE_HERTZ };
  const say = (text) => rig.said.push(text);
  rig.phone = await new Phone({ ...options, h323: { t303: 60, ...h323 }, say }, environment).listen();
  rig.atEnd(() => rig.phone.close());
  rig.port = await rig.freePorts();
  return rig;
}

/** `h323` holds the phone's switches, and `sip` the node's for its SIP peer. */
export async function startRig({ sip, ...options } = {}) {
  const rig = await openRig(options);
  await rig.serve({ program: sip });
  return rig;
}

class Rig {
  /** The datagrams that the phone sent and received. */
  rtp = [];
  /** What the phone reported. */
  said = [];
  folder = mkdtempSync(join(tmpdir(), 'iwf-interop-'));
  programs = [];

  constructor(atEnd) {
    this.atEnd = atEnd;
    atEnd(({ task }) => {
      if (task.result.state === 'fail') console.error(task.name, this.said, ...this.programs.map(transcript));
      rmSync(this.folder, { recursive: true });
    });
  }

  write(name, content) {
    writeFileSync(join(this.folder, name), content);
  }

  /** The first of a run of free ports. They lie below the range from which the system hands ports out, so they stay free. */
  async freePorts(host = SIP_HOST) {
    for (;;) {
      const first = PORTS * randomInt(10_000 / PORTS, 30_000 / PORTS);
      if (promised.has(first)) continue;
      promised.add(first);
      const addresses = Array.from({ length: PORTS }, (_, index) => ({ host, port: first + index }));
      const tries = await Promise.allSettled(
        addresses.flatMap((address) => [network.listen(address, () => {}), network.bind(address, () => {})]),
      );
      for (const { value } of tries) value?.close();
      const failure = tries.find(({ reason }) => reason)?.reason;
      if (!failure) return first;
      if (failure.code !== 'EADDRINUSE') throw failure;
    }
  }

  /** Starts the node. `phone` and `program` add to the settings of its two peers, and the rest to its file. */
  async serve({ phone, program, peers, ...rest } = {}) {
    const address = program?.servers ? undefined : `${SIP_HOST}:${this.port}`;
    const config = {
      h323: { listen: '127.0.0.1:0' },
      sip: { listen: '127.0.0.1:0' },
      peers: {
        phone: { protocol: 'h323', address: formatAddress(this.phone.address), t303: 60, ...phone },
        program: { protocol: 'sip', address, ...program },
        ...peers,
      },
      routes: [
        { from: 'phone', to: ['program'] },
        { from: 'program', to: ['phone'] },
      ],
      ...rest,
    };
    this.write('iwf.yaml', JSON.stringify(config));
    this.server = await this.run(process.execPath, [IWF, 'serve', '-c', 'iwf.yaml']);
    await this.server.prints(/"ready".*\n/);
    this.node = JSON.parse(/.*"ready".*/.exec(this.server.output)[0]);
  }

  /** Waits until the node has logged a line with this message and these fields. */
  logs(msg, fields) {
    const lines = () => (this.server.output.match(/^\{.*\}$/gm) ?? []).map((line) => JSON.parse(line));
    return eventually(() => expect(lines()).toContainEqual(expect.objectContaining({ msg, ...fields })));
  }

  /** In a process group of its own, so that its children end with it, and under `timeout` in case we are killed first. */
  async run(command, args) {
    const child = spawn('timeout', ['-s', 'KILL', LIFETIME_S, installed(command), ...args], {
      cwd: this.folder,
      // No name is ever looked up at the machine's own DNS servers.
      env: { ...process.env, RES_OPTIONS: 'attempts:0' },
      stdio: ['ignore', 'pipe', 'pipe'],
      detached: true,
    });
    await once(child, 'spawn');
    const program = {
      command,
      output: '',
      exited: new Promise((done) => child.on('close', done)),
      prints: (pattern) => eventually(() => expect(program.output).toMatch(pattern)),
      stop() {
        if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid, 'SIGKILL');
        return program.exited;
      },
    };
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (program.output += text));
    this.programs.push(program);
    this.atEnd(program.stop);
    return program;
  }

  /** The phone calls through the node, and stays on until `hangUp` or for `seconds`. Resolves when the call is over. */
  dial({ at = this.node.h323, calling, seconds = 600 } = {}) {
    const caller = { user: '5550101', name: 'Alice', ...calling };
    return this.phone.call(parseAddress(at, 0), { user: '5550102' }, caller, seconds);
  }

  /** Waits until the phone has reported something. */
  says(text) {
    return eventually(() => expect(this.said.join('\n')).toMatch(text));
  }

  hangUp() {
    return this.phone.close();
  }

  /** Waits until half a second of A-law at this pitch has reached the phone. */
  hears(hertz) {
    const isTone = ({ to, payload }) => {
      const signs = [...payload.subarray(12)].map((octet) => octet >> 7);
      const crossings = signs.filter((sign, index) => index > 0 && sign !== signs[index - 1]).length;
      const isALaw = (payload[1] & 0x7f) === 8;
      return to.host === this.phone.address.host && isALaw && Math.abs((crossings * 4000) / signs.length - hertz) < 60;
    };
    return eventually(() => expect(this.rtp.filter(isTone).length).toBeGreaterThanOrEqual(25));
  }
}
