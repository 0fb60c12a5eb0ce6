// What the node sends for services, as tshark and SIPp read it.
import { describe, expect, it } from 'vitest';
import { startLab } from '../support/lab.js';
import { askTransfer, carrying, endpoint, invoke, named, requestTransfer, rerouting } from '../support/services.js';
import { sendServices, unknownOperation } from '../support/services.js';
import { firstCall, refuse } from '../support/transfer-lab.js';
import { fields, malformed } from '../support/tshark.js';
import { openRig } from './sipp-rig.js';
import { accepts, CALLEE, calls, maybe, PATIENT, receive, request, respond, sipp } from './sipp-script.js';

const FIELDS = `h450.interpretationApdu h450.ros.local h450.ros.invoke h225.dialledDigits h225.ipV4 h450.2.callIdentity
  h450.2.endDesignation h450.2.redirectionInfo h450.3.diversionCounter h450.3.diversionReason
  h450.3.originalDiversionReason h450.3.subscriptionOption h450.3.presentationAllowedIndicator h450.3.redirectingInfo
  h450.8.name h450.8.simpleName h450.8.extendedName h450.ros.invokeId h450.rosApdus_item`.split(/\s+/);

/** For each H.450 message to a host: tshark's summary as `info`, and its fields by their last names. */
function operationsTo(lab, host, readable = true) {
  const { packets } = lab.network;
  if (readable) expect(malformed(packets)).toEqual([]);
  return fields(packets, `h450 && ip.dst == ${host}`, ['_ws.col.Info', ...FIELDS]).map(([info, ...cells]) => ({
    info,
    ...Object.fromEntries(
      cells.map((cell, index) => [FIELDS[index].split('.').at(-1), cell]).filter(([, cell]) => cell),
    ),
  }));
}

/** `local` is an operation's or an error's code, and an interpretation of 0 asks for silence. */
const notice = (local, more) => ({ local, interpretationApdu: '0', ...more });
const RESULT = '2';
const hex = (text) => Buffer.from(text).toString('hex');
const ALL_H323 = { transferor: 'h323', transferee: 'h323', target: 'h323' };

describe('tshark reads', () => {
  it('a transfer that the node performs', async () => {
    const { lab, transferor } = await firstCall(ALL_H323);
    await askTransfer(lab, transferor, '300');
    refuse(lab.target.lastCall);
    await lab.run();
    await askTransfer(lab, transferor, '900');
    // An identity from elsewhere keeps the scripted party's own messages readable.
    requestTransfer(transferor, { callIdentity: '42', reroutingNumber: endpoint('300') });
    await lab.run();
    lab.target.lastCall.answer();
    await lab.run(5000);
    lab.target.lastCall.send('Notify', { body: { connectedAddress: [{ type: 'dialedDigits', value: '304' }] } });
    await lab.run();
    lab.network.packets = lab.network.packets.filter(({ from }) => from.host === '127.0.0.1');
    expect(operationsTo(lab, '127.0.0.11').slice(1)).toMatchObject([
      { local: '1006', invokeId: '9' },
      { local: '1004', invokeId: '9' },
      { info: expect.stringContaining('releaseComplete'), invokeId: '9', rosApdus_item: RESULT },
    ]);
    expect(operationsTo(lab, '127.0.0.13')).toMatchObject([
      { local: '10,0' },
      { local: '10,0', callIdentity: '42', dialledDigits: expect.stringMatching(/,100$/) },
    ]);
    expect(operationsTo(lab, '127.0.0.12')).toMatchObject([
      notice('12', { endDesignation: '0', dialledDigits: '300' }),
      notice('13', { dialledDigits: '304' }),
    ]);
  });

  it('a consultation', async () => {
    const { lab, transferor } = await firstCall(ALL_H323);
    const { caller } = await lab.establish(lab.transferor, lab.target, '300');
    await askTransfer(lab, transferor, '300', caller);
    await lab.run(5000);
    expect(operationsTo(lab, '127.0.0.11').find(({ local }) => local === '7')).toMatchObject({
      callIdentity: expect.stringMatching(/^\d{1,4}$/),
      ipV4: '127.0.0.1',
      dialledDigits: '300',
    });
    expect(operationsTo(lab, '127.0.0.13').at(-1)).toMatchObject(
      notice('12', { endDesignation: '1', dialledDigits: '5550101', redirectionInfo: 'Alice' }),
    );
  });

  // tshark 4.0 skips to the next octet after an empty callIdentity, and so loses the rest of a blind transfer. X.691,
  // 11.9.3.3 adds nothing after a length of zero, PTLib's decoder does as we do, and H323Plus acts on these bytes.
  it.each([
    ['42', { callIdentity: '42', ipV4: '127.0.0.1', dialledDigits: '300' }],
    ['', {}],
  ])('a transfer that is passed on, with the identity "%s"', async (callIdentity, values) => {
    const { lab, transferor } = await firstCall(ALL_H323, { peers: { transferee: { transfers: 'pass' } } });
    requestTransfer(transferor, { callIdentity, reroutingNumber: endpoint('300', { host: '127.0.0.13', port: 1720 }) });
    await lab.run();
    expect(operationsTo(lab, '127.0.0.12', callIdentity !== '')).toMatchObject([{ local: '9', ...values }]);
  });

  it('diversion', async () => {
    const lab = await startLab({
      peers: { pbx: { forwards: 'follow' }, last: { protocol: 'h323', address: '127.0.0.6' } },
      routes: [{ prefix: '4', to: ['gateway'] }, { to: ['last'] }],
    });
    const before = { diversionCounter: 1, diversionReason: 'cfu', divertingNr: endpoint('499') };
    lab.pbx.call('400', carrying(invoke('divertingLegInformation2', before)));
    await lab.run();
    sendServices(
      lab.gateway.lastCall,
      rerouting('600', { calledAddress: { destinationAddress: [] } }),
      rerouting('600', { diversionCounter: 2, redirectingInfo: 'Desk' }),
    );
    await lab.run();
    lab.last.lastCall.answer({ body: { connectedAddress: [{ type: 'dialedDigits', value: '600' }] } });
    await lab.run();
    expect(operationsTo(lab, '127.0.0.4').slice(1)).toMatchObject([{ local: '12' }, { rosApdus_item: RESULT }]);
    expect(operationsTo(lab, '127.0.0.6')).toMatchObject([
      {
        local: '21,0',
        diversionCounter: '2',
        diversionReason: '2',
        originalDiversionReason: '1',
        redirectingInfo: 'Desk',
        dialledDigits: expect.stringMatching(/,400,499$/),
      },
    ]);
    expect(operationsTo(lab, '127.0.0.2')).toMatchObject([
      notice('20', { diversionReason: '2', subscriptionOption: '2', dialledDigits: '600,400' }),
      notice('22', { presentationAllowedIndicator: '1', dialledDigits: '600,600' }),
    ]);
  });

  it('names, hold and a reject', async () => {
    const lab = await startLab({ peers: { carrier: { trusted: true } } });
    const h323 = lab.pbx.call('300');
    await lab.run();
    const sip = lab.carrier.lastCall;
    sip.ring({ headers: { 'P-Asserted-Identity': '"Desk" <sip:300@a>' } });
    sip.answer({ headers: { 'P-Asserted-Identity': '"Zoë" <sip:300@a>' } });
    for (const direction of ['sendonly', 'sendrecv', 'inactive', 'sendrecv']) {
      await lab.run(2000);
      sip.change({ direction });
    }
    await lab.run(2000);
    sendServices(h323, invoke('remoteHold', undefined, 3), unknownOperation());
    lab.carrier.call('400');
    lab.pbx.call('400', carrying(named('callingName', 'Secret', 'Restricted')));
    await lab.run();
    expect(operationsTo(lab, '127.0.0.2')).toMatchObject([
      notice('1', { name: '0', simpleName: hex('Desk') }),
      notice('2', { name: '0', extendedName: 'Zoë' }),
      ...[notice('101'), notice('102'), { local: '103' }, { local: '104' }],
      { invokeId: '3', rosApdus_item: RESULT },
      { invokeId: '5', invoke: '1' },
    ]);
    const names = operationsTo(lab, '127.0.0.4').map(({ local, name, simpleName }) => [local, name, simpleName]);
    expect(names.sort()).toEqual([
      ['0', '0', hex('Bob')],
      ['0', '1', undefined],
    ]);
  });
});

/** An IAM for 5551234, and a QSIG SETUP for 1234. */
const IAM = Buffer.from('010060010a00020006831055153204', 'hex');
const QSIG = Buffer.from('080200010504038090a370058131323334', 'hex');

it.each([
  ['application/ISUP;version=itu-t92+', IAM, ['0.0.17.763', '1993'], 'isup.called', '5551234'],
  ['application/QSIG', QSIG, ['1.3.12.9', ''], 'q931.called_party_number.digits', '1234'],
])('tshark reads %s on its way into H.225 and out of it', async (type, content, identifier, field, number) => {
  const lab = await startLab({ peers: { carrier: { sipT: true }, softswitch: { sipT: true } } });
  lab.carrier.call('400', { headers: { Supported: '100rel' }, beside: [type, content] });
  await lab.run();
  const { tunnelledSignallingMessage } = lab.gateway.lastCall.last('Setup').pdu;
  lab.pbx.call('500', { pdu: { tunnelledSignallingMessage } });
  await lab.run();
  const { packets } = lab.network;
  expect(malformed(packets)).toEqual([]);
  const names = ['h225.tunnelledProtocolObjectID', 'h225.subIdentifier', 'h225.messageContent_item'];
  expect(fields(packets, 'h225 && ip.dst == 127.0.0.4', names)).toEqual([[...identifier, String(content.length)]]);
  expect(fields(packets, 'sip.Method == INVITE && ip.dst == 127.0.0.5', [field, 'sdp.media.media'])).toEqual([
    [number, 'audio'],
  ]);
});

describe.concurrent('SIPp', () => {
  async function withSecond(context, settings) {
    const rig = await openRig({ context });
    const port = await rig.freePorts();
    await rig.serve({
      program: { ...PATIENT, ...settings },
      peers: { second: { protocol: 'sip', address: `127.0.0.4:${port}`, ...PATIENT, ...settings } },
      routes: [
        { prefix: '7', to: ['second'] },
        { prefix: '5', to: [settings ? 'second' : 'phone'] },
      ],
    });
    return { rig, second: { host: '127.0.0.4', port } };
  }

  it('transfers the phone by REFER', async (context) => {
    const { rig, second } = await withSecond(context);
    const target = await sipp(rig, CALLEE, second);
    const refer = request('REFER', 2, {
      headers: ['Refer-To: <sip:700@[remote_ip]:[remote_port]>', 'Referred-By: <sip:5550102@a.example>'],
    });
    const steps = [
      calls(),
      refer,
      receive(202),
      accepts('NOTIFY'),
      accepts('NOTIFY'),
      accepts('NOTIFY'),
      request('BYE', 3),
      receive(200),
    ];
    const transferor = await sipp(rig, steps, { target: rig.node.sip });
    await transferor.passes();
    expect(transferor.received('NOTIFY').map((text) => /^SIP\/2.0 (\d+)/m.exec(text)[1])).toEqual([
      '100',
      '180',
      '200',
    ]);
    await target.talks();
    expect(target.received('INVITE')[0]).toMatch(/^Referred-By: <sip:5550102@a.example>$/m);
  });

  it('makes and takes a SIP-T call', async (context) => {
    const { rig, second } = await withSecond(context, { sipT: true });
    // A scenario is text, and so is GTD.
    const beside = (step, gtd) =>
      step.replace(/Content-Type: application\/sdp\n(.*\n\n)([^]*)\n\]\]>/, (_, length, sdp) =>
        [
          `Content-Type: multipart/mixed;boundary=b\n${length}--b`,
          'Content-Type: application/sdp',
          '',
          sdp,
          '',
          '--b',
          'Content-Type: application/gtd',
          '',
          gtd,
          '--b--',
          ']]>',
        ].join('\n'),
      );
    const answer = [
      receive('INVITE'),
      beside(respond('200 OK', { sdp: true }), 'ANM,\nPRN,isdn*,,NET5*,'),
      receive('ACK'),
    ];
    const callee = await sipp(rig, [answer, accepts('BYE')], second);
    const invite = beside(
      request('INVITE', 1, { sdp: true, headers: ['Supported: 100rel'] }),
      'IAM,\nCPN,02,,1,5550101',
    );
    const steps = [invite, maybe(100), receive(200), request('ACK', 1), request('BYE', 2), receive(200)];
    const caller = await sipp(rig, steps, { target: rig.node.sip });
    await Promise.all([caller.passes(), callee.passes()]);
    expect(callee.received('INVITE')[0]).toMatch(
      /^Require: 100rel$[^]*application\/gtd\n[^]*\nIAM,\nCPN,02,,1,5550101\n--/m,
    );
    expect(caller.received('200')[0]).toMatch(/application\/gtd\n[^]*\nANM,\nPRN,isdn\*,,NET5\*,\n--/);
  });
});
