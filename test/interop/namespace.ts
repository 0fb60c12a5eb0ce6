// A network namespace of the test's own. It has only `lo`, needs no root, and ends with its last process.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, vi } from 'vitest';

const PATH = `${process.env.PATH}:/usr/sbin`;
/** Even a stopped process dies with us. */
const MORTAL = ['setpriv', '--pdeathsig', 'KILL'];

export const within = (seconds, check) => vi.waitFor(check, { timeout: 1000 * seconds, interval: 100 });

export class Namespace {
  programs = [];

  async open() {
    const script = 'ip link set lo up && echo ready && exec cat';
    this.holder = this.#spawn('unshare', '--map-root-user', '--net', ...MORTAL, 'sh', '-c', script);
    await this.holder.prints(/ready/);
  }

  async close() {
    await Promise.all(this.programs.map((program) => program.stop('SIGKILL')));
  }

  /** Each wrapper replaces itself with the next, so signals go to the program. */
  start(...command) {
    const place = ['--target', String(this.holder.pid), '--user', '--net', '--preserve-credentials'];
    return this.#spawn('nsenter', ...place, ...MORTAL, ...command);
  }

  async run(...command) {
    const program = this.start(...command);
    expect(await program.exited, program.output).toBe(0);
    return program.output;
  }

  /**
   * Loses a share of the packets between two hosts, both ways. They go as they arrive, so the sender is told nothing.
   * nftables does it, because netem is missing from many kernels.
   */
  async lose(a, b, percent = 100) {
    const table = `inet between_${a}_${b}`.replaceAll('.', '_');
    const chance = percent < 100 ? `numgen random mod 100 < ${percent}` : '';
    const rule = `ip saddr . ip daddr { ${a} . ${b}, ${b} . ${a} }`;
    const chain = `chain input { type filter hook input priority 0; ${rule} ${chance} counter drop; }`;
    await this.run('nft', `table ${table} { ${chain}; }`);
    return {
      count: async () => Number(/packets (\d+)/.exec(await this.run('nft', `list table ${table}`))[1]),
      heal: () => this.run('nft', `delete table ${table}`),
    };
  }

  #spawn(command, ...args) {
    const child = spawn(command, args, { env: { ...process.env, PATH } });
    const program = {
      pid: child.pid,
      output: '',
      exited: once(child, 'close').then(([code]) => code),
      prints: (pattern, seconds = 60) => within(seconds, () => expect(program.output).toMatch(pattern)),
      signal: (name) => child.kill(name),
      stop: (name) => (child.kill(name), program.exited),
    };
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (program.output += text));
    this.programs.push(program);
    return program;
  }
}
