import { describe, expect, it } from 'vitest';
import { openRig } from './sipp-rig.js';
import { CALLEE, CALLER, PATIENT, sipp } from './sipp-script.js';

const host = '::1';

describe.each([
  ['udp', 'fast start', {}],
  ['tcp', 'slow start on a separate H.245 connection', { fastStart: false, tunnelling: false }],
])('on IPv6 alone, SIPp over %s, with %s', (transport, _, h323) => {
  async function start() {
    const rig = await openRig({ h323, phoneHost: host });
    const port = await rig.freePorts(host);
    const listener = { listen: `[${host}]:0` };
    const program = { ...PATIENT, transport, address: `[${host}]:${port}` };
    await rig.serve({ h323: listener, sip: listener, phone: h323, program });
    return { rig, options: { host, port, transport } };
  }

  it('calls an H.323 phone', async () => {
    const { rig, options } = await start();
    const caller = await sipp(rig, CALLER, { ...options, target: rig.node.sip });
    await caller.talks();
    expect(caller.received(200)[0]).toMatch(/^c=IN IP6 ::1$/m);
  });

  it('is called by an H.323 phone', async () => {
    const { rig, options } = await start();
    const callee = await sipp(rig, CALLEE, options);
    rig.dial();
    await callee.talks();
    expect(callee.received('INVITE')[0]).toContain(`INVITE sip:5550102@[::1]:${options.port}`);
  });
});
