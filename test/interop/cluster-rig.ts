// The files of examples/cluster on free ports. The test phone stands where the gatekeeper is, since Debian has no GnuGk.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect } from 'vitest';
import { parse } from 'yaml';
import { formatAddress } from '../../src/net/address.js';
import { eventually } from '../support/eventually.js';
import { listening, openRig } from './sipp-rig.js';
import { calls, CALLER, maybe, PATIENT, receive, request, sipp } from './sipp-script.js';

const IWF = fileURLToPath(new URL('../../dist/src/cli/main.js', import.meta.url));
export const HOSTS = {
  1: '127.0.0.11',
  2: '127.0.0.12',
  proxy: '127.0.0.20',
  redis: '127.0.0.21',
  carrier: '127.0.0.30',
  branch: '127.0.0.31',
  stranger: '127.0.0.32',
};
export const PASSWORD = 'change-me';

const example = (name) => readFileSync(new URL(`../../examples/cluster/${name}`, import.meta.url), 'utf8');

export async function startRedis(rig, port, ...settings) {
  rig.write('redis.conf', example('redis.conf').replace('6379', port));
  const redis = await rig.run('redis-server', ['redis.conf', ...settings]);
  await redis.prints(/Ready to accept/);
  return redis;
}

/** Redis, Kamailio and two nodes, once the dispatcher has both in service. */
export async function startCluster() {
  const rig = await openRig();
  const ports = {};
  for (const host of Object.values(HOSTS)) ports[host] = await rig.freePorts(host);
  const onFreePorts = (text) => text.replace(/(127\.0\.0\.\d+):(5060|6379)/g, (_, host) => `${host}:${ports[host]}`);
  const cluster = new Cluster(rig, ports, onFreePorts);
  await startRedis(rig, ports[HOSTS.redis]);
  await Promise.all([cluster.startNode(1), cluster.startNode(2)]);
  rig.write('dispatcher.list', onFreePorts(example('dispatcher.list')));
  // A busy machine must not look like a dead node, and SIPp takes a late repeat for an unexpected message.
  const patient = '"fr_timer", 5000)\nmodparam("tm", "retr_timer1", 10000)\nmodparam("tm", "retr_timer2", 20000)';
  rig.write('kamailio.cfg', onFreePorts(example('kamailio.cfg')).replace('"fr_timer", 1500)', patient));
  const own = ['-Y', rig.folder, '-w', rig.folder, '-m', 16];
  await rig.run('kamailio', ['-f', `${rig.folder}/kamailio.cfg`, '-DD', '-E', '-S', ...own]);
  await listening('udp', ports[HOSTS.proxy]);
  return cluster;
}

class Cluster {
  nodes = {};

  constructor(rig, ports, onFreePorts) {
    Object.assign(this, { rig, ports, onFreePorts });
  }

  async startNode(number) {
    const { rig } = this;
    const text = this.onFreePorts(example('iwf.yaml').replaceAll('${IWF_NODE:-1}', number));
    const { peers, redis, ...rest } = parse(text);
    const config = {
      ...rest,
      h323: { listen: `${HOSTS[number]}:0` },
      admin: undefined,
      gatekeeper: undefined,
      redis: { ...redis, password: PASSWORD, timeout: 5, lease: 5 },
      peers: {
        carrier: { ...peers.carrier, ...PATIENT },
        branch: { ...peers.branch, ...PATIENT },
        gatekeeper: { protocol: 'h323', address: formatAddress(rig.phone.address), t303: 60 },
      },
    };
    rig.write(`${number}.yaml`, JSON.stringify(config));
    const command = ['-c', 'echo $$; exec "$@"', 'sh', process.execPath, IWF, 'serve', '-c', `${number}.yaml`];
    const node = (this.nodes[number] = await rig.run('sh', command));
    node.logged = (msg) =>
      (node.output.match(/^\{.*\}$/gm) ?? []).map((line) => JSON.parse(line)).filter((line) => line.msg === msg);
    node.signal = (signal) => process.kill(parseInt(node.output), signal);
    await node.prints(/"ready".*\n/);
  }

  /** The peer of each call that a node has routed. */
  routedBy(number) {
    return this.nodes[number].logged('call routed').map(({ from }) => from);
  }

  /** A call that stays up until the phone hangs up. `node` is the one that carries it. */
  async call(trunk, headers) {
    const before = this.routedBy(1).length;
    const all = () => this.routedBy(1).length + this.routedBy(2).length;
    const count = all();
    const caller = await this.#sipp(trunk, [calls({ headers }), CALLER[1]]);
    await eventually(() => expect([/^ACK /m.test(caller.trace()), all() > count]).toEqual([true, true]));
    return Object.assign(caller, { node: this.routedBy(1).length > before ? 1 : 2 });
  }

  async expectRefusal(trunk, status, headers) {
    const steps = [request('INVITE', 1, { headers, sdp: true }), maybe(100), receive(status)];
    await (await this.#sipp(trunk, [...steps, request('ACK', 1, { branch: 3 })])).passes();
  }

  async #sipp(trunk, steps) {
    const host = HOSTS[trunk];
    const target = `${HOSTS.proxy}:${this.ports[HOSTS.proxy]}`;
    return sipp(this.rig, steps, { host, port: await this.rig.freePorts(host), target });
  }
}
