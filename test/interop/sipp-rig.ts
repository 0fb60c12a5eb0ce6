// The built node between a SIP program and a test phone that speaks H.323, on loopback sockets.
import { spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, vi } from 'vitest';
import { Phone } from '../../src/cli/phone/phone.js';
import { formatAddress, parseAddress } from '../../src/net/address.js';
import { systemClock } from '../../src/net/clock.js';
import { SystemNetwork } from '../../src/net/system-network.js';
import { tapped } from '../../src/net/tap.js';
import { MemoryLog } from '../support/memory-log.js';

const IWF = fileURLToPath(new URL('../../dist/src/cli/main.js', import.meta.url));
export const SIP_HOST = '127.0.0.3';
export const PHONE_HERTZ = 440;
export const SIP_HERTZ = 1000;
/** SIPp and baresip each take a few ports above the ones that they are given. */
const PORTS = 8;

export const eventually = (check) => vi.waitFor(check, { timeout: 60_000 });

/** Seconds of the SIP program's tone, as 16-bit samples. */
export const tone = (seconds) =>
  Int16Array.from(
    { length: 8000 * seconds },
    (_, index) => 8000 * Math.sin((2 * Math.PI * SIP_HERTZ * (index + 0.5)) / 8000),
  );

/** A run of free ports. They lie below the range from which the system hands ports out, so they stay free. */
async function freePorts(network) {
  for (;;) {
    const first = PORTS * randomInt(10_000 / PORTS, 30_000 / PORTS);
    const addresses = Array.from({ length: PORTS }, (_, index) => ({ host: SIP_HOST, port: first + index }));
    const tries = await Promise.allSettled(
      addresses.flatMap((address) => [network.listen(address, () => {}), network.bind(address, () => {})]),
    );
    for (const { value } of tries) value?.close();
    const failure = tries.find(({ reason }) => reason)?.reason;
    if (!failure) return first;
    if (failure.code !== 'EADDRINUSE') throw failure;
  }
}

/** Everything ends with the test. `h323` holds the phone's switches, and `sip` the node's for its SIP peer. */
export async function startRig({ h323, sip } = {}) {
  const rig = new Rig();
  const network = new SystemNetwork();
  const environment = {
    clock: systemClock,
    log: new MemoryLog(),
    network: tapped(network, systemClock, (packet) => packet.transport === 'udp' && rig.rtp.push(packet)),
  };
  const options = { protocol: 'h323', listen: { host: '127.0.0.2', port: 0 }, laws: ['PCMA'], hertz: PHONE_HERTZ };
  const say = (text) => rig.said.push(text);
  rig.phone = await new Phone({ ...options, h323: { t303: 60, ...h323 }, say }, environment).listen();
  onTestFinished(() => rig.phone.close());
  rig.port = await freePorts(network);
  const config = {
    h323: { listen: '127.0.0.1:0' },
    sip: { listen: '127.0.0.1:0' },
    peers: {
      phone: { protocol: 'h323', address: formatAddress(rig.phone.address), t303: 60 },
      program: { protocol: 'sip', address: `${SIP_HOST}:${rig.port}`, ...sip },
    },
    routes: [
      { from: 'phone', to: ['program'] },
      { from: 'program', to: ['phone'] },
    ],
  };
  rig.write('iwf.yaml', JSON.stringify(config));
  const node = await rig.run(process.execPath, [IWF, 'serve', '-c', 'iwf.yaml']);
  await node.prints(/"ready".*\n/);
  rig.node = JSON.parse(/.*"ready".*/.exec(node.output)[0]);
  return rig;
}

class Rig {
  /** The datagrams that the phone sent and received. */
  rtp = [];
  /** What the phone reported. */
  said = [];
  folder = mkdtempSync(join(tmpdir(), 'iwf-interop-'));

  constructor() {
    onTestFinished(() => rmSync(this.folder, { recursive: true }));
  }

  write(name, content) {
    writeFileSync(join(this.folder, name), content);
  }

  /** Rejects if the program is not installed. */
  async run(command, args) {
    const child = spawn(command, args, { cwd: this.folder, stdio: ['ignore', 'pipe', 'pipe'] });
    await new Promise((resolve, reject) => child.on('spawn', resolve).on('error', reject));
    const program = {
      output: '',
      exited: new Promise((resolve) => child.on('close', resolve)),
      prints: (pattern) => eventually(() => expect(program.output).toMatch(pattern)),
    };
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (program.output += text));
    onTestFinished(() => (child.kill('SIGKILL'), program.exited));
    return program;
  }

  /** The phone calls through the node, and stays on until `hangUp`. */
  dial() {
    void this.phone.call(parseAddress(this.node.h323, 0), { user: '5550102' }, { user: '5550101', name: 'Alice' }, 600);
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
