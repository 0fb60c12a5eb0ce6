import { expect } from 'vitest';
import { ScriptedGatekeeper } from './gatekeeper.js';
import { Lab } from './lab.js';

export const HOSTS = {
  gk: '127.0.0.10',
  second: '127.0.0.11',
  third: '127.0.0.12',
  phone: '127.0.0.20',
  other: '127.0.0.21',
  carrier: '127.0.0.3',
  pbx: '127.0.0.2',
};

/**
 * A node beside the gatekeeper `gk`, which sends calls to `phone`. `second` and `third` are further gatekeepers,
 * `other` a further endpoint, and `router` the call signalling of `gk`. Of these the node knows only `gk`; it also has
 * the peers `carrier` (SIP, numbers with 3) and `pbx` (H.323, with 2). Numbers with 7 go to the gatekeeper.
 *
 * `gatekeeper` is laid over that block and `config` over the file; `gk` holds the options of `gk` and `script` its script.
 * `random` takes the place of the clock's.
 */
export async function startZone({ gatekeeper, config, gk, script, random } = {}) {
  const lab = new ZoneLab();
  if (random) lab.clock.random = random;
  for (const name of ['gk', 'second', 'third']) {
    lab[name] = new ScriptedGatekeeper(lab, { host: HOSTS[name], callee: HOSTS.phone, ...(name === 'gk' && gk) });
    lab.parties.push(lab[name]);
    await lab[name].listen();
  }
  lab.gk.script = { ...script };
  for (const name of ['phone', 'other', 'pbx']) lab[name] = await lab.addParty('h323', { host: HOSTS[name] });
  lab.router = await lab.addParty('h323', { host: HOSTS.gk });
  lab.carrier = await lab.addParty('sip', { host: HOSTS.carrier });
  lab.config = {
    h323: { listen: '127.0.0.1' },
    sip: { listen: '127.0.0.1' },
    gatekeeper: { address: HOSTS.gk, aliases: ['iwf-1'], prefixes: ['3'], ...gatekeeper },
    routes: [
      { prefix: '2', to: ['pbx'] },
      { prefix: '3', to: ['carrier'] },
      { prefix: '7', to: ['gatekeeper'] },
    ],
    ...config,
    peers: {
      pbx: { protocol: 'h323', address: HOSTS.pbx },
      carrier: { protocol: 'sip', address: HOSTS.carrier },
      ...config?.peers,
    },
  };
  lab.server = await lab.startNode(lab.config);
  await lab.run();
  return lab;
}

/** As `startZone`, with the registration already heard. */
export async function startRegistered(options) {
  const lab = await startZone(options);
  expect(lab.gk.heard()).toEqual(['GRQ', 'RRQ']);
  expect(lab.log.find('registered')).not.toEqual([]);
  return lab;
}

class ZoneLab extends Lab {
  /** The `problem` of each warning with this text. */
  problems(msg) {
    return this.log.find(msg).flatMap(({ level, problem }) => (level === 'warn' ? [problem] : []));
  }

  /** Unregistering takes simulated time. */
  async stop() {
    const closing = Promise.all(this.servers.map((server) => server.close()));
    await this.run(5000);
    await closing;
  }

  /** Also: no gatekeeper that is up still believes in a call. */
  async expectClean() {
    await this.run(70_000);
    expect(Object.entries(this.server.counts).filter(([, count]) => count > 0)).toEqual([]);
    for (const { down, calls } of [this.gk, this.second, this.third]) if (!down) expect([...calls]).toEqual([]);
    await this.stop();
    await super.expectClean();
  }
}

/** Lets the caller end an established call, and checks that nothing is left. */
export async function hangUpClean(lab, ...calls) {
  for (const { caller } of calls) caller.hangUp();
  await lab.expectClean();
}
