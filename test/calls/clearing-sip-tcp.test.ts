import { describe, expect, it } from 'vitest';
import { expectMedia, NODE, startLab } from '../support/lab.js';
import { SipParty } from '../support/sip-party.js';

const ADDRESS = { host: '127.0.0.3', port: 5060 };

/** What a SipParty takes for a datagram socket, carried by TCP. In memory, each message is one segment. */
class TcpCarriage {
  constructor(network) {
    this.network = network;
  }

  async bind(address, receive) {
    this.receive = receive;
    this.listener = await this.network.listen(address, (connection) => this.#use(connection));
    return this;
  }

  send(bytes) {
    if (this.gone) return;
    if (!this.connection?.open) this.#use(this.network.connect(NODE.sip, ADDRESS.host));
    this.connection.send(Buffer.from(bytes.toString().replace('SIP/2.0/UDP', 'SIP/2.0/TCP')));
  }

  close() {
    this.gone = true;
    this.listener.close();
    this.connection?.close();
  }

  #use(connection) {
    this.connection = connection;
    connection.attach({ data: (bytes) => this.receive(bytes, NODE.sip), closed: () => undefined });
  }
}

async function reach(role, steps) {
  const lab = await startLab({ peers: { carrier: { transport: 'tcp' } } });
  const tcp = new TcpCarriage(lab.network);
  const party = new SipParty({ clock: lab.clock, network: tcp }, { ...ADDRESS, node: NODE.sip });
  await party.listen();
  lab.parties.push(party);
  if (role === 'caller') party.call('200');
  else lab.pbx.call('300');
  await lab.run();
  const [h323, sip] = [lab.pbx.lastCall, party.lastCall];
  for (const step of steps) (role === 'caller' ? h323 : sip)[step]();
  await lab.run();
  return { lab, tcp, h323, sip };
}

describe.each(['caller', 'callee'])('a SIP %s on TCP', (role) => {
  it.each([[[]], [['ring']], [['announce']], [['answer']]])('that goes away after %j ends the call', async (steps) => {
    const { lab, tcp, h323 } = await reach(role, steps);
    tcp.close();
    await lab.run();
    expect(h323.heard().at(-1)).toBe('ReleaseComplete');
    await lab.expectClean();
  });

  it('that goes away during the call is reported as a temporary failure', async () => {
    const { lab, tcp, h323 } = await reach(role, ['answer']);
    tcp.close();
    await lab.run();
    expect(h323.last('ReleaseComplete').cause.value).toBe(41);
    await lab.expectClean();
  });

  it('that only closes its connection keeps the call, which goes on over another', async () => {
    const { lab, tcp, h323, sip } = await reach(role, ['ring']);
    tcp.connection.close();
    await lab.run(1000);
    (role === 'caller' ? h323 : sip).answer();
    await lab.run(1000);
    tcp.connection.close();
    await lab.run(1000);
    expectMedia(h323, sip);
    h323.hangUp();
    await lab.run();
    expect(sip.heard().at(-1)).toBe('BYE');
    await lab.expectClean();
  });

  it('that closes its connection, and goes away later, ends the call then', async () => {
    const { lab, tcp, h323 } = await reach(role, ['answer']);
    tcp.connection.close();
    await lab.run(10_000);
    expect(h323.ended).toBe(false);
    tcp.close();
    await lab.run();
    expect(h323.ended).toBe(true);
    await lab.expectClean();
  });

  it('that closes every new connection at once is tried only once', async () => {
    const { lab, tcp, h323 } = await reach(role, ['answer']);
    let attempts = 0;
    tcp.listener.close();
    tcp.listener = await lab.network.listen(ADDRESS, (connection) => attempts++ < 10 && connection.close());
    tcp.connection.close();
    await lab.run(10_000);
    expect([attempts, h323.ended]).toEqual([1, false]);
    h323.hangUp();
    await lab.expectClean();
  });
});

it('a SIP peer that refuses the connection fails the call at once', async () => {
  const lab = await startLab({ peers: { carrier: { transport: 'tcp' } } });
  const caller = lab.pbx.call('300');
  await lab.run();
  expect(caller.heard()).toEqual(['CallProceeding', 'ReleaseComplete']);
  await lab.expectClean();
});
