import { describe, expect, it } from 'vitest';
import { UserAgent } from '../../../src/sip/user-agent.js';
import { IDLE_MS } from '../../../src/sip/transport/sip-connection.js';
import { FAR, NEAR, Rig } from '../dialog/rig.js';
import { SDP_TEXT } from '../message/samples.js';

const TCP_HOP = { address: FAR, transport: 'tcp' };

describe('listening', () => {
  const start = (rig, listen) => UserAgent.start({ ...rig, listen, methods: [], bodyTypes: [], extensions: [] });

  it('finds a port that is free for both UDP and TCP', async () => {
    const rig = new Rig();
    await rig.network.bind({ host: NEAR.host, port: 40000 }, () => {});
    const ua = await start(rig, { host: NEAR.host, port: 0 });
    expect([ua.address.port, rig.network.openSockets]).toEqual([40001, 3]);
  });

  it('leaves nothing open when its port is taken', async () => {
    const rig = new Rig();
    await rig.network.bind(NEAR, () => {});
    await expect(start(rig, NEAR)).rejects.toThrow('UDP 192.0.2.1:5060');
    expect(rig.network.openSockets).toBe(1);
  });

  it('advertises the source address of a wildcard listener', async () => {
    const rig = await Rig.start({ listen: { host: '0.0.0.0', port: 5062 } });
    const invite = rig.call();
    expect([invite.via.host, invite.via.port, invite.contact.uri.text]).toEqual([
      '127.0.0.1',
      5062,
      'sip:127.0.0.1:5062',
    ]);
  });
});

describe('a response over UDP', () => {
  it.each([
    ['192.0.2.2:5070', 5070],
    ['pbx.example', 5060],
    ['198.51.100.1:5070;rport', 6000],
    ['192.0.2.2;maddr=198.51.100.1;received=198.51.100.1', 5060],
  ])('to Via %s goes to the sending host at port %i', async (sentBy, port) => {
    const rig = await Rig.start();
    rig.socket = await rig.network.bind({ host: FAR.host, port: 6000 }, () => {});
    await rig.request('OPTIONS', { Via: `SIP/2.0/UDP ${sentBy};branch=z9hG4bK1` });
    expect(rig.expectSent(200)[0].packet.to).toEqual({ host: FAR.host, port });
  });
});

describe('TCP', () => {
  it('carries a whole call, fed byte by byte, on the connection that the caller opened', async () => {
    const rig = await Rig.start();
    rig.connect();
    const invite = rig.compose('INVITE', { Via: rig.via('TCP'), Contact: '<sip:192.0.2.2;transport=tcp>' }, SDP_TEXT);
    for (const byte of invite) await rig.send(Buffer.from([byte]));
    expect(rig.invitations[0].source).toEqual({ address: rig.connection.local, transport: 'tcp' });
    expect(rig.accept().contact.uri.text).toBe('sip:192.0.2.1:5060;transport=tcp');
    await rig.follow('ACK', invite, { Via: rig.via('TCP') });
    rig.session.hangUp();
    const [bye] = rig.expectSent('BYE');
    expect([bye.via.transport, bye.packet.to]).toEqual(['TCP', rig.connection.local]);
    await rig.reply(bye, 200);
    await rig.clock.advance(IDLE_MS);
    await rig.expectNothingLeft();
  });

  it('reuses a connection that it opened', async () => {
    const rig = await Rig.start();
    await rig.network.listen(FAR, () => {});
    expect(rig.call({ hop: TCP_HOP }).packet.from).toEqual(rig.call({ hop: TCP_HOP }).packet.from);
    expect(rig.ua.counts.connections).toBe(1);
  });

  it('reports a refused connection at once', async () => {
    const rig = await Rig.start();
    rig.call({ hop: TCP_HOP });
    await rig.clock.advance();
    expect(rig.expectHeard('ended')).toEqual([{ kind: 'refused', status: 503 }]);
    await rig.expectNothingLeft();
  });

  it('connects to the port in Via when the connection of a request is gone', async () => {
    const rig = await Rig.start();
    await rig.network.listen(FAR, () => {});
    rig.connect();
    await rig.request('INVITE', { Via: rig.via('TCP') });
    rig.connection.close();
    await rig.clock.advance();
    expect(rig.accept(180).packet).toMatchObject({ transport: 'tcp', to: FAR });
  });

  it('ends an unanswered call whose caller cannot be reached any more', async () => {
    const rig = await Rig.start();
    rig.connect();
    await rig.request('INVITE', { Via: rig.via('TCP') });
    rig.connection.close();
    await rig.clock.advance();
    expect(rig.expectHeard('ended')).toEqual([{ kind: 'unreachable' }]);
    rig.expectSent(100, 500);
    await rig.expectNothingLeft();
  });

  it('answers a keep-alive, which postpones the idle close as half a message does not', async () => {
    const rig = await Rig.start();
    rig.connect();
    await rig.clock.advance(IDLE_MS - 1);
    await rig.send(Buffer.from('\r\n\r\n'));
    expect(rig.network.packets.at(-1)).toMatchObject({ from: NEAR, payload: Buffer.from('\r\n') });
    await rig.clock.advance(IDLE_MS - 1);
    await rig.send(Buffer.from('INVITE '));
    expect(rig.connection.open).toBe(true);
    await rig.clock.advance(1);
    expect(rig.connection.open).toBe(false);
  });

  it.each([
    [undefined, 400],
    [1_000_000, 513],
  ])('answers Content-Length %s with %i and closes only that connection', async (length, status) => {
    const rig = await Rig.start();
    rig.connect();
    const other = rig.connection;
    rig.connect();
    await rig.request('INVITE', { 'Content-Length': length });
    rig.expectSent(status);
    expect([rig.connection.open, other.open, rig.ua.counts.connections]).toEqual([false, true, 1]);
  });
});
