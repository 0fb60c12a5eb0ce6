import { setTimeout as sleep } from 'node:timers/promises';
import { pino } from 'pino';
import { validateConfig } from '../src/config/load.js';
import { formatAddress, sameAddress } from '../src/net/address.js';
import { systemClock } from '../src/net/clock.js';
import type { Packet } from '../src/net/packet.js';
import { SystemNetwork } from '../src/net/system-network.js';
import { tapped } from '../src/net/tap.js';
import { Server } from '../src/server.js';
import type { Generator } from './generator.js';

/** One read or write of the node. */
export interface Transfer {
  readonly kind: 'read' | 'write';
  readonly transport: Packet['transport'];
  readonly bytes: Buffer;
}

/** Records one call through a node in this process, so that the floor always repeats what today's node does. */
export async function traceCall(generator: Generator, host: string): Promise<Transfer[]> {
  const { h323, sip } = generator.addresses;
  const config = validateConfig({
    h323: { listen: `${host}:0` },
    sip: { listen: `${host}:0` },
    peers: {
      h323: { protocol: 'h323', address: formatAddress(h323) },
      sip: { protocol: 'sip', address: formatAddress(sip) },
    },
    routes: [
      { from: 'h323', to: ['sip'] },
      { from: 'sip', to: ['h323'] },
    ],
  });
  const packets: Packet[] = [];
  const network = tapped(new SystemNetwork(), systemClock, (packet) => packets.push(packet));
  const server = await Server.start(config, { clock: systemClock, network, log: pino({ level: 'silent' }) });
  try {
    await generator.run(server.addresses, 1, Infinity);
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
