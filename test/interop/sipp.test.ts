import { fileURLToPath } from 'node:url';
import { describe, expect, it } from 'vitest';
import { compress } from '../../src/cli/phone/g711.js';
import { listening, PHONE_HERTZ, SIP_HERTZ, SIP_HOST, startRig, tone } from './sipp-rig.js';

/** SIPp streams its own tone to the address in the node's SDP, and echoes what reaches the address in its own. */
function sipp(rig, scenario, transport, more = []) {
  rig.write('tone.alaw', Buffer.from([...tone(1)].map((sample) => compress(sample, 'PCMA'))));
  return rig.run('sipp', [
    ...['-sf', fileURLToPath(new URL(scenario, import.meta.url)), '-m', '1', '-nostdin'],
    ...['-t', transport === 'tcp' ? 't1' : 'u1', '-i', SIP_HOST, '-p', rig.port, '-bind_local'],
    ...['-ci', SIP_HOST, '-cp', rig.port + 1, '-mi', SIP_HOST, '-mp', rig.port + 2, '-rtp_echo', ...more],
  ]);
}

async function expectAudioThenBye(rig, program) {
  await rig.hears(SIP_HERTZ);
  await rig.hears(PHONE_HERTZ);
  await rig.hangUp();
  expect(await program.exited, program.output).toBe(0);
}

describe.each([
  ['udp', 'fast start', {}],
  ['tcp', 'fast start', {}],
  ['udp', 'slow start on a separate H.245 connection', { fastStart: false, tunnelling: false }],
])('SIPp over %s, with %s', (transport, _, h323) => {
  it('calls an H.323 phone, with RTP both ways', async () => {
    const rig = await startRig({ h323, sip: { transport } });
    const program = await sipp(rig, 'sipp-caller.xml', transport, ['-s', '5550101', rig.node.sip]);
    await expectAudioThenBye(rig, program);
    expect(rig.said[0]).toBe('call from "SIPp" 5550102 to 5550101');
  });

  it('is called by an H.323 phone, with RTP both ways', async () => {
    const rig = await startRig({ h323, sip: { transport } });
    const program = await sipp(rig, 'sipp-callee.xml', transport);
    await listening(transport, rig.port);
    rig.dial();
    await rig.says('answered');
    await expectAudioThenBye(rig, program);
  });
});
