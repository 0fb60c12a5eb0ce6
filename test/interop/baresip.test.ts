import { describe, expect, it } from 'vitest';
import { SIP_HERTZ, SIP_HOST, startRig, tone } from './sipp-rig.js';

/** 8 kHz, mono, 16 bits. */
function wave(samples) {
  const header = Buffer.from('RIFF....WAVEfmt ....................data....');
  header.writeUInt32LE(36 + samples.byteLength, 4);
  [16, 0x1_0001, 8000, 16_000, 0x10_0002].forEach((value, index) => header.writeUInt32LE(value, 16 + 4 * index));
  header.writeUInt32LE(samples.byteLength, 40);
  return Buffer.concat([header, Buffer.from(samples.buffer)]);
}

/** Stock baresip without a sound card. It answers by itself, and hangs up if its file runs out. */
async function baresip(rig, ...args) {
  const { folder, port } = rig;
  const config = [
    `sip_listen ${SIP_HOST}:${port}`,
    `net_interface ${SIP_HOST}`,
    `audio_source aufile,${folder}/tone.wav`,
    'audio_player aubridge,speaker',
    'audio_alert aubridge,bell',
    `audio_path ${folder}`,
    'module_path /usr/lib/baresip/modules',
    ...['g711', 'aufile', 'aubridge'].map((name) => `module ${name}.so`),
    'module_tmp account.so',
    'module_app menu.so',
  ];
  rig.write('config', `${config.join('\n')}\n`);
  rig.write('accounts', `"Bob" <sip:5550102@${SIP_HOST}:${port}>;regint=0;answermode=auto\n`);
  rig.write('tone.wav', wave(tone(120)));
  const program = await rig.run('baresip', ['-4', '-f', folder, ...args]);
  await program.prints(/baresip is ready/);
  return program;
}

async function expectAudioThenBye(rig, program) {
  await program.prints(/Call established/);
  await rig.hears(SIP_HERTZ);
  const { from } = rig.rtp.find((packet) => packet.from.host === rig.phone.address.host);
  await program.prints(`receiving from ${from.host}:${from.port}`);
  expect(program.output).toMatch(/Set audio decoder: PCMA/);
  await rig.hangUp();
  await program.prints(/session closed/);
}

describe.each([
  ['fast start', {}],
  ['slow start', { fastStart: false }],
])('baresip, with %s', (_, h323) => {
  it('calls an H.323 phone, with RTP both ways', async () => {
    const rig = await startRig({ h323 });
    await expectAudioThenBye(rig, await baresip(rig, '-e', `/dial sip:5550101@${rig.node.sip}`));
    expect(rig.said[0]).toBe('call from "Bob" 5550102 to 5550101');
  });

  it('is called by an H.323 phone, with RTP both ways', async () => {
    const rig = await startRig({ h323 });
    const program = await baresip(rig);
    rig.dial();
    await expectAudioThenBye(rig, program);
  });
});
