import { describe, expect, it } from 'vitest';
import { behindNat } from '../../src/net/nat.js';
import { SystemNetwork } from '../../src/net/system-network.js';
import { tapped } from '../../src/net/tap.js';

const HOST = '127.0.0.1';

describe('a tapped network', () => {
  it('still knows its public address', () => {
    const inner = behindNat(new SystemNetwork(), '192.0.2.1', () => false);
    expect(tapped(inner, Date.now, () => undefined).publicHost('198.51.100.1')).toBe('192.0.2.1');
  });

  it('shows what is sent before a connection opens with its true address, and only if it does open', async () => {
    const seen = [];
    const system = new SystemNetwork();
    const network = tapped(system, Date.now, (packet) => seen.push(packet));
    const listener = await system.listen({ host: HOST, port: 0 }, (accepted) => accepted.close());
    const send = (text) =>
      new Promise((closed) => {
        const connection = network.connect(listener.address, HOST);
        connection.attach({ data: () => undefined, closed });
        connection.send(Buffer.from(text));
      });
    await send('heard');
    listener.close();
    await send('refused');
    expect(seen).toMatchObject([{ payload: Buffer.from('heard'), outgoing: true, from: { host: HOST } }]);
    expect(seen[0].from.port).not.toBe(0);
  });
});
