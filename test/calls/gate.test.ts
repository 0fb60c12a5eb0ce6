// No way of asking for an outgoing leg reaches a number that its originators' routes bar.
import { describe, expect, it } from 'vitest';
import { ADDRESS, calledBy, dialled, redirect, startBarred, type } from '../support/gate-lab.js';
import { hangUpClean, startRegistered } from '../support/gatekeeper-lab.js';
import { ADMIN, withApi } from '../ops/admin-lab.js';
import { digits, element, numberElement } from '../support/h323-party.js';
import { askTransfer, envelope, sendServices, serviceNames, transferOutcome } from '../support/services.js';

const BEARER = element('BearerCapability', [0x80, 0x90, 0xa3]);
const escaped = (text) => encodeURIComponent(text);
const NOTHING = [];

/** What reaches the two trunks when `from` dials. */
async function outcomeOf(config, from, number, options) {
  const lab = await startBarred(config);
  const caller = lab[from].call(number, options);
  await lab.run(100);
  const reached = dialled(lab);
  caller.hangUp();
  await lab.expectClean();
  return reached;
}

describe('a barred number', () => {
  it.each([
    '0900123',
    '0-900123',
    '(0)900.123',
    '0 900 123',
    '0\u2011900123',
    '０９００123',
    '0,900123',
    '0_900123',
    '0p900123',
    '0ww900123',
    'w0900123',
    '0-900123x',
    '0-900123;a=b',
    '0201&0900123',
    '+0900123',
    'tel:0900123',
  ])('is not reached as %s', async (number) => {
    const routes = [{ from: 'carrier', to: ['backup', 'branch'] }];
    expect(await outcomeOf({ routes }, 'carrier', escaped(number))).toEqual(NOTHING);
  });

  it('gets the cause of its route, however it is spelled', async () => {
    const lab = await startBarred({ routes: [{ prefix: '0871', reject: 52 }] });
    const callers = ['0871', '0-871', '0,871'].map((number) => lab.pbx.call(number));
    await lab.run();
    expect(callers.map((call) => call.last('ReleaseComplete').cause.value)).toEqual([52, 52, 52]);
    await lab.expectClean();
  });

  it('is not reached as a national number without its prefix', async () => {
    const national = (number) => ({ elements: [BEARER, numberElement('CalledPartyNumber', number, { type: 2 })] });
    const routes = [{ from: 'pbx', to: ['branch'] }];
    expect(await outcomeOf({ routes }, 'pbx', '', national('900123'))).toEqual(NOTHING);
    expect(await outcomeOf({ routes }, 'pbx', '', national('201'))).toEqual(['branch 201']);
  });

  it('is not reached in another notation of the plan that `e164` states', async () => {
    const routes = [
      { from: 'carrier', prefix: ['+', '00'], rewrite: { called: { e164: { countryCode: '44' } } }, to: ['backup'] },
    ];
    for (const number of ['+44900123', '0044900123'])
      expect(await outcomeOf({ routes }, 'carrier', number)).toEqual(NOTHING);
    expect(await outcomeOf({ routes }, 'carrier', '0044201')).toEqual(['backup +44201']);
  });

  it.each([
    ['the number', '0900123;rn=0201'],
    ['the routing number', '0201;rn=0900123'],
  ])('is not reached as %s of a ported number from a trusted peer', async (_, user) => {
    expect(await outcomeOf({ peers: { carrier: { trusted: true } } }, 'carrier', user)).toEqual(NOTHING);
  });
});

describe('a second number', () => {
  const partyNumber = (type, publicNumberDigits) => ({
    type: 'partyNumber',
    value: { type: 'e164Number', value: { publicTypeOfNumber: { type, value: null }, publicNumberDigits } },
  });

  it.each([
    ['nationalNumber', '900123', false],
    ['internationalNumber', '8816123', false],
    ['nationalNumber', '201', true],
  ])('in a partyNumber alias is judged as the %s %s', async (kind, number, passes) => {
    const lab = await startBarred({
      routes: [
        { from: 'pbx', to: ['branch'] },
        { prefix: '+', reject: 21 },
      ],
    });
    const caller = lab.pbx.call(number, { setup: { destinationAddress: [partyNumber(kind, number)] } });
    await lab.run();
    expect(lab.branch.lastCall.last('Setup').body.destinationAddress).toEqual([
      passes ? partyNumber(kind, number) : digits(number),
    ]);
    caller.hangUp();
    await lab.expectClean();
  });

  it('that is joined to the first needs a route of its own', async () => {
    expect(await outcomeOf({}, 'carrier', '0201&'.repeat(16) + '0201')).toEqual(NOTHING);
    expect(await outcomeOf({}, 'carrier', '0201&777')).toEqual(NOTHING);
    expect(await outcomeOf({}, 'carrier', '0201&0202')).toEqual(['backup 0201&0202']);
  });

  it('is put to the hook of its route', async () => {
    const fetch = async (_, { body }) => Response.json(JSON.parse(body).called === '08712' ? { to: ['backup'] } : {});
    const routes = [
      { prefix: '0871', hook: { url: 'http://hook.test/' }, reject: 21 },
      { prefix: '9', rewrite: { called: { strip: 1 } }, to: ['backup'] },
    ];
    for (const number of ['0,8711', '908711'])
      expect(await outcomeOf({ routes, fetch }, 'carrier', number)).toEqual(NOTHING);
    expect(await outcomeOf({ routes, fetch }, 'carrier', '908712')).toEqual(['backup 08712']);
  });

  it('goes on with no more than 15 others', async () => {
    const lab = await startBarred();
    const caller = lab.pbx.call('0201', { setup: { destinationAddress: Array(5000).fill(digits('02')) } });
    await lab.run();
    expect(lab.branch.lastCall.last('Setup').body.destinationAddress).toHaveLength(16);
    caller.hangUp();
    await lab.expectClean();
  });
});

describe('an allowed number', () => {
  it('that is an address with an extension keeps its dots', async () => {
    const routes = [{ from: 'carrier', to: ['branch'] }];
    expect(await outcomeOf({ routes }, 'carrier', escaped('192.0.2.10##12'))).toEqual(['branch 192.0.2.10##12']);
  });

  it('is not taken for an extension or an access code once it has been rewritten, or has lost its plus', async () => {
    const routes = [
      { prefix: '4', maxLength: 4, to: ['branch'] },
      { prefix: '9', reject: 21 },
      { prefix: '8', rewrite: { called: { strip: 1 } }, to: ['branch'] },
      { prefix: '+', to: ['branch'] },
    ];
    for (const number of ['+442079460', '+919812345', '8442079460', '8919812345'])
      expect(await outcomeOf({ routes }, 'carrier', number)).toEqual([`branch ${number.slice(1)}`]);
  });

  it.each([
    ['0-201', '0201'],
    ['(020)1.2', '02012'],
    ['0-201;a=b', '0201'],
    ['012345678.9876', '012345678.9876'],
    ['0201,,55', '0201,,55'],
    ['0-desk', '0-desk'],
  ])('%s leaves as %s', async (number, sent) => {
    expect(await outcomeOf({}, 'carrier', escaped(number))).toEqual([`backup ${sent}`]);
  });

  it('keeps the separators that a route spells out', async () => {
    const routes = [{ alias: '100-1', to: ['backup'] }, { reject: 21 }];
    expect(await outcomeOf({ routes }, 'carrier', '100-1')).toEqual(['backup 100-1']);
  });
});

describe('a rewritten number', () => {
  const outside = { prefix: '9', rewrite: { called: { strip: 1 } }, to: ['backup'] };

  it("is barred after the route's rewriting, and after the peer's", async () => {
    expect(await outcomeOf({ routes: [outside] }, 'pbx', '90900123')).toEqual(NOTHING);
    const byPeer = { routes: [{ prefix: '9', to: ['backup'] }], peers: { backup: { rewrite: outside.rewrite } } };
    expect(await outcomeOf(byPeer, 'pbx', '90900123')).toEqual(NOTHING);
    expect(await outcomeOf(byPeer, 'pbx', '90201')).toEqual(['backup 0201']);
  });

  it('meets the calling lists of the routes to its peer, and of no other', async () => {
    const list = { prefix: '07', allowCalling: ['1'] };
    expect(await outcomeOf({ routes: [outside, { ...list, to: ['backup'] }] }, 'pbx', '9071')).toEqual(NOTHING);
    expect(await outcomeOf({ routes: [outside, { ...list, to: ['branch'] }] }, 'pbx', '9071')).toEqual(['backup 071']);
  });

  it('is not barred by a catch-all, or for the prefix that the operator adds', async () => {
    expect(await outcomeOf({ routes: [outside, { reject: 21 }] }, 'pbx', '9112')).toEqual(['backup 112']);
    const peers = { branch: { rewrite: { called: { strip: 1, prefix: '0044' } } } };
    const routes = [{ prefix: ['00', '+'], reject: 21 }];
    expect(await outcomeOf({ routes, peers }, 'pbx', '0201')).toEqual(['branch 0044201']);
  });
});

describe('beside a harmless number', () => {
  const url = (value) => ({ type: 'url-ID', value });
  const id = (value) => ({ type: 'h323-ID', value });

  it.each([
    ['a barred number', digits('0900123'), false],
    ['a barred name', id('0-900123'), false],
    ['a number that the caller has no route for', digits('777'), false],
    ['a number that goes to another peer', digits('5550102'), false],
    ['a URL with a parameter', url('h323:0201@example.com;rn=0900123'), false],
    ['a URL with an address', url('h323:0201@127.0.0.66'), false],
    ['a number that goes the same way', digits('0202'), true],
    ['the same number at a domain', url('h323:0201@example.com'), true],
    ['the same number as a name', id('0201'), true],
  ])('%s as an alias: passes only if the call could go there with it', async (_, alias, passes) => {
    const lab = await startBarred();
    const caller = lab.pbx.call('0201', { setup: { destinationAddress: [alias, digits('0201')] } });
    await lab.run();
    expect(lab.branch.lastCall.last('Setup').body.destinationAddress).toEqual([
      ...(passes ? [alias] : []),
      digits('0201'),
    ]);
    caller.hangUp();
    await lab.expectClean();
  });

  it("an untrusted peer's rn and cic count for nothing, and a trusted one's go on", async () => {
    const user = '0201;npdi;rn=0202;cic=+10288';
    expect(await outcomeOf({}, 'carrier', user)).toEqual(['backup 0201']);
    expect(await outcomeOf({ peers: { carrier: { trusted: true } } }, 'carrier', user)).toEqual([`backup ${user}`]);
  });

  // Each has a national called number, or for GTD one of no stated kind.
  const iam = (bcd) => Buffer.from(`010020010a000200050310${bcd}`, 'hex');
  const qsig = (number) => Buffer.concat([Buffer.from('080200010504038090a3a17007a1', 'hex'), Buffer.from(number)]);
  it.each([
    ['ISUP', iam('091032'), iam('021032')],
    ['QSIG', qsig('900123'), qsig('200123')],
    [
      'gtd',
      Buffer.from('IAM,\r\nCPN,00,,1,0201\r\nCPN,00,,1,0900123\r\n'),
      Buffer.from('IAM,\r\nCPN,00,,1,0200123\r\n'),
    ],
  ])('a barred one in a tunnelled %s message bars the call', async (protocol, barred, allowed) => {
    const config = { peers: { carrier: { sipT: true }, backup: { sipT: true } } };
    const carrying = (body) => ({ beside: [`application/${protocol}`, body], headers: { Supported: '100rel' } });
    expect(await outcomeOf(config, 'carrier', '0201', carrying(barred))).toEqual(NOTHING);
    expect(await outcomeOf(config, 'carrier', '0201', carrying(allowed))).toEqual(['backup 0201']);
  });

  it('no further digits reach a callee that is still collecting them', async () => {
    const lab = await startBarred();
    const caller = lab.pbx.call('0');
    await lab.run();
    const callee = lab.branch.lastCall;
    callee.send('SetupAcknowledge');
    caller.send('Information', { elements: [numberElement('CalledPartyNumber', '900123')] });
    caller.send('Information', { elements: [element('Keypad', '9')] });
    await lab.run();
    expect(callee.heard()).toEqual(['Setup']);
    callee.proceed();
    await lab.run();
    expect(callee.received.slice(1).map(({ find }) => String(find('Keypad')))).toEqual(['9']);
    caller.hangUp();
    await lab.expectClean();
  });

  it.each([15, 106, 110])('H.450 operation %i, which names a number to call, is not passed on', async (value) => {
    const lab = await startBarred();
    const { caller, callee } = await lab.establish(lab.pbx, lab.branch, '0201');
    sendServices(caller, envelope({ type: 'invoke', value: { invokeId: 5, opcode: { type: 'local', value } } }));
    await lab.run();
    expect([serviceNames(caller).at(-1), callee.services.filter(({ message }) => message === 'Facility')]).toEqual([
      'reject',
      [],
    ]);
    caller.hangUp();
    await lab.expectClean();
  });
});

/** `from` calls 5550102, whose peer sends the call on to `to`. Gives what reached the trunks. */
async function forwardTo(config, from, ...to) {
  const lab = await startBarred(config);
  const caller = lab[from].call('5550102');
  await lab.run();
  redirect(lab[from === 'pbx' ? 'carrier' : 'pbx'].lastCall, ...to);
  await lab.run(100);
  const reached = dialled(lab).filter((each) => !each.endsWith('5550102'));
  const handedBack =
    caller.last(302)?.header('Contact') ?? caller.last('Facility')?.body.alternativeAliasAddress?.[0].value;
  caller.hangUp();
  await lab.expectClean();
  return handedBack ? [`back ${handedBack}`] : reached;
}

describe.each([
  { from: 'pbx', forwarder: 'carrier', trunk: 'backup' },
  { from: 'carrier', forwarder: 'pbx', trunk: 'branch' },
])('a forward by $forwarder', ({ from, forwarder, trunk }) => {
  const at = (number, name = trunk) => `${number}@${ADDRESS[name]}`;

  it.each([trunk, forwarder, 'stranger'])('to the address of %s reaches no barred number', async (name) => {
    const peers = { [forwarder]: { redirect: 'any' } };
    expect(await forwardTo({ peers }, from, at('0900123', name))).toEqual(NOTHING);
    expect(await forwardTo({ peers }, from, at('777', name))).toEqual([`${name} 777`]);
  });

  it.each([forwarder, from])('meets the bars of %s alone', async (name) => {
    for (const bar of [{ reject: 21 }, { maxLength: 3, to: [trunk] }, { allowCalling: ['1'], to: [trunk] }]) {
      const routes = [{ from: name, prefix: '02', ...bar }];
      expect(await forwardTo({ routes }, from, '0201')).toEqual(NOTHING);
      expect(await forwardTo({ routes }, from, at('0201'))).toEqual(NOTHING);
      expect(await forwardTo({ routes }, from, '0301')).toEqual([`${trunk} 0301`]);
    }
  });

  it('is screened with the number that was called', async () => {
    const routes = [{ from: forwarder, prefix: '02', denyCalling: ['5550102'], to: [trunk] }];
    const lab = await startBarred({ routes });
    const callers = [];
    for (const number of ['5550102', '5550103']) {
      callers.push(lab[from].call(number, { from: from === 'pbx' ? '100' : '<sip:100@example.com>' }));
      await lab.run();
      redirect(lab[forwarder].lastCall, `02${number}`);
      await lab.run();
    }
    expect(lab[trunk].calls.flatMap(calledBy)).toEqual(['025550103']);
    for (const caller of callers) caller.hangUp();
    await lab.expectClean();
  });

  it('meets a bar on the number that was called, before its rewriting', async () => {
    const config = {
      routes: [{ from: forwarder, prefix: '02', callingPrefix: '5550102', reject: 21 }],
      peers: { [forwarder]: { rewrite: { called: { prefix: '1' } } } },
    };
    expect(await forwardTo(config, from, at('0201'))).toEqual(NOTHING);
  });

  it('is put to a shared hook for the caller too', async () => {
    const fetch = async (_, { body }) => Response.json(JSON.parse(body).from === from ? { reject: 21 } : {});
    const routes = [{ prefix: '02', hook: { url: 'http://hook.test/' }, to: [trunk] }];
    expect(await forwardTo({ routes, fetch }, from, '0201')).toEqual(NOTHING);
  });

  it("keeps its place in the forwarder's limit", async () => {
    const lab = await startBarred({ peers: { [forwarder]: { maxCalls: 1 } } });
    const caller = lab[from].call('5550102');
    await lab.run();
    redirect(lab[forwarder].lastCall, '0201');
    await lab.run();
    lab[trunk].lastCall.answer();
    const second = lab[from].call('5550102');
    await lab.run(1000);
    expect([caller.connected, second.ended, lab[forwarder].calls.length]).toEqual([true, true, 1]);
    caller.hangUp();
    await lab.run(1000);
    expect(lab.server.board.limits.callsOf({ name: forwarder })).toBe(0);
    await lab.expectClean();
  });

  it('is handed back only where nothing bars it', async () => {
    const config = { peers: { [from]: { forwards: 'return' } }, routes: [{ from, prefix: '71', reject: 21 }] };
    for (const number of ['0900123', at('0900123'), '711'])
      expect(await forwardTo(config, from, number)).toEqual(NOTHING);
    for (const number of ['0201', '777'])
      expect(await forwardTo(config, from, number)).toEqual([expect.stringMatching(`^back .*${number}`)]);
  });

  it('goes only by its routes under `redirect: routes`', async () => {
    const config = {
      peers: { [forwarder]: { redirect: 'routes' } },
      routes: [{ from: forwarder, prefix: '9', rewrite: { called: { strip: 1 } }, to: [trunk] }],
    };
    for (const target of [at('777'), at('0201', forwarder), at('0201', 'stranger'), '777'])
      expect(await forwardTo(config, from, target)).toEqual(NOTHING);
    for (const target of [at('9201'), '9201']) expect(await forwardTo(config, from, target)).toEqual([`${trunk} 201`]);
  });

  it("asks the hook of the forwarder's route, though it names a peer", async () => {
    const fetch = async (_, { body }) => Response.json(JSON.parse(body).called === '0201' ? { reject: 21 } : {});
    const routes = [{ from: forwarder, prefix: '02', hook: { url: 'http://hook.test/' }, to: [trunk] }];
    expect(await forwardTo({ routes, fetch }, from, at('0201'))).toEqual(NOTHING);
    expect(await forwardTo({ routes, fetch }, from, at('0202'))).toEqual([`${trunk} 0202`]);
  });
});

it.each(['0900123', `0900123@${ADDRESS.backup}`])(
  'a forward to %s can be found by that number, and says whose routes bar it',
  async (target) => {
    const lab = withApi(await startBarred({ admin: ADMIN }));
    lab.pbx.call('5550102');
    await lab.run();
    redirect(lab.carrier.lastCall, target);
    await lab.run(1000);
    const { calls } = await lab.get('/api/calls?q=0900123');
    expect(calls.map(({ cause }) => cause.number)).toEqual(['0900123']);
    expect(calls[0].sentence).toContain(
      `the route rejects the call (0900123, by the routes of ${target.includes('@') ? 'pbx' : 'carrier'})`,
    );
    await lab.expectClean();
  },
);

describe('a 302', () => {
  async function reached(config, contact) {
    const lab = await startBarred(config);
    const caller = lab.pbx.call('5550102');
    await lab.run();
    redirect(lab.carrier.lastCall, contact);
    await lab.run();
    const uris = lab.backup.calls.flatMap(calledBy);
    caller.hangUp();
    await lab.expectClean();
    return uris;
  }

  it("that keeps the number meets its sender's own bars, but no catch-all for everybody", async () => {
    const routes = [{ from: 'pbx', prefix: '555', to: ['carrier'] }];
    const contact = `5550102@${ADDRESS.backup}`;
    expect(await reached({ routes: [...routes, { reject: 1 }], onlyThese: true }, contact)).toEqual(['5550102']);
    expect(await reached({ routes: [...routes, { from: 'carrier', reject: 1 }], onlyThese: true }, contact)).toEqual(
      [],
    );
  });

  it('may port the number, also in its full form, but under `redirect: routes` only from a trusted peer', async () => {
    for (const user of ['5550102;rn=0201', '+445550102;rn=0201']) {
      expect(await reached({}, user)).toEqual([user]);
      expect(await reached({ peers: { carrier: { redirect: 'routes' } } }, user)).toEqual([]);
      expect(await reached({ peers: { carrier: { redirect: 'routes', trusted: true } } }, user)).toEqual([user]);
    }
  });

  it('with a barred contact and an allowed one hands back the allowed one', async () => {
    const config = { peers: { pbx: { forwards: 'return' } } };
    expect(await forwardTo(config, 'pbx', '0900123', '0201')).toEqual(['back 0201']);
  });

  it('that names a peer by another name meets the state and the limits of that peer', async () => {
    const config = (backup) => ({
      peers: { carrier: { redirect: 'any' }, backup },
      names: { 'other.test': ADDRESS.backup },
    });
    expect(await forwardTo(config({ enabled: false }), 'pbx', '777@other.test')).toEqual(NOTHING);
    const rewrite = { called: { prefix: '1' } };
    expect(await forwardTo(config({ rewrite }), 'pbx', '777@other.test')).toEqual(['backup 1777']);
  });

  it('sends a stranger no parameter that names another number or host', async () => {
    const lab = await startBarred({ peers: { carrier: { redirect: 'any' } } });
    const caller = lab.pbx.call('5550102');
    await lab.run();
    const more = `;maddr=${ADDRESS.backup};target=x;divert=0900123;gr=urn:uuid:1234;x=1`;
    redirect(lab.carrier.lastCall, `0-201;rn=0900123@${ADDRESS.stranger}${more}`);
    await lab.run();
    expect(lab.strangers.sip.lastCall.received[0].uri).toBe(`sip:0201@${ADDRESS.stranger};gr=urn:uuid:1234;x=1`);
    caller.hangUp();
    await lab.expectClean();
  });
});

describe.each([
  { transferor: 'carrier', transferee: 'pbx' },
  { transferor: 'pbx', transferee: 'carrier' },
])('a transfer by $transferor', ({ transferor, transferee }) => {
  async function transferTo(config, target) {
    const lab = await startBarred(config);
    const { caller, callee } = await lab.establish(lab[transferee], lab[transferor], '5550102');
    await askTransfer(lab, callee, target);
    await lab.run(100);
    const reached = dialled(lab).filter((each) => !each.endsWith('5550102'));
    if (reached.length === 0) expect([transferOutcome(callee), caller.ended]).toEqual(['failed', false]);
    for (const call of [caller, callee]) call.hangUp();
    await lab.expectClean();
    return reached;
  }

  it('to its own address reaches no barred number, and needs no route for another', async () => {
    expect(await transferTo({}, `0900123@${ADDRESS[transferor]}`)).toEqual(NOTHING);
    expect(await transferTo({}, `777@${ADDRESS[transferor]}`)).toEqual([`${transferor} 777`]);
  });

  it('needs one under `redirect: routes`', async () => {
    const config = {
      peers: { [transferor]: { redirect: 'routes' } },
      routes: [{ from: transferor, prefix: '78', to: [transferor] }],
    };
    expect(await transferTo(config, `777@${ADDRESS[transferor]}`)).toEqual(NOTHING);
    expect(await transferTo(config, `787@${ADDRESS[transferor]}`)).toEqual([`${transferor} 787`]);
  });

  it('is not passed on with a number that its rewriting makes a barred one', async () => {
    const routes = [{ from: transferor, prefix: '9', rewrite: { called: { strip: 1 } }, to: ['backup'] }];
    const config = { routes, peers: { [transferee]: { transfers: 'pass' } } };
    expect(await transferTo(config, '90900123')).toEqual(NOTHING);
    expect(await transferTo(config, '90201')).toEqual([`${transferee} 90201`]);
  });

  // H.450 has no host names.
  if (type(transferor) === 'sip')
    it("to another name of a trunk goes by the transferor's routes", async () => {
      const config = { peers: { carrier: { redirect: 'any' } }, names: { 'other.test': ADDRESS.backup } };
      expect(await transferTo(config, '777@other.test')).toEqual(NOTHING);
      expect(await transferTo(config, '0201@other.test')).toEqual(['backup 0201']);
    });
});

it.each([
  ['0900123', NOTHING],
  ['0-900123', NOTHING],
  ['0201', ['backup 0201']],
])("a hook's reply of %s passes the gate", async (called, reached) => {
  const routes = [{ prefix: '8', hook: { url: 'http://hook.test/' }, reject: 21 }, { reject: 21 }];
  const fetch = async () => Response.json({ called, to: ['backup'] });
  expect(await outcomeOf({ routes, fetch }, 'pbx', '800')).toEqual(reached);
});

describe("a gatekeeper's alias mapping", () => {
  const routes = [{ prefix: '7', to: ['gatekeeper'] }, { prefix: '0900', reject: 52 }, { reject: 21 }];

  it.each(['destinationInfo', 'destExtraCallInfo', 'remoteExtensionAddress'])(
    'to a barred %s ends the call',
    async (field) => {
      const lab = await startRegistered({ config: { routes } });
      lab.gk.script.ARQ = { [field]: [digits('0201'), digits('0900123')].slice(field.startsWith('remote') ? 1 : 0) };
      const caller = lab.pbx.call('7001');
      await lab.run(1000);
      expect([caller.last('ReleaseComplete').cause.value, lab.phone.calls]).toEqual([52, []]);
      await lab.expectClean();
    },
  );

  it('to any other number is followed', async () => {
    const lab = await startRegistered({ config: { routes } });
    lab.gk.script.ARQ = { destinationInfo: [digits('0201')] };
    const call = await lab.establish(lab.pbx, lab.phone, '7001');
    expect(calledBy(call.callee)).toEqual(['0201']);
    await hangUpClean(lab, call);
  });
});
