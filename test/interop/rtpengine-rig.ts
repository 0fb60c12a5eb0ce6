// A node and a real rtpengine between scripted parties, whose RTP is real too.
import { randomInt } from 'node:crypto';
import { expect } from 'vitest';
import { validateConfig } from '../../src/config/load.js';
import { parseAddress } from '../../src/net/address.js';
import { systemClock } from '../../src/net/clock.js';
import { SystemNetwork } from '../../src/net/system-network.js';
import { NgClient } from '../../src/relay/rtpengine/ng-client.js';
import { Server } from '../../src/server.js';
import { eventually } from '../support/eventually.js';
import { H323Party } from '../support/h323-party.js';
import { MemoryLog } from '../support/memory-log.js';
import { SipParty } from '../support/sip-party.js';
import { RtpParty } from './rtp-party.js';
import { openRig } from './sipp-rig.js';

export const INSIDE = '127.0.0.8';
export const OUTSIDE = '127.0.0.9';
export const [PCMU, PCMA] = [0, 8];
const PARTIES = {
  pbx: { protocol: 'h323', host: '127.0.0.2', hertz: 440 },
  carrier: { protocol: 'sip', host: '127.0.0.3', hertz: 1000 },
  gateway: { protocol: 'h323', host: '127.0.0.4', hertz: 700 },
  softswitch: { protocol: 'sip', host: '127.0.0.5', hertz: 1300 },
};

/**
 * As in the lab, 200 calls the pbx, 300 the carrier, and so on. `parties` holds each one's options; `rtpHost`
 * there is where its RTP really is, whatever it signals. Each party has `rtp`.
 */
export async function startRelayRig({ relay, peers, ...config } = {}, parties = {}) {
  const base = await openRig();
  const network = new SystemNetwork();
  const rig = { clock: systemClock, network, log: new MemoryLog() };
  const port = await base.freePorts('127.0.0.1');
  const [control, reports] = [`127.0.0.1:${port}`, `127.0.0.1:${port + 1}`];
  const ng = new NgClient({ host: '127.0.0.1', port }, systemClock);
  await ng.open(network);
  base.atEnd(() => ng.close());

  rig.startRelay = async () => {
    // Below the ports that the rig hands out. rtpengine passes over any that is taken.
    const first = 2 * randomInt(2600, 4800);
    rig.engine = await base.run('rtpengine', [
      ...['--config-file=none', '--foreground', '--log-stderr', '--table=-1', '--num-threads=2'],
      ...[`--interface=outside/${OUTSIDE}`, '--interface=outside/::1', `--interface=inside/${INSIDE}`],
      ...[`--listen-ng=${control}`, `--dtmf-log-dest=${reports}`, `--port-min=${first}`, `--port-max=${first + 200}`],
    ]);
    await eventually(async () => expect(await ng.request({ command: 'ping' })).toEqual({ result: 'pong' }));
  };
  await rig.startRelay();
  rig.sessions = async () => (await ng.request({ command: 'list' })).calls;
  rig.startNode = async (file) => {
    const server = await Server.start(validateConfig(file), rig);
    base.atEnd(() => server.close());
    return server;
  };

  const ports = {};
  const settings = { ...peers };
  for (const [name, { protocol, host }] of Object.entries(PARTIES)) {
    ports[name] = await base.freePorts(host);
    settings[name] = { protocol, address: `${host}:${ports[name]}`, media: 'relay', ...peers?.[name] };
  }
  rig.server = await rig.startNode({
    h323: { listen: '127.0.0.1:0' },
    sip: { listen: '127.0.0.1:0' },
    relay: { servers: [control], dtmfListen: reports, ...relay },
    routes: Object.keys(PARTIES).map((name, index) => ({ prefix: String(index + 2), to: [name] })),
    ...config,
    peers: settings,
  });
  for (const [name, { protocol, host, hertz }] of Object.entries(PARTIES)) {
    const options = { host, port: ports[name], rtpPort: ports[name] + 2, node: rig.server.addresses[protocol] };
    const party = (rig[name] = new (protocol === 'h323' ? H323Party : SipParty)(rig, { ...options, ...parties[name] }));
    await party.listen();
    const at = { host: parties[name]?.rtpHost ?? host, port: options.rtpPort };
    party.rtp = await new RtpParty(hertz, () => target(party)).bind(network, at);
    base.atEnd(() => party.rtp.close());
    base.atEnd(() => party.stopListening());
  }

  rig.dial = async (from, to, number, options) => {
    const caller = from.call(number, options);
    await eventually(() => expect(to.lastCall).toBeDefined());
    return { caller, callee: to.lastCall };
  };
  rig.establish = async (from, to, number, options) => {
    const call = await rig.dial(from, to, number, options);
    call.callee.answer();
    await eventually(() => expect(call.caller.connected).toBe(true));
    return call;
  };
  rig.hangUp = async ({ caller, callee }) => {
    expect([caller.ended, callee.ended], 'the call is still up').toEqual([false, false]);
    caller.hangUp();
    await eventually(() => expect(callee.ended).toBe(true));
    await rig.expectNoSession();
  };
  rig.expectNoSession = async () => {
    await eventually(async () => expect(await rig.sessions()).toEqual([]));
    expect(rig.log.lines.filter(({ level }) => level === 'error')).toEqual([]);
  };
  return rig;
}

/** Each party hears the other's tone: `[payload type, host that it comes from]` for each. */
export const talk = (a, b, atA = [PCMA, OUTSIDE], atB = atA) =>
  Promise.all([a.rtp.hears(b.rtp, ...atA), b.rtp.hears(a.rtp, ...atB)]);

function target({ lastCall }) {
  const sending = lastCall?.sending;
  const [, host, port] = /^(.*):(\d+)$/.exec(sending?.address ?? '') ?? [];
  return sending && { payloadType: sending.payloadType, to: { ...parseAddress(host, 0), port: Number(port) } };
}
