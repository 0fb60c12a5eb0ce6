// H.450.3, and what it is in SIP.
import { describe, expect, it } from 'vitest';
import { digits } from '../support/h323-party.js';
import { expectMedia, startLab } from '../support/lab.js';
import { carrying, endpoint, invoke, lastService, rerouting, restricted } from '../support/services.js';
import { sendServices, serviceNames } from '../support/services.js';
import { wasSent } from '../support/transfer-lab.js';

const numberIn = ({ destinationAddress }) => destinationAddress.at(-1)?.value;
const diverted = (more) =>
  invoke('divertingLegInformation2', {
    diversionCounter: 3,
    diversionReason: 'cfnr',
    originalDiversionReason: 'cfb',
    divertingNr: endpoint('5557702'),
    originalCalledNr: endpoint('5557701'),
    ...more,
  });
const DIVERSION = ['<sip:5557702@a.example>;reason=no-answer;counter=2', '<sip:5557701@a.example>;reason=user-busy'];

async function finish(lab, caller, callee) {
  callee.answer();
  await lab.run(5000);
  expectMedia(caller, callee);
  caller.hangUp();
  await lab.expectClean();
}

async function forwardedBy(from, operation, config, ring = false) {
  const lab = await startLab(config);
  const caller = lab[from].call('400');
  await lab.run();
  const forwarder = lab.gateway.lastCall;
  if (ring) forwarder.ring();
  sendServices(forwarder, operation);
  await lab.run();
  return { lab, caller, forwarder };
}

describe('callRerouting', () => {
  it('forwards a SIP call, which hears 181', async () => {
    const { lab, caller, forwarder } = await forwardedBy('carrier', rerouting('200'));
    expect([serviceNames(forwarder).at(-1), forwarder.ended]).toEqual(['result', true]);
    expect(caller.last(181).header('Diversion')).toMatch(/^<sip:400@.*;reason=user-busy;counter=1$/);
    const { argument } = lastService(lab.pbx.lastCall, 'divertingLegInformation2');
    expect([argument.diversionCounter, argument.diversionReason, numberIn(argument.divertingNr)]).toEqual([
      1,
      'cfb',
      '400',
    ]);
    await finish(lab, caller, lab.pbx.lastCall);
  });

  it.each([
    ['notificationWithDivertedToNr', ['500']],
    ['notificationWithoutDivertedToNr', [undefined]],
    ['noNotification', []],
  ])('forwards an H.323 call, with %s', async (subscriptionOption, told) => {
    const config = { peers: { pbx: { forwards: 'follow' } } };
    const { lab, caller } = await forwardedBy('pbx', rerouting('500', { subscriptionOption }), config);
    const notices = [lastService(caller, 'divertingLegInformation1')].filter(Boolean);
    expect(notices.map(({ argument }) => numberIn(argument.nominatedNr))).toEqual(told);
    expect(lab.softswitch.lastCall.last('INVITE').header('Diversion')).toMatch(/^<sip:400@.*;reason=user-busy/);
    await finish(lab, caller, lab.softswitch.lastCall);
    expect(lastService(caller, 'divertingLegInformation3')?.message).toBe(told.length > 0 ? 'Connect' : undefined);
  });

  it('on no reply needs no setting, and keeps the forwards that the node did not see', async () => {
    const more = { reroutingReason: 'cfnr', diversionCounter: 4, originalCalledNr: endpoint('499') };
    const { lab, caller } = await forwardedBy('carrier', rerouting('500', more), {}, true);
    expect(lab.softswitch.lastCall.last('INVITE').headers('Diversion')).toEqual([
      expect.stringMatching(/^<sip:400@.*;reason=no-answer;counter=3$/),
      expect.stringMatching(/^<sip:499@.*;counter=1$/),
    ]);
    await finish(lab, caller, lab.softswitch.lastCall);
  });

  it.each([
    ['too late', rerouting('500'), {}, true, 'notAvailable'],
    ['from a peer that may not', rerouting('500'), { redirect: 'none' }, false, 'notAvailable'],
    ['to nobody', rerouting('500', { calledAddress: { destinationAddress: [] } }), {}, false, 'invalidDivertedNumber'],
  ])('%s gets an error, and the call goes on', async (_, operation, gateway, ring, reply) => {
    const { lab, caller, forwarder } = await forwardedBy('carrier', operation, { peers: { gateway } }, ring);
    expect(serviceNames(forwarder).at(-1)).toBe(reply);
    await finish(lab, caller, forwarder);
  });

  it('reaches no number that the forwarder could not dial', async () => {
    const routes = [
      { prefix: '4', to: ['gateway'] },
      { prefix: '5', from: 'carrier', to: ['softswitch'] },
    ];
    const { lab, caller } = await forwardedBy('carrier', rerouting('500'), { routes });
    expect([caller.ended, lab.softswitch.calls]).toEqual([true, []]);
    await lab.expectClean();
  });

  it.each(['caller', 'target', 'nobody'])('leaves nothing when the %s hangs up before an answer', async (who) => {
    const { lab, caller } = await forwardedBy('carrier', rerouting('200'));
    const target = lab.pbx.lastCall;
    ({ caller, target })[who]?.hangUp();
    await lab.run(40_000);
    expect([caller.ended, target.ended]).toEqual([true, true]);
    await lab.expectClean();
  });
});

describe('a forwarded call keeps its original callee, reasons and count', () => {
  it.each([
    [
      'diversion',
      'Diversion',
      [/^<sip:5557702@.*;reason=no-answer;counter=2$/, /^<sip:5557701@.*;reason=user-busy;counter=1$/],
    ],
    [
      'history-info',
      'History-Info',
      [
        /^<sip:5557701@[^;]*>;index=1$/,
        /unknown.*cause=486/,
        /5557702.*cause=404/,
        /^<sip:300@.*cause=408>;index=1.1.1.1;mp=1.1.1$/,
      ],
    ],
  ])('toward SIP, as %s', async (diversion, header, patterns) => {
    const lab = await startLab({ peers: { carrier: { diversion } } });
    const caller = lab.pbx.call('300', carrying(diverted()));
    await lab.run();
    expect(lab.carrier.lastCall.last('INVITE').headers(header)).toEqual(
      patterns.map((each) => expect.stringMatching(each)),
    );
    await finish(lab, caller, lab.carrier.lastCall);
  });

  it.each([
    ['Diversion', 'carrier', { headers: { Diversion: DIVERSION } }],
    [
      'History-Info',
      'carrier',
      {
        headers: {
          'History-Info': [
            '<sip:5557701@a>;index=1',
            '<sip:9@a;cause=486>;index=1.1',
            '<sip:5557702@a;cause=302>;index=1.1.1',
            '<sip:400@a;cause=408>;index=1.1.1.1',
          ],
        },
      },
    ],
    ['H.450.3', 'pbx', carrying(diverted())],
  ])('toward H.323, from %s', async (_, from, options) => {
    const lab = await startLab();
    const caller = lab[from].call('400', options);
    await lab.run();
    const { argument } = lastService(lab.gateway.lastCall, 'divertingLegInformation2');
    expect(argument).toMatchObject({ diversionCounter: 3, diversionReason: 'cfnr', originalDiversionReason: 'cfb' });
    expect([argument.divertingNr, argument.originalCalledNr].map(numberIn)).toEqual(['5557702', '5557701']);
    await finish(lab, caller, lab.gateway.lastCall);
  });

  it('toward voice mail, as the mailbox and the cause', async () => {
    const lab = await startLab({ peers: { carrier: { diversion: 'voicemail' } } });
    const caller = lab.pbx.call('300', carrying(diverted()));
    await lab.run();
    expect(lab.carrier.lastCall.last('INVITE').uri).toMatch(/^sip:300@.*;target=sip:5557701%40127.0.0.3;cause=486$/);
    await finish(lab, caller, lab.carrier.lastCall);
  });

  it('from a Request-URI for voice mail', async () => {
    const lab = await startLab();
    const caller = lab.carrier.call('200', { uri: 'sip:200@127.0.0.1;target=5557701%40a.example;cause=408' });
    await lab.run();
    const { argument } = lastService(lab.pbx.lastCall, 'divertingLegInformation2');
    expect(argument.diversionReason).toBe('cfnr');
    expect(argument.divertingNr.destinationAddress).toContainEqual(digits('5557701'));
    await finish(lab, caller, lab.pbx.lastCall);
  });
});

describe('a caller hears of a forward beyond the callee', () => {
  const notice = {
    diversionReason: 'cfb',
    subscriptionOption: 'notificationWithDivertedToNr',
    nominatedNr: endpoint('222'),
  };

  it('as 181', async () => {
    const config = { peers: { carrier: { diversion: 'history-info' } } };
    const { lab, caller, forwarder } = await forwardedBy('carrier', invoke('divertingLegInformation1', notice), config);
    expect(caller.last(181).headers('History-Info').join()).toMatch(/^<sip:400@.*,<sip:222@.*;cause=486>/);
    await finish(lab, caller, forwarder);
  });

  it('as divertingLegInformation1', async () => {
    const lab = await startLab();
    const caller = lab.pbx.call('300');
    await lab.run();
    const history = ['<sip:300@a>;index=1', '<sip:222@a;cause=486>;index=1.1'];
    lab.carrier.lastCall.respond(181, { headers: { 'History-Info': history } });
    await lab.run();
    const { argument } = lastService(caller, 'divertingLegInformation1');
    expect([argument.diversionReason, numberIn(argument.nominatedNr), numberIn(argument.redirectingNr)]).toEqual([
      'cfb',
      '222',
      '300',
    ]);
    await finish(lab, caller, lab.carrier.lastCall);
  });
});

describe.each([
  ['gateway', '400', '127.0.0.4', {}],
  ...['diversion', 'history-info', 'voicemail'].map((diversion) => ['softswitch', '500', '127.0.0.5', { diversion }]),
])('%s, as %s at %s with %j,', (to, number, host, settings) => {
  it.each([
    [
      'pbx',
      carrying(
        diverted({
          divertingNr: restricted('5557702'),
          originalCalledNr: restricted('5557701'),
          redirectingInfo: 'Secret',
        }),
      ),
    ],
    ['carrier', { headers: { Diversion: DIVERSION.map((each) => `"Secret" ${each};privacy=full`) } }],
  ])('learns no restricted forwarder from %s', async (from, options) => {
    const lab = await startLab({ peers: { [to]: settings } });
    const caller = lab[from].call(number, options);
    await lab.run();
    await finish(lab, caller, lab[to].lastCall);
    expect(['5557701', '5557702', 'Secret'].filter((text) => wasSent(lab, host, text))).toEqual([]);
  });
});

it.each([
  ['carrier', '127.0.0.3'],
  ['pbx', '127.0.0.2'],
])('%s does not learn who answers if that is not allowed', async (from, host) => {
  const lab = await startLab();
  const caller = lab[from].call('400');
  await lab.run();
  const argument = {
    presentationAllowedIndicator: false,
    redirectionNr: endpoint('5557703'),
    redirectionInfo: 'Secret',
  };
  lab.gateway.lastCall.answer({
    ...carrying(invoke('divertingLegInformation3', argument)),
    body: { connectedAddress: [digits('5557703')] },
  });
  await lab.run(5000);
  expect([caller.connected, wasSent(lab, host, '5557703'), wasSent(lab, host, 'Secret')]).toEqual([true, false, false]);
  caller.hangUp();
  await lab.expectClean();
});
