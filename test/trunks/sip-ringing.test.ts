import { expect, it } from 'vitest';
import { startLab } from '../support/lab.js';
import { dial, hangUp } from '../support/media-calls.js';

const TO_H323 = { direction: 'SIP to H.323' };

it('a caller that is left ringing hears so each minute, until the answer', async () => {
  const call = await dial(TO_H323);
  const rings = () => call.lab.network.packets.filter(({ payload }) => /^SIP\/2.0 180/.test(payload)).length;
  call.h323.ring();
  await call.lab.run(130_000);
  expect(rings()).toBe(3);
  call.h323.answer();
  await call.lab.run(130_000);
  expect(rings()).toBe(3);
  await hangUp(call);
});

it('an INVITE that expires gets 487, and the callee cause 19', async () => {
  const { lab, sip, h323 } = await dial({ ...TO_H323, invite: { headers: { Expires: '20' } } });
  h323.ring();
  await lab.run(19_000);
  expect(sip.heard()).toEqual(['100', '180']);
  await lab.run(1000);
  expect([sip.heard(), h323.last('ReleaseComplete').cause.value]).toEqual([['487'], 19]);
  await lab.expectClean();
});

it('Expires does not limit a call that is answered', async () => {
  const call = await dial({ ...TO_H323, invite: { headers: { Expires: '20' } } });
  call.h323.answer();
  await call.lab.run(60_000);
  await hangUp(call);
});

it('our own INVITE, handed back unchanged, gets 482', async () => {
  const { lab } = await dial();
  const { payload } = lab.network.packets.find((packet) => /^INVITE/.test(packet.payload));
  const via = 'Via: SIP/2.0/UDP 127.0.0.3:5060;branch=z9hG4bKback\r\n';
  lab.carrier.socket.send(Buffer.from(payload.toString().replace('Via:', `${via}Via:`)), lab.carrier.options.node);
  await lab.run();
  expect(lab.network.packets.filter((packet) => /^SIP\/2.0 482/.test(packet.payload))).toHaveLength(1);
  lab.pbx.lastCall.hangUp();
  await lab.expectClean();
});

it.each(['bob@..', 'bob@-', 'bob@a_b', 'bob@999.1.1'])("the alias %s is called at the peer's host", async (value) => {
  const lab = await startLab({ routes: [{ to: ['carrier'] }] });
  const caller = lab.pbx.call('', { setup: { destinationAddress: [{ type: 'h323-ID', value }] } });
  await lab.run();
  expect(lab.network.packets.some(({ payload }) => /^INVITE sip:bob@127\.0\.0\.3/.test(payload))).toBe(true);
  caller.hangUp();
  await lab.expectClean();
});

it("strangers' connections are few and short, whatever keep-alives they send", async () => {
  const lab = await startLab();
  const open = new Set();
  for (let count = 0; count < 100; count++) {
    const connection = lab.network.connect({ host: '127.0.0.1', port: 5060 }, '127.0.0.99');
    connection.attach({ connected: () => {}, data: () => {}, closed: () => open.delete(connection) });
    open.add(connection);
  }
  await lab.run(9000);
  expect(open.size).toBe(64);
  for (const connection of open) connection.send(Buffer.from('\r\n\r\n'));
  await lab.run(1000);
  expect(open.size).toBe(0);
  await lab.expectClean();
});
