// Hold, names, and operations that the node lacks.
import { describe, expect, it } from 'vitest';
import { element } from '../support/h323-party.js';
import { expectFlow, expectMedia, startLab } from '../support/lab.js';
import { askTransfer, carrying, envelope, invoke, lastService, named, result } from '../support/services.js';
import { sendServices, serviceNames, servicesOf, unknownOperation } from '../support/services.js';
import { answerAsTarget, firstCall, hangUp, wasSent } from '../support/transfer-lab.js';

const WAYS = [
  ['pbx', 'carrier', '300'],
  ['carrier', 'pbx', '200'],
];
const holdsIn = (call) => serviceNames(call).filter((name) => /hold|retrieve/i.test(name));

async function connect(from, to, number, config) {
  const lab = await startLab(config);
  const { caller, callee } = await lab.establish(lab[from], lab[to], number);
  return { lab, caller, callee, h323: from === 'pbx' ? caller : callee, sip: from === 'pbx' ? callee : caller };
}

async function finish({ lab, caller, callee }) {
  await lab.run(5000);
  expectMedia(caller, callee);
  caller.hangUp();
  await lab.expectClean();
}

describe.each(WAYS)('hold in a call from %s to %s', (...way) => {
  it.each([
    ['holdNotific', 'retrieveNotific', []],
    ['remoteHold', 'remoteRetrieve', ['result', 'result']],
  ])('%s is sendonly until %s', async (hold, retrieve, replies) => {
    const call = await connect(...way);
    const { lab, h323, sip } = call;
    sendServices(h323, invoke(hold));
    await lab.run(5000);
    expect([sip.last('INVITE').sdp, sip.sending]).toEqual([expect.stringContaining('a=sendonly'), undefined]);
    expectFlow(h323, sip);
    sendServices(h323, invoke(retrieve));
    await finish(call);
    expect(serviceNames(h323).filter((name) => !/Name/.test(name))).toEqual(replies);
  });

  it.each([
    ['sendonly', {}, ['holdNotific', 'retrieveNotific']],
    ['inactive', {}, ['remoteHold', 'remoteRetrieve']],
    ['sendonly', { h450: false }, []],
  ])('%s, with %j, is %j, and needs no reply', async (direction, pbx, operations) => {
    const call = await connect(...way, { peers: { pbx } });
    for (const each of [direction, direction, 'sendrecv']) {
      call.sip.change({ direction: each });
      await call.lab.run(40_000);
      expect(call.h323.sending === undefined).toBe(each !== 'sendrecv');
    }
    expect(holdsIn(call.h323)).toEqual(operations);
    await finish(call);
  });

  it('outlasts a new offer from the held party', async () => {
    const call = await connect(...way);
    sendServices(call.h323, invoke('holdNotific'));
    await call.lab.run(1000);
    call.sip.change({ rtpPort: 6100, codecs: ['PCMU'] });
    await call.lab.run(5000);
    expect(call.sip.sending).toBeUndefined();
    sendServices(call.h323, invoke('retrieveNotific'));
    await finish(call);
  });

  it('that SIP refuses leaves the call up', async () => {
    const call = await connect(...way);
    const { lab, h323, sip } = call;
    sip.options.autoReply = false;
    sendServices(h323, invoke('holdNotific'));
    await lab.run(200);
    sip.respond(488, { request: sip.last('INVITE') });
    sip.options.autoReply = true;
    await lab.run(1000);
    sendServices(h323, invoke('retrieveNotific'));
    await finish(call);
  });

  it.each(['h323', 'sip'])('ends cleanly when %s hangs up', async (who) => {
    const call = await connect(...way);
    sendServices(call.h323, invoke('remoteHold'));
    await call.lab.run(1000);
    call[who].hangUp();
    await call.lab.run();
    expect([call.h323.ended, call.sip.ended]).toEqual([true, true]);
    await call.lab.expectClean();
  });
});

it('remoteHold before the answer gets an error', async () => {
  const lab = await startLab();
  const caller = lab.pbx.call('300');
  await lab.run();
  sendServices(caller, invoke('remoteHold'));
  await lab.run();
  expect(serviceNames(caller)).toEqual(['invalidCallState']);
  lab.carrier.lastCall.answer();
  await finish({ lab, caller, callee: lab.carrier.lastCall });
});

describe('a transfer', () => {
  it.each([
    ['h323', (transferor) => sendServices(transferor, invoke('remoteHold')), ['remoteHold', 'remoteRetrieve']],
    ['sip', (transferor) => transferor.change({ direction: 'sendonly' }), ['holdNotific', 'retrieveNotific']],
  ])('ends the hold of the %s party that leaves', async (protocol, hold, operations) => {
    const { lab, transferor, transferee } = await firstCall({
      transferor: protocol,
      transferee: 'h323',
      target: 'h323',
    });
    hold(transferor);
    await lab.run(1000);
    await askTransfer(lab, transferor, '300');
    const target = await answerAsTarget(lab, transferee);
    expect([holdsIn(transferee), holdsIn(target)]).toEqual([operations, []]);
    await hangUp(lab, transferee, target);
  });

  it('lets the transferee end its own hold', async () => {
    const { lab, transferor, transferee } = await firstCall({ transferee: 'h323', target: 'h323' });
    sendServices(transferee, invoke('holdNotific'));
    await lab.run(1000);
    await askTransfer(lab, transferor, '300');
    lab.target.lastCall.answer();
    await lab.run(5000);
    sendServices(transferee, invoke('retrieveNotific'));
    await finish({ lab, caller: transferee, callee: lab.target.lastCall });
    expect(transferor.ended).toBe(true);
  });
});

describe('names', () => {
  const nameIn = (call, operation) => lastService(call, operation).argument.name;
  const allowed = (type, value) => ({ type: 'namePresentationAllowed', value: { type, value } });
  const asserting = (name) => ({ headers: { 'P-Asserted-Identity': `"${name}" <sip:300@127.0.0.3>` } });

  it('cross in a call to SIP', async () => {
    const lab = await startLab({ peers: { carrier: { trusted: true } } });
    const caller = lab.pbx.call('300', carrying(named('callingName', 'Alice Long')));
    await lab.run();
    const callee = lab.carrier.lastCall;
    expect(callee.last('INVITE').header('From')).toMatch(/^"Alice Long" /);
    callee.ring(asserting('Desk'));
    callee.answer(asserting('Zoë'));
    await finish({ lab, caller, callee });
    expect(servicesOf(caller).map(({ message, name }) => `${name} in ${message}`)).toEqual([
      'alertingName in Alerting',
      'connectedName in Connect',
    ]);
    expect(nameIn(caller, 'alertingName')).toEqual(allowed('simpleName', Buffer.from('Desk')));
    expect(nameIn(caller, 'connectedName')).toEqual(allowed('extendedName', 'Zoë'));
  });

  it('cross in a call from SIP, and later', async () => {
    const lab = await startLab({ peers: { carrier: { trusted: true } } });
    const caller = lab.carrier.call('200');
    await lab.run();
    const callee = lab.pbx.lastCall;
    expect(nameIn(callee, 'callingName')).toEqual(allowed('simpleName', Buffer.from('Bob')));
    callee.ring(carrying(named('alertingName', 'Desk')));
    callee.answer(carrying(named('connectedName', 'Carol')));
    await lab.run(1000);
    sendServices(callee, named('connectedName', 'Dave\r\nEvil: 1'));
    await lab.run();
    const told = [caller.last(180), caller.received.find(({ name }) => name === '200'), caller.last('UPDATE')];
    expect(told.map((each) => /^"(\w+)/.exec(each.header('P-Asserted-Identity'))[1])).toEqual([
      'Desk',
      'Carol',
      'Dave',
    ]);
    expect(caller.last('UPDATE').header('Evil')).toBeUndefined();
    await finish({ lab, caller, callee });
  });

  const hidden = (operation) => ({ ...carrying(named(operation, 'Secret', 'Restricted')) });
  const PEERS = [
    ['gateway', '400', '127.0.0.4', true],
    ['gateway', '400', '127.0.0.4', false],
    ['carrier', '300', '127.0.0.3', true],
    ['carrier', '300', '127.0.0.3', false],
  ];

  it.each(PEERS)("a caller's restricted name and %s (%s at %s), trusted: %s", async (to, number, host, trusted) => {
    const lab = await startLab({ peers: { [to]: { trusted } } });
    const { caller, callee } = await lab.establish(lab.pbx, lab[to], number, {
      name: 'Secret',
      ...hidden('callingName'),
    });
    expect([wasSent(lab, host, 'Secret'), wasSent(lab, host, '5550101')]).toEqual([trusted && to === 'gateway', true]);
    if (callee.h245)
      expect([nameIn(callee, 'callingName').type, callee.last('Setup').display]).toEqual([
        'namePresentationRestricted',
        undefined,
      ]);
    await finish({ lab, caller, callee });
  });

  it.each(PEERS)("a callee's restricted name and %s (%s at %s), trusted: %s", async (from, _, host, trusted) => {
    const lab = await startLab({ peers: { [from]: { trusted } } });
    const caller = lab[from].call('200');
    await lab.run();
    const callee = lab.pbx.lastCall;
    const elements = [element('Display', 'Secret')];
    callee.ring({ elements, ...hidden('alertingName') });
    callee.answer({ elements, ...hidden('connectedName') });
    await lab.run(1000);
    callee.send('Notify', { elements });
    await finish({ lab, caller, callee });
    expect(wasSent(lab, host, 'Secret')).toBe(trusted && from === 'gateway');
  });
});

describe.each(WAYS)('an operation that the node lacks, in a call from %s to %s,', (...way) => {
  const mistyped = envelope({ type: 'invoke', value: { invokeId: 5, opcode: { type: 'local', value: 9 } } });

  it.each([
    ['without an interpretation is rejected', unknownOperation(), [1]],
    ['is rejected if it asks for that', unknownOperation('rejectAnyUnrecognizedInvokePdu'), [1]],
    ['gets silence if it asks for that', unknownOperation('discardAnyUnrecognizedInvokePdu'), []],
    ['with a wrong argument is rejected', mistyped, [2]],
    ['that cannot be read gets silence', Buffer.from('ffff', 'hex'), []],
    ['that is a stray result gets silence', result(5, 'remoteHold'), []],
  ])('%s', async (_, bytes, problems) => {
    const call = await connect(...way);
    sendServices(call.h323, bytes);
    await finish(call);
    const rejects = servicesOf(call.h323).filter(({ invokeId }) => invokeId === 5);
    expect(rejects.map(({ problem }) => problem)).toEqual(problems.map((value) => ({ type: 'invoke', value })));
  });

  it('ends the call only if it asks for that', async () => {
    const { lab, h323, sip } = await connect(...way);
    sendServices(h323, unknownOperation('clearCallIfAnyInvokePduNotRecognized'));
    await lab.run();
    expect([h323.last('ReleaseComplete').cause.value, lastService(h323, 'reject').message, sip.ended]).toEqual([
      69,
      'ReleaseComplete',
      true,
    ]);
    await lab.expectClean();
  });
});

it.each([
  [undefined, false],
  ['clearCallIfAnyInvokePduNotRecognized', true],
])('in a Setup toward SIP it is rejected too, with %s', async (interpretation, ends) => {
  const lab = await startLab();
  const caller = lab.pbx.call('300', carrying(unknownOperation(interpretation)));
  await lab.run();
  expect([serviceNames(caller), caller.ended]).toEqual([['reject'], ends]);
  caller.hangUp();
  await lab.expectClean();
});

describe('between H.323 peers', () => {
  const unknown = unknownOperation('clearCallIfAnyInvokePduNotRecognized');

  it('operations pass as they came, in the same message', async () => {
    const lab = await startLab();
    const [name, hold, held] = [
      named('callingName', 'Alice'),
      invoke('remoteHold', undefined, 3),
      result(3, 'remoteHold'),
    ];
    const caller = lab.pbx.call('400', carrying(unknown, name));
    await lab.run();
    const callee = lab.gateway.lastCall;
    callee.ring(carrying(unknown));
    callee.answer(carrying(unknown));
    await lab.run(5000);
    sendServices(caller, hold);
    sendServices(callee, held);
    await lab.run(5000);
    expectMedia(caller, callee);
    caller.send('ReleaseComplete', carrying(unknown));
    caller.end();
    await lab.expectClean();
    const heard = ({ services }) => services.map(({ message, bytes }) => [message, bytes]);
    expect(heard(callee)).toEqual([
      ['Setup', unknown],
      ['Setup', name],
      ['Facility', hold],
      ['ReleaseComplete', unknown],
    ]);
    expect(heard(caller)).toEqual([
      ['Alerting', unknown],
      ['Connect', unknown],
      ['Facility', held],
    ]);
  });

  it('the node answers for a peer that is to get none', async () => {
    const call = await connect('pbx', 'gateway', '400', { peers: { gateway: { h450: false } } });
    sendServices(call.caller, unknownOperation());
    await finish(call);
    expect([serviceNames(call.caller), call.callee.services]).toEqual([['reject'], []]);
  });
});
