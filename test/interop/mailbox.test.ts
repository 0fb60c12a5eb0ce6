// Message waiting as tshark reads it, and with SIPp at both ends.
import { expect, it } from 'vitest';
import { eventually } from '../support/eventually.js';
import { mwi, openService, startMailboxLab, summary } from '../support/mailboxes.js';
import { fields, malformed } from '../support/tshark.js';
import { openRig, SIP_HOST } from './sipp-rig.js';
import { accepts, keep, PATIENT, receive, respond, sipp } from './sipp-script.js';

it('tshark reads each H.450.7 operation and reply that we send', async () => {
  const lab = await startMailboxLab();
  const steps = [
    () => lab.carrier.notify('200', summary(3)),
    () => lab.carrier.notify('201', summary(0)),
    () => lab.carrier.subscribe('302', 0, { at: '299' }),
    () => openService(lab.gateway, '300', [mwi('mwiActivate', '300')]),
    () => openService(lab.gateway, '900', [mwi('mwiDeactivate', '900')]),
    () => openService(lab.gateway, '599', [mwi('mwiInterrogate', '400')]),
    () => lab.softswitch.notify('400', summary(4), { within: lab.softswitch.last('SUBSCRIBE'), state: 'terminated' }),
  ];
  for (const step of steps) {
    step();
    await lab.run();
  }
  await lab.expectClean();
  const sent = lab.network.packets.filter(({ from }) => from.host === '127.0.0.1');
  const names = [
    'q931.message_type',
    'h225.conferenceGoal',
    'h450.ros.local',
    'h450.7.basicService',
    'h450.7.nbOfMessages',
  ];
  const rows = fields(sent, 'h450', [...names, 'h225.dialledDigits']);
  expect(rows.map((row) => row.slice(0, -1).join(' ').trim())).toEqual([
    '0x05 4 80 1 3',
    '0x05 4 81 1',
    '0x05 4 82 1',
    '0x07  80',
    '0x5a  6',
    '0x07  82 1 4',
  ]);
  expect(rows.slice(0, 3).map((row) => row.at(-1))).toEqual(['7000,200,200', '7000,201,201', '302,299,302']);
  expect(malformed(sent)).toEqual([]);
});

function request(method, sequence, headers, { to = '', body = [] } = {}) {
  const lines = [
    `${method} sip:300@[remote_ip]:[remote_port] SIP/2.0`,
    ...[
      'Via: SIP/2.0/[via];branch=[branch]',
      'From: <sip:300@[local_ip]>;tag=sipp',
      `To: ${to || '<sip:300@[remote_ip]>'}`,
    ],
    ...['Call-ID: [call_id]', `CSeq: ${sequence} ${method}`, 'Contact: <[contact]>', 'Event: message-summary'],
    ...[...headers, 'Content-Length: [len]', '', ...body],
  ];
  return `<send><![CDATA[\n${lines.join('\n')}\n]]></send>`;
}

it('SIPp subscribes, hears what another SIPp notifies, and unsubscribes', async () => {
  const rig = await openRig();
  const port = await rig.freePorts();
  await rig.serve({
    program: { ...PATIENT, match: { port: rig.port } },
    peers: { voicemail: { protocol: 'sip', address: `${SIP_HOST}:${port}`, match: { port } } },
    routes: [{ prefix: '3', to: ['program'] }],
  });
  const target = rig.node.sip;
  const phone = await sipp(
    rig,
    [
      [request('SUBSCRIBE', 1, ['Expires: 600']), receive(200, keep('To', 'to')), accepts('NOTIFY')],
      [receive('NOTIFY'), respond('200 OK', { inDialog: true })],
      [request('SUBSCRIBE', 2, ['Expires: 0'], { to: '[$to]' }), receive(200), accepts('NOTIFY')],
    ],
    { target },
  );
  await eventually(() => expect(phone.received('NOTIFY')).toHaveLength(1));
  const headers = ['Subscription-State: active', 'Content-Type: application/simple-message-summary'];
  const body = ['Messages-Waiting: yes', 'Voice-Message: 2/8'];
  const voicemail = await sipp(rig, [request('NOTIFY', 1, headers, { body }), receive(200)], { target, port });
  await Promise.all([voicemail.passes(), phone.passes()]);
  expect(phone.received('NOTIFY').map((text) => /State: (\w+)[^]*Message: (\S+)/.exec(text).slice(1))).toEqual([
    ['active', '0/0'],
    ['active', '2/8'],
    ['terminated', '2/8'],
  ]);
});
