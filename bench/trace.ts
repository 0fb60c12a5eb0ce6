import { setTimeout as sleep } from 'node:timers/promises';
import { pino } from 'pino';
import { validateConfig } from '../src/config/load.js';
import { formatAddress, sameAddress } from '../src/net/address.js';
import { systemClock } from '../src/net/clock.js';
import type { Packet } from '../src/net/packet.js';
import { SystemNetwork } from '../src/net/system-network.js';
import { tapped } from '../src/net/tap.js';
import { Server } from '../src/server.js';
import type { Direction } from './call.js';
import type { Generator, Listeners } from './generator.js';
import { makeCalls } from './load.js';

/** One read or write of the node. */
export interface Transfer {
  readonly kind: 'read' | 'write';
  readonly transport: Packet['transport'];
  readonly bytes: Buffer;
}

export const HOST = '127.0.0.1';

/** A node between the generator's two parties. */
export function nodeSettings({ h323, sip }: Listeners): object {
  return {
    h323: { listen: `${HOST}:0` },
    sip: { listen: `${HOST}:0` },
    peers: {
      h323: { protocol: 'h323', address: formatAddress(h323) },
      sip: { protocol: 'sip', address: formatAddress(sip) },
    },
    routes: [
      { from: 'h323', to: ['sip'] },
      { from: 'sip', to: ['h323'] },
    ],
  };
}

/** Records one call through a node in this process, so that the floor always repeats what today's node does. */
export async function traceCall(generator: Generator, direction: Direction): Promise<Transfer[]> {
  const { h323 } = generator.addresses;
  const config = validateConfig(nodeSettings(generator.addresses));
  const packets: Packet[] = [];
  const network = tapped(new SystemNetwork(), Date.now, (packet) => packets.push(packet));
  const server = await Server.start(config, { clock: systemClock, network, log: pino({ level: 'silent' }) });
  try {
    generator.aimAt(server.addresses);
    await makeCalls(generator, { calls: 1, rate: Infinity }, direction);
    // The last response is still on its way when the generator counts the call.
    await sleep(50);
  } finally {
    await server.close();
  }
  return packets.map(({ transport, from, to, payload }) => {
    const own = server.addresses[transport === 'tcp' ? 'h323' : 'sip'];
    const read = sameAddress(to, own) || (transport === 'tcp' && sameAddress(from, h323));
    return { kind: read ? 'read' : 'write', transport, bytes: payload };
  });
}
