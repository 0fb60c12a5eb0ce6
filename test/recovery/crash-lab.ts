// Lets the node of any lab be killed and started again. Time is simulated, and the records' folder is real.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { expect, onTestFinished, vi } from 'vitest';
import { overlaid } from '../../src/net/network.js';
import { Server } from '../../src/server.js';
import { scratchFolder } from '../support/scratch.js';

const STEP_MS = 50;

async function diskIdle() {
  do await setImmediate();
  while (process.getActiveResourcesInfo().some((kind) => /Req/.test(kind)));
}

/** A clock and a network whose timers and sockets all go with `kill`, as those of a process do. */
function mortal({ clock, network, log, dns }) {
  const held = new Set();
  const hold = (socket) => (held.add(socket), socket);
  let alive = true;
  return {
    log,
    dns,
    clock: {
      now: () => clock.now(),
      wallTime: () => clock.wallTime(),
      random: () => clock.random(),
      after(ms, expired) {
        const timer = clock.after(ms, () => (held.delete(entry), alive && expired()));
        const entry = hold({ close: () => (held.delete(entry), timer.cancel()) });
        return { cancel: entry.close };
      },
    },
    network: overlaid(network, {
      listen: (address, accept, tls) => network.listen(address, (each) => accept(hold(each)), tls).then(hold),
      bind: (address, receive) => network.bind(address, receive).then(hold),
      connect: (...how) => hold(network.connect(...how)),
    }),
    kill() {
      alive = false;
      for (const each of held) each.close();
    },
  };
}

/** `start` starts a lab, whose node gets `records` in a folder of its own. */
export async function withCrashes(start, { name = 'calls', directory = join(scratchFolder(), 'records') } = {}) {
  const startServer = Server.start;
  const nodes = new Map();
  const spy = vi.spyOn(Server, 'start').mockImplementation(async (given, lab) => {
    const config = { ...given, records: { directory, name, maxMegabytes: 64 } };
    const environment = mortal(lab);
    const server = await startServer(config, environment);
    nodes.set(server, { config, environment });
    return server;
  });
  onTestFinished(() => (spy.mockRestore(), diskIdle()));
  const lab = await start();
  const { config } = nodes.get(lab.server);
  const path = join(directory, `${name}.journal`);

  Object.assign(lab, { directory, path, nodeConfig: config });
  /** The disk takes no simulated time. */
  lab.run = async (ms = 0) => {
    for (let left = ms; left >= 0; left -= STEP_MS) {
      await diskIdle();
      await lab.clock.advance(Math.min(left, STEP_MS));
    }
    await diskIdle();
  };
  lab.kill = async () => {
    await diskIdle();
    nodes.get(lab.server).environment.kill();
    lab.servers.splice(lab.servers.indexOf(lab.server), 1);
    await lab.run();
  };
  /** `change` gives another configuration, from a copy of the validated one. */
  lab.restart = async (change = (same) => same) => {
    lab.servers.push((lab.server = await Server.start(change({ ...config, peers: { ...config.peers } }), lab)));
    await lab.run(100);
  };
  lab.crash = async (change) => (await lab.kill(), lab.restart(change));
  lab.stopNode = async () => {
    const closing = lab.server.close();
    await lab.run(6000);
    await closing;
  };
  /** The entries that the file holds now, read without the product's help. */
  lab.entries = () => {
    const lines = existsSync(path) ? readFileSync(path, 'utf8').trim().split('\n').slice(1) : [];
    const latest = new Map(lines.map((line) => JSON.parse(line)).map(({ id, entry }) => [id, entry]));
    return [...latest.values()].filter(Boolean);
  };
  /** Nothing is in the journal, and a clean stop leaves no file, timer or socket. */
  lab.expectRecovered = async () => {
    await lab.run(2000);
    expect(lab.entries()).toEqual([]);
    await lab.run(35_000);
    await lab.stopNode();
    expect(existsSync(path)).toBe(false);
    await lab.expectClean();
  };
  await lab.run();
  return lab;
}
