import { fileURLToPath } from 'node:url';
import { describe, expect, it } from 'vitest';
import { listening, openRig, SIP_HOST } from './sipp-rig.js';
import { CALLEE, CALLER, PATIENT, sipp } from './sipp-script.js';

const PROXY_HOST = '127.0.0.4';

/** The node's only SIP peer is Kamailio, and SIPp stands behind that. */
async function behindKamailio(algorithm, password = 'open sesame') {
  const rig = await openRig();
  const port = await rig.freePorts(PROXY_HOST);
  const address = `${PROXY_HOST}:${port}`;
  const kamailio = await rig.run('kamailio', [
    ...['-f', fileURLToPath(new URL('kamailio.cfg', import.meta.url)), '-l', `udp:${address}`, '-DD', '-E', '-S'],
    ...['-Y', rig.folder, '-w', rig.folder, '-m', 16],
    ...['-A', `ALGORITHM="${algorithm}"`, '-A', `CALLEE="sip:${SIP_HOST}:${rig.port}"`],
  ]);
  await listening('udp', port);
  await rig.serve({ program: { ...PATIENT, address, register: true, user: '5550101', password } });
  return { rig, kamailio, address };
}

describe.each(['MD5', 'SHA-256'])('Kamailio, challenging with %s', (algorithm) => {
  it('takes a call from the node, which follows its Record-Route', async () => {
    const { rig, kamailio, address } = await behindKamailio(algorithm);
    const callee = await sipp(rig, CALLEE);
    rig.dial();
    await callee.talks();
    await kamailio.prints(/challenged INVITE[^]*route of ACK[^]*route of BYE/);
    expect(callee.received('INVITE')[0]).toContain(`Record-Route: <sip:${address};lr`);
  });

  it("sends a call to the node's registered contact, and challenges its BYE", async () => {
    const { rig, kamailio, address } = await behindKamailio(algorithm);
    await rig.logs('registered', { peer: 'program', address });
    const caller = await sipp(rig, CALLER, { target: address });
    await caller.talks();
    await kamailio.prints(/challenged REGISTER[^]*binding of 5550101 for 3600 s[^]*challenged BYE[^]*route of BYE/);
    expect(rig.said[0]).toBe('call from "SIPp" 5550102 to 5550101');
  });
});

it('logs that Kamailio refused a wrong password, and fails the call', async () => {
  const { rig } = await behindKamailio('MD5', 'open barley');
  await rig.logs('the SIP peer refused our user or password', { realm: 'carrier.test' });
  await rig.logs('not registered', { problem: 'the registrar answered 401' });
  expect(await rig.dial()).toBe(false);
});
