import { expect } from 'vitest';
import { validateConfig } from '../../src/config/load.js';
import { Server } from '../../src/server.js';
import { H323Party } from './h323-party.js';
import { MemoryLog } from './memory-log.js';
import { MemoryNetwork } from './memory-network.js';
import { SimulatedClock } from './simulated-clock.js';
import { SipParty } from './sip-party.js';

export const NODE = { h323: { host: '127.0.0.1', port: 1720 }, sip: { host: '127.0.0.1', port: 5060 } };

/** Four peers. The first digit of a number picks the callee: 2 pbx, 3 carrier, 4 gateway, 5 softswitch. */
const PEERS = {
  pbx: { protocol: 'h323', address: '127.0.0.2' },
  carrier: { protocol: 'sip', address: '127.0.0.3' },
  gateway: { protocol: 'h323', address: '127.0.0.4' },
  softswitch: { protocol: 'sip', address: '127.0.0.5' },
};
const ROUTES = Object.keys(PEERS).map((name, index) => ({ prefix: String(index + 2), to: [name] }));

/**
 * A whole node and its peers on a network in memory, on simulated time. `config` is laid over the configuration
 * above, peer by peer; `parties` holds each party's own options.
 */
export async function startLab(config = {}, parties = {}) {
  const lab = new Lab();
  const names = Object.keys({ ...PEERS, ...config.peers });
  const peers = Object.fromEntries(names.map((name) => [name, { ...PEERS[name], ...config.peers?.[name] }]));
  lab.server = await lab.startNode({
    h323: { listen: '127.0.0.1' },
    sip: { listen: '127.0.0.1' },
    routes: ROUTES,
    ...config,
    peers,
  });
  for (const { name, protocol, address } of lab.server.peers.values()) {
    lab[name] = await lab.addParty(protocol, { ...address, ...parties[name] });
  }
  return lab;
}

export class Lab {
  clock = new SimulatedClock();
  network = new MemoryNetwork(this.clock);
  log = new MemoryLog();
  /** SRV records, by name. */
  services = new Map();
  /** NAPTR records, and A or AAAA records as `{ host, ttl }`. A name without the latter is looked up in `network.names`. */
  pointers = new Map();
  addresses = new Map();
  dns = Object.fromEntries(
    ['services', 'pointers', 'addresses'].map((kind) => [kind, async (name) => this[kind].get(name) ?? []]),
  );
  servers = [];
  parties = [];

  startNode(config) {
    this.started ??= config;
    const started = Server.start(validateConfig(config), this);
    return started.then((server) => (this.servers.push(server), server));
  }

  /** Reloads the first node with `changes` laid over the configuration that it started with, peer by peer. */
  async reload(changes = {}) {
    const peers = { ...this.started.peers };
    for (const [name, peer] of Object.entries(changes.peers ?? {})) {
      if (peer) peers[name] = { ...peers[name], ...peer };
      else delete peers[name];
    }
    return this.servers[0].reload(validateConfig({ ...this.started, ...changes, peers }));
  }

  async addParty(protocol, options) {
    const party = new (protocol === 'h323' ? H323Party : SipParty)(this, { node: NODE[protocol], ...options });
    this.parties.push(party);
    await party.listen();
    return party;
  }

  /** Delivers what is on its way, and runs the timers that are due within `ms`. */
  run(ms = 0) {
    return this.clock.advance(ms);
  }

  /** Places a call, lets it ring, answers it and lets the media settle. Returns both ends. */
  async establish(from, to, number, options) {
    const caller = from.call(number, options);
    await this.run(this.latency);
    const callee = to.lastCall;
    callee.ring();
    await this.run(this.latency);
    callee.answer();
    await this.run(5000);
    return { caller, callee };
  }

  /** How long `establish` waits for a message to cross the node. */
  latency = 0;

  /** The last line of a call test: once the transactions have run out, no call, timer or socket is left. */
  async expectClean({ errors = 0 } = {}) {
    await this.run(70_000);
    for (const server of this.servers) {
      expect(server.counts).toEqual({ calls: 0, h225Connections: 0, sipDialogs: 0, sipTransactions: 0, admissions: 0 });
    }
    expect(this.log.lines.filter(({ level }) => level === 'error')).toHaveLength(errors);
    for (const party of this.parties) party.stopListening();
    await this.run();
    // Each node keeps its three listeners, and any idle SIP connection until it closes.
    expect(
      [...this.network.connections].filter(({ local, remote }) => local.port !== 5060 && remote.port !== 5060),
    ).toEqual([]);
    for (const server of this.servers) await server.close();
    await this.run();
    expect(this.network.openSockets).toBe(0);
    expect(this.clock.pending).toBe(0);
  }
}

/** `from` sends to the address, codec and payload type that `to` receives on. */
export function expectFlow(from, to) {
  expect(from.sending, 'the party sends').toBeDefined();
  expect(to.receiving).toContainEqual(from.sending);
}

/** Two-way media in one codec, given by its RTP name. */
export function expectMedia(a, b, codec) {
  expectFlow(a, b);
  expectFlow(b, a);
  expect(a.sending.codec).toBe(codec ?? b.sending.codec);
  expect(b.sending.codec).toBe(a.sending.codec);
}
