import { join } from 'node:path';
import { expect, it } from 'vitest';
import { frame, TpktReader } from '../../src/h323/q931/tpkt.js';
import { readMessage } from '../support/h323-party.js';
import { replies, startMailboxLab, summary } from '../support/mailboxes.js';
import { FIXTURES, readPackets } from '../support/recordings.js';

/** What H323Plus at that host sent: the messages of each connection. */
function sentBy(host) {
  const packets = readPackets(join(FIXTURES, 'mwi', 'h323plus.pcap')).filter(({ from }) => from.host === host);
  const streams = new Map();
  for (const { from, to, payload } of packets) {
    const key = `${from.port} ${to.port}`;
    streams.set(key, [...(streams.get(key) ?? []), payload]);
  }
  return [...streams.values()].map((payloads) => new TpktReader().push(Buffer.concat(payloads)));
}

it.each([
  ['mwiActivate', 0, 'NOTIFY', 'sip:300@127.0.0.3:5060', summary(3)],
  ['mwiDeactivate', 1, 'NOTIFY', 'sip:300@127.0.0.3:5060', summary(0)],
  ['mwiInterrogate', 2, 'SUBSCRIBE', 'sip:200@127.0.0.3:5060', ''],
])("H323Plus's %s reaches SIP and gets its result", async (_, index, method, uri, body) => {
  const lab = await startMailboxLab();
  const [setup, ...rest] = sentBy('127.0.0.2')[index];
  const connection = lab.pbx.connect();
  connection.send(frame(setup));
  await lab.run();
  const request = lab.carrier.last(method);
  expect(request).toMatchObject({ uri, body });
  if (method === 'SUBSCRIBE') lab.carrier.notify('200', summary(4), { within: request, state: 'terminated' });
  await lab.run();
  const { name, pdu } = connection.received.at(-1);
  const services = pdu.h4501SupplementaryService.map((bytes) => ({ message: name, bytes }));
  expect(replies({ services })).toEqual(['Connect result']);
  for (const message of rest) connection.send(frame(message));
  await lab.run();
  expect(lab.server.counts.h225Connections).toBe(0);
  await lab.expectClean();
});

it("H323Plus's Connect without a result gives the SIP sender 200", async () => {
  const lab = await startMailboxLab();
  lab.carrier.notify('400', summary(2));
  await lab.run();
  const { connection, callReference } = lab.gateway.lastCall;
  const messages = sentBy('127.0.0.4')[1].filter((bytes) => readMessage(bytes).name !== 'ReleaseComplete');
  expect(messages.map((bytes) => readMessage(bytes).name)).toContain('Connect');
  for (const message of messages) {
    message.writeUInt16BE(0x8000 | callReference, 2);
    connection.send(frame(message));
  }
  await lab.run(1000);
  expect([lab.carrier.heard(), lab.gateway.lastCall.last('ReleaseComplete').cause.value]).toEqual([['200 NOTIFY'], 16]);
  await lab.expectClean();
});
