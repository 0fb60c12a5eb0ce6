// The built node is killed in mid-call, between real SIPp programs and a real rtpengine.
import { randomInt } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { systemClock } from '../../src/net/clock.js';
import { SystemNetwork } from '../../src/net/system-network.js';
import { NgClient } from '../../src/relay/rtpengine/ng-client.js';
import { eventually } from '../support/eventually.js';
import { listening, openRig, SIP_HOST } from './sipp-rig.js';

const CALLS = 5;
const CALLER_HOST = '127.0.0.4';

async function startRelay(rig) {
  const address = { host: '127.0.0.1', port: await rig.freePorts('127.0.0.1') };
  const control = `${address.host}:${address.port}`;
  const ng = new NgClient(address, systemClock);
  await ng.open(new SystemNetwork());
  rig.atEnd(() => ng.close());
  // Below the ports that the rig hands out. rtpengine passes over any that is taken.
  const first = 2 * randomInt(2600, 4800);
  await rig.run('rtpengine', [
    ...['--config-file=none', '--foreground', '--log-stderr', '--table=-1', '--num-threads=2'],
    ...['--interface=127.0.0.9', `--listen-ng=${control}`, `--port-min=${first}`, `--port-max=${first + 200}`],
  ]);
  await eventually(async () => expect(await ng.request({ command: 'ping' })).toEqual({ result: 'pong' }));
  return { control, sessions: async () => (await ng.request({ command: 'list' })).calls };
}

/** The usual scenario without its tone. SIPp exits with 0 only if each of its calls has had a BYE with cause 41. */
function sipp(rig, role, host, port, ...more) {
  const scenario = readFileSync(new URL(`sipp-${role}.xml`, import.meta.url), 'utf8');
  rig.write(`${role}.xml`, scenario.replace('cause=16', 'cause=41').replace(/<nop>.*<\/nop>/, ''));
  return rig.run('sipp', [
    ...['-sf', `${role}.xml`, '-m', CALLS, '-l', CALLS, '-nostdin'],
    ...['-i', host, '-p', port, '-mi', host, '-mp', port + 2, '-ci', host, '-cp', port + 7, ...more],
  ]);
}

// Over UDP alone, because SIPp drops its calls with their TCP connection.
it('kill -9 and a restart leave no dialog or relay session behind', async () => {
  const rig = await openRig();
  const relay = await startRelay(rig);
  const [nodePort, callerPort] = [await rig.freePorts('127.0.0.1'), await rig.freePorts(CALLER_HOST)];
  const settings = { media: 'relay', mediaTimeout: 0, monitor: false };
  const config = {
    sip: { listen: `127.0.0.1:${nodePort}` },
    admin: { listen: '127.0.0.1:0' },
    records: { directory: 'records' },
    relay: { servers: [relay.control] },
    program: settings,
    peers: { caller: { protocol: 'sip', address: `${CALLER_HOST}:${callerPort}`, ...settings } },
    routes: [{ to: ['program'] }],
  };
  const journal = join(rig.folder, 'records', 'calls.journal');
  await rig.serve(config);
  const callee = await sipp(rig, 'callee', SIP_HOST, rig.port);
  await listening('udp', rig.port);
  const caller = await sipp(rig, 'caller', CALLER_HOST, callerPort, '-s', '5550101', rig.node.sip);
  await eventually(() => expect(readFileSync(journal, 'utf8').match(/"sipDialog"/g)).toHaveLength(2 * CALLS));

  await rig.server.stop();
  expect(await relay.sessions()).toHaveLength(CALLS);
  await rig.serve(config);
  expect([await caller.exited, await callee.exited]).toEqual([0, 0]);
  await rig.logs('ended what the last run left', { unconfirmed: 0 });
  expect(await relay.sessions()).toEqual([]);

  await fetch(`http://${rig.node.admin}/api/drain`, { method: 'POST' });
  expect([await rig.server.exited, existsSync(journal)]).toEqual([0, false]);
});
