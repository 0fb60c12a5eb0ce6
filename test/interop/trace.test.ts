// Wireshark must open a call's pcap as it is, with no "Decode As".
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { dissect } from '../../src/capture/dissector.js';
import { masked } from '../../src/ops/trace/mask.js';
import { tracePcap } from '../../src/ops/trace/trace.js';
import { startZone } from '../support/gatekeeper-lab.js';
import { startLab } from '../support/lab.js';
import { FIXTURES, readPackets } from '../support/recordings.js';
import { ADMIN, SECRETS, traceOf } from '../support/traces.js';
import { tshark } from '../support/tshark.js';

/** The last layer that matters of each frame, and its complaints. */
function opened(pcap) {
  const fields = ['frame.protocols', '_ws.malformed', '_ws.expert.severity'].flatMap((name) => ['-e', name]);
  const rows = tshark(pcap, ['-T', 'fields', ...fields])
    .trimEnd()
    .split('\n');
  return rows.map((row) => {
    const [protocols, malformed, severity = ''] = row.split('\t');
    const isBad = malformed || severity.split(',').some((each) => Number(each) >= 0x800000);
    return isBad ? `bad ${row}` : (/q931|sip|h225|h245/.exec(protocols)?.[0] ?? `unknown ${row}`);
  });
}

const LAYERS = { 'H.225': 'q931', 'H.245': 'h245', RAS: 'h225', SIP: 'sip' };
const layersOf = ({ entries }) => entries.map(({ protocol }) => LAYERS[protocol]);

describe("a call's pcap", () => {
  it.each([
    ['the usual ports, as IP', '127.0.0.1', 101],
    ['other ports, as named messages', '127.0.0.1:443', 252],
  ])('opens with RAS and separate H.245 on %s', async (_, listen, linkType) => {
    const lab = await startZone({ config: { admin: ADMIN, sip: { listen } } });
    Object.assign(lab.phone.options, { tunnelling: false, fastStart: false });
    const { caller } = await lab.establish(lab.carrier, lab.phone, '700', { node: lab.server.addresses.sip });
    caller.hangUp();
    await lab.run();
    const trace = await traceOf(lab, '700');
    expect(trace.pcap.readUInt32LE(20)).toBe(linkType);
    expect(new Set(layersOf(trace)).size).toBe(4);
    expect(opened(trace.pcap)).toEqual(layersOf(trace));
    expect(tshark(trace.pcap, ['-Y', 'sip.Method == "INVITE" && ip.src == 127.0.0.3'])).toContain('sip:700@');
    await lab.stop();
  });

  it('opens with a TLS leg as plain text, on its true port', async () => {
    const lab = await startLab({ admin: ADMIN, peers: { pbx: { transport: 'tls' } } });
    const { network, pbx } = lab;
    network.certificates.set('127.0.0.2', ['127.0.0.2']);
    pbx.stopListening();
    pbx.lab = { clock: lab.clock, network: { listen: (address, accept) => network.listen(address, accept, true) } };
    await pbx.listen();
    lab.carrier.call('200');
    await lab.run();
    pbx.lastCall.hangUp(17);
    await lab.run();
    const trace = await traceOf(lab, '200');
    expect(opened(trace.pcap)).toEqual(layersOf(trace));
    expect(tshark(trace.pcap, ['-Y', 'exported_pdu.dst_port == 1300'])).toContain('CS: setup');
    expect(trace.html).toContain('TLS 127.0.0.1:');
    await lab.expectClean();
  });

  it("is not malformed by masking GnuGk's tokens", () => {
    const files = ['routed-h235-from-sip', 'h235-signalling-to-sip', 'cat-from-sip', 'md5-from-sip'];
    const entries = files
      .flatMap((name) => dissect(readPackets(join(FIXTURES, 'gatekeeper', `${name}.pcap`))))
      .map(masked);
    const pcap = tracePcap({ messages: entries.map((entry) => ({ entry, secure: true })) });
    expect(opened(pcap)).toEqual(layersOf({ entries }));
    const secrets = tshark(pcap, ['-T', 'fields', '-e', 'h235.hash', '-e', 'h235.challenge']);
    expect(secrets).toMatch(/^[\s,]*0[0\s,]+$/);
  });

  it('is not malformed by masking', async () => {
    const lab = await startLab({ admin: ADMIN });
    lab.carrier.call('200', SECRETS.sip);
    await lab.run();
    lab.pbx.lastCall.ring({ body: SECRETS.h225 });
    lab.pbx.lastCall.hangUp(17);
    await lab.run();
    const trace = await traceOf(lab, '200');
    expect(opened(trace.pcap)).toEqual(layersOf(trace));
    const tree = tshark(trace.pcap, ['-V']);
    expect(tree).toContain('password: ****************');
    expect(tree).not.toMatch(SECRETS.pattern);
    await lab.expectClean();
  });
});
