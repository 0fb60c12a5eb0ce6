import { Command } from 'commander';
import { ladders } from '../capture/report.js';
import { validateConfig } from '../config/load.js';
import { DEFAULT_ADMIN } from '../config/operations-schema.js';
import { DEFAULT_PORTS } from '../config/values.js';
import { formatAddress, type Address } from '../net/address.js';
import { BindError } from '../net/network.js';
import type { Packet } from '../net/packet.js';
import { tapped } from '../net/tap.js';
import { Server, type Environment } from '../server.js';
import { Phone } from './phone/phone.js';
import { interrupted, print, systemEnvironment } from './process.js';

const HOST = '127.0.0.1';
const ALICE = { user: '5550101', name: 'Alice' };
const BOB = { user: '5550102', name: 'Bob' };
/** Long enough for the last messages of a call to pass. */
const SETTLE_MS = 150;

export function demoCommand(): Command {
  return new Command('demo')
    .description('run a node and two test endpoints on loopback, and place a call each way')
    .option('--once', 'exit after the two calls: with 0 if both had audio, else 1')
    .action(({ once }: { once?: boolean }) => demo(once ?? false));
}

async function demo(once: boolean): Promise<void> {
  const environment = await systemEnvironment('warn');
  const { clock, network } = environment;
  const stop = interrupted();
  const phone = (protocol: 'h323' | 'sip', label: string, hertz: number): Promise<Phone> => {
    const say = (text: string): void => print(`  ${label}: ${text}`);
    return new Phone(
      { protocol, listen: { host: HOST, port: 0 }, laws: ['PCMA', 'PCMU'], hertz, say },
      environment,
    ).listen();
  };
  const alice = await phone('h323', 'H.323 phone', 440);
  const bob = await phone('sip', 'SIP phone', 660);
  let packets: Packet[] | undefined;
  const server = await startNode(alice.address, bob.address, !once, {
    ...environment,
    network: tapped(
      network,
      () => clock.wallTime(),
      (packet) => packets?.push(packet),
    ),
  });
  const { h323, sip, admin } = server.addresses;

  const show = async (title: string, place: () => Promise<boolean>): Promise<boolean> => {
    print(`\n${title}\n`);
    packets = [];
    const heard = await place();
    await new Promise<void>((resolve) => clock.after(SETTLE_MS, resolve));
    print(`\n${ladders(packets, columnNames(packets, h323, sip, alice.address)).join('\n')}`);
    packets = undefined;
    return heard;
  };
  const there = await show('1. An H.323 phone calls a SIP phone', () => alice.call(h323, BOB, ALICE, 1));
  const back = await show('2. The SIP phone calls back', () => bob.call(sip, ALICE, BOB, 1));
  print(there && back ? '\nBoth calls had two-way audio.' : '\nA call had no audio.');
  process.exitCode = there && back ? 0 : 1;

  if (!once) {
    print(`
The node stays up until Ctrl-C. Dial any number from this machine, with a softphone or in another terminal:

  npx iwf call h323:${BOB.user}@${formatAddress(h323)}     reaches the SIP phone
  npx iwf call sip:${ALICE.user}@${formatAddress(sip)}      reaches the H.323 phone
`);
    if (admin) print(pointerTo(admin));
    await Promise.race([stop, server.closed]);
  }
  await server.close();
  await Promise.all([alice.close(), bob.close()]);
}

function pointerTo(admin: Address): string {
  const flag = admin.port === DEFAULT_ADMIN.port ? '' : ` --admin ${admin.port}`;
  return `See each call and how it ended with \`npx iwf calls${flag}\`, or in the console: http://${formatAddress(admin)}/\n`;
}

/** On the standard ports, or on free ones if another program has them. */
async function startNode(
  pbx: Address,
  carrier: Address,
  withConsole: boolean,
  environment: Environment,
): Promise<Server> {
  const start = (ports: { h323: number; sip: number }, admin: number): Promise<Server> => {
    const config = validateConfig({
      admin: { enabled: withConsole, listen: `${HOST}:${admin}` },
      h323: { listen: `${HOST}:${ports.h323}` },
      sip: { listen: `${HOST}:${ports.sip}` },
      peers: {
        pbx: { protocol: 'h323', address: formatAddress(pbx) },
        carrier: { protocol: 'sip', address: formatAddress(carrier) },
      },
      routes: [
        { from: 'pbx', to: ['carrier'] },
        { from: 'carrier', to: ['pbx'] },
      ],
    });
    return Server.start(config, environment);
  };
  const orElse =
    (ports: Parameters<typeof start>[0], admin: number) =>
    (error: unknown): Promise<Server> => {
      if (!(error instanceof BindError)) throw error;
      return start(ports, admin);
    };
  return start(DEFAULT_PORTS, DEFAULT_ADMIN.port)
    .catch(orElse(DEFAULT_PORTS, 0))
    .catch(orElse({ h323: 0, sip: 0 }, 0));
}

/** All three share one IP address, so each port is named by what is at the other end of it. */
function columnNames(packets: readonly Packet[], h323: Address, sip: Address, alice: Address): Record<string, string> {
  const names: Record<string, string> = {};
  for (const { transport, from, to } of packets) {
    const toNode = transport === 'udp' ? to.port === sip.port : to.port === h323.port || from.port === alice.port;
    names[formatAddress(toNode ? to : from)] = 'iwf';
    names[formatAddress(toNode ? from : to)] = transport === 'udp' ? 'SIP phone' : 'H.323 phone';
  }
  return names;
}
