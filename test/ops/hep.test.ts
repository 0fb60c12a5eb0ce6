import { describe, expect, it } from 'vitest';
import { refusedByH323 } from '../cause/calls.js';
import { NODE, startLab } from '../support/lab.js';

const COLLECTOR = '127.0.0.99';
const start = () => startLab({ hep: { address: COLLECTOR, id: 7, password: 'key' } });

/** The chunks of each packet to the collector, by type. Kamailio reads them too, in test/interop. */
function collected(lab) {
  return lab.network.packets
    .filter(({ to }) => to.host === COLLECTOR && to.port === 9060)
    .map(({ payload }) => {
      const chunks = {};
      expect([payload.toString('latin1', 0, 4), payload.readUInt16BE(4)]).toEqual(['HEP3', payload.length]);
      for (let at = 6; at < payload.length; at += payload.readUInt16BE(at + 4))
        chunks[payload.readUInt32BE(at)] = payload.subarray(at + 6, at + payload.readUInt16BE(at + 4));
      return chunks;
    });
}

describe('HEP', () => {
  it("copies each SIP message, and adds the call's sentence under its Call-ID", async () => {
    const lab = await start();
    const caller = await refusedByH323(lab, 17);
    await lab.run(100);
    const all = collected(lab);
    const sip = lab.network.packets.filter(({ from }) => from.port === 5060).map(({ payload }) => String(payload));
    expect(all.filter((chunks) => chunks[11][0] === 1).map((chunks) => String(chunks[15]))).toEqual(sip);
    expect([1, 2, 3, 4, 7, 8, 9, 12, 14].map((type) => all[0][type].toString('hex')).join(' ')).toBe(
      '02 11 7f000003 7f000001 13c4 13c4 67748580 00000007 6b6579',
    );
    const log = all.find((chunks) => chunks[11][0] === 100);
    expect([String(log[17]), String(log[15])]).toEqual([
      caller.callId,
      expect.stringMatching(/^pbx released with cause 17/),
    ]);
    await lab.expectClean();
  });

  it('sends whole messages from a TCP stream, without credentials', async () => {
    const lab = await start();
    const options = (sequence) =>
      `OPTIONS sip:127.0.0.1 SIP/2.0\r\nVia: SIP/2.0/TCP 127.0.0.3;branch=z9hG4bK${sequence}\r\nFrom: <sip:a@b>;tag=1\r\n` +
      `To: <sip:127.0.0.1>\r\nCall-ID: x\r\nCSeq: ${sequence} OPTIONS\r\n` +
      'Authorization: Digest username="u", response="0123456789abcdef"\r\nContent-Length: 0\r\n\r\n';
    const stream = Buffer.from(options(1) + options(2) + options(3));
    const connection = lab.network.connect(NODE.sip, '127.0.0.3');
    connection.attach({ data() {}, closed() {} });
    for (const part of [stream.subarray(0, 30), stream.subarray(30, -30), stream.subarray(-30)]) connection.send(part);
    await lab.run();
    const requests = collected(lab)
      .map((chunks) => String(chunks[15]))
      .filter((text) => text.startsWith('OPTIONS'));
    expect(requests.map((text) => text.length)).toEqual(Array(3).fill(options(1).length));
    expect(requests.join()).not.toContain('0123456789abcdef');
    connection.close();
    await lab.expectClean();
  });
});
