import { describe, expect, it } from 'vitest';
import { digits, element, numberElement } from '../support/h323-party.js';
import { flag } from '../support/h245-endpoint.js';
import { dial, hangUpClean, sentTo, startTrunk } from './sip-lab.js';

const trusting = (carrier, peers = {}) =>
  startTrunk({ trusted: true, ...carrier }, { peers: { pbx: { trusted: true }, ...peers } });
const withElements = (...elements) => ({ elements: [...elements, numberElement('CalledPartyNumber', '3000')] });
const calling = (indicators) => numberElement('CallingPartyNumber', '5550101', indicators);
const pai = (value, more) => ({ 'P-Asserted-Identity': value, ...more });
const rpid = (parameters) => ({ 'Remote-Party-ID': `<sip:5550199@h.example>;${parameters}` });

describe('the calling party', () => {
  const URI = '<sip:5550101@127.0.0.1>';

  it.each([
    [0, 0, URI, 'screen=no;privacy=off'],
    [0, 1, URI, 'screen=yes;privacy=off'],
    [0, 2, undefined, 'screen=no;privacy=off'],
    [1, 3, URI, 'screen=yes;privacy=full'],
  ])('with presentation %i and screening %i is asserted as %s', async (presentation, screening, asserted, marks) => {
    const lab = await trusting({ identity: 'both' });
    const { caller, callee } = await dial(
      lab,
      'pbx',
      'carrier',
      '',
      withElements(calling({ presentation, screening })),
    );
    const { header } = callee.last('INVITE');
    expect(['P-Asserted-Identity', 'Remote-Party-ID', 'Privacy'].map(header)).toEqual([
      asserted,
      `${URI};party=calling;${marks}`,
      presentation ? 'id' : undefined,
    ]);
    expect(header('From')).toContain(presentation ? 'anonymous.invalid' : URI);
    await hangUpClean(lab, caller);
  });

  it("takes H.225's own indicators when there is no number element", async () => {
    const lab = await trusting({ identity: 'remote-party-id' });
    const setup = { presentationIndicator: flag('presentationRestricted'), screeningIndicator: 'networkProvided' };
    const { caller, callee } = await dial(lab, 'pbx', 'carrier', '3000', { setup });
    expect(callee.last('INVITE').header('Remote-Party-ID')).toMatch(/5550101.*screen=yes;privacy=full/);
    expect(callee.last('INVITE').header('P-Asserted-Identity')).toBeUndefined();
    await hangUpClean(lab, caller);
  });

  it.each([
    [{}, '5550102', 0, 0],
    [pai('<tel:555-0199>'), '5550199', 0, 3],
    [pai('"Bob" <sip:bob@h.example>, <tel:5550199>'), '5550199', 0, 3],
    [pai('<sip:5550199@h.example>', { Privacy: 'id' }), '5550199', 1, 3],
    [{ Privacy: ['critical', 'user'] }, '5550102', 1, 0],
    [{ Privacy: 'none' }, '5550102', 0, 0],
    [rpid('screen=yes;privacy=full'), '5550199', 1, 3],
    [rpid('screen=no;privacy=off'), '5550199', 0, 0],
    [rpid('party=called'), '5550102', 0, 0],
  ])('with %j is %s, presentation %i, screening %i', async (headers, number, presentation, screening) => {
    const lab = await trusting();
    const { caller, callee } = await dial(lab, 'carrier', 'pbx', '2000', { headers });
    expect(callee.last('Setup').number('CallingPartyNumber')).toMatchObject({
      digits: number,
      presentation,
      screening,
    });
    await hangUpClean(lab, caller);
  });

  it('is not vouched for on the word of an untrusted peer', async () => {
    const lab = await trusting({ trusted: false });
    const { caller, callee } = await dial(lab, 'carrier', 'pbx', '2000', { headers: pai('<tel:5550199>') });
    expect(callee.last('Setup').number('CallingPartyNumber').screening).toBe(0);
    await hangUpClean(lab, caller);
  });

  it('keeps its type of number between H.323 peers when the indicators must change', async () => {
    const lab = await startTrunk({}, { peers: { pbx: { trusted: true } } });
    const elements = [calling({ type: 2, presentation: 0, screening: 3 }), numberElement('CalledPartyNumber', '2000')];
    const setup = { presentationIndicator: flag('presentationRestricted') };
    const { caller, callee } = await dial(lab, 'gateway', 'pbx', '', { elements, setup });
    expect(callee.last('Setup').number('CallingPartyNumber')).toMatchObject({ type: 2, presentation: 1, screening: 0 });
    await hangUpClean(lab, caller);
  });
});

describe('the connected party', () => {
  it.each([
    [true, {}, { presentation: 0, screening: 3 }, 'Carol'],
    [false, {}, { presentation: 0, screening: 0 }, 'Carol'],
    [true, { Privacy: 'id' }, { presentation: 1, screening: 3 }, undefined],
  ])('comes back in Connect (trusted %s, %j)', async (trusted, privacy, indicators, name) => {
    const lab = await trusting({ trusted });
    const { caller, callee } = await dial(lab, 'pbx', 'carrier', '3000');
    callee.answer({ headers: pai('"Carol" <sip:3001@h.example>', privacy) });
    await lab.run(5000);
    expect(caller.last('Connect').number('ConnectedNumber')).toMatchObject({ digits: '3001', ...indicators });
    expect(caller.last('Connect').display).toBe(name);
    await hangUpClean(lab, caller);
  });

  it.each([0, 1])('comes back in the 200 (presentation %i)', async (presentation) => {
    const lab = await trusting({ identity: 'both' });
    const { caller, callee } = await dial(lab, 'carrier', 'pbx', '2000');
    const number = numberElement('ConnectedNumber', '2001', { presentation, screening: 3 });
    callee.answer({ elements: [element('Display', 'Carol'), number] });
    await lab.run(5000);
    expect(['P-Asserted-Identity', 'Remote-Party-ID', 'Privacy'].map(caller.last(200).header)).toEqual([
      '"Carol" <sip:2001@127.0.0.1>',
      `"Carol" <sip:2001@127.0.0.1>;party=called;screen=yes;privacy=${presentation ? 'full' : 'off'}`,
      presentation ? 'id' : undefined,
    ]);
    await hangUpClean(lab, caller);
  });
});

describe('a restricted identity', () => {
  const [NUMBER, NAME] = ['5557770123', 'Zebedee'];
  const ADDRESS = `"${NAME}" <sip:${NUMBER}@h.example>`;
  const hidden = (name) => numberElement(name, NUMBER, { presentation: 1, screening: 3 });
  const aliases = [digits(NUMBER), { type: 'h323-ID', value: NAME }];
  const indicator = { presentationIndicator: flag('presentationRestricted') };
  const named = [element('Display', NAME)];
  const ASSERTED = pai(ADDRESS, { Privacy: 'id' });
  const REMOTE = { 'Remote-Party-ID': `${ADDRESS};privacy=full` };
  const TRUNK = { identity: 'both', trunkGroup: { label: 'a', context: 'b.example' } };
  const UNTRUSTED = [
    ['carrier', '3000', TRUNK],
    ['carrier', '3000', { diversion: 'history-info' }],
    ['gateway', '4000', {}],
  ];

  /** As text, as BMPString, and as PER packs dialledDigits. */
  function expectNoTrace(lab, name) {
    const packets = sentTo(lab, lab[name].options.host).map(({ payload }) => payload);
    const bytes = Buffer.concat(packets);
    const packed = Buffer.from([...NUMBER].map((digit) => (Number(digit) + 3).toString(16)).join(''), 'hex');
    const forms = [NUMBER, NAME].flatMap((text) => [Buffer.from(text), Buffer.from(text, 'utf16le').swap16()]);
    expect(packets.length).toBeGreaterThan(1);
    expect([...forms, packed].filter((form) => bytes.includes(form)).map(String)).toEqual([]);
  }

  const start = (settings) =>
    startTrunk(settings, { peers: { pbx: { trusted: true }, softswitch: { trusted: true } } });

  describe.each(UNTRUSTED)('reaches %s (%s, %j) in no byte', (name, number, settings) => {
    const called = numberElement('CalledPartyNumber', number);

    it.each([
      [
        'in the number element',
        'pbx',
        { elements: [...named, hidden('CallingPartyNumber'), called], setup: { sourceAddress: aliases } },
      ],
      ['by H.225', 'pbx', { name: NAME, setup: { sourceAddress: aliases, ...indicator } }],
      ['as a redirecting number', 'pbx', { elements: [called, hidden('RedirectingNumber')] }],
      ['in From', 'softswitch', { from: ADDRESS, headers: { Privacy: 'user', Contact: `<sip:${NUMBER}@127.0.0.5>` } }],
      ['in P-Asserted-Identity', 'softswitch', { from: ADDRESS, headers: ASSERTED }],
      ['by an anonymous From', 'softswitch', { from: '<sip:anonymous@anonymous.invalid>', headers: pai(ADDRESS) }],
      ['in Remote-Party-ID', 'softswitch', { from: ADDRESS, headers: REMOTE }],
      ['in Diversion', 'softswitch', { headers: { Diversion: `${ADDRESS};privacy=full` } }],
      [
        'in History-Info',
        'softswitch',
        {
          headers: { Privacy: 'history', 'History-Info': `${ADDRESS};index=1, <sip:1@h.example;cause=302>;index=1.1` },
        },
      ],
    ])('when a call has it %s', async (_how, from, options) => {
      const lab = await start(settings);
      const { caller } = await lab.establish(lab[from], lab[name], number, options);
      await hangUpClean(lab, caller);
      expectNoTrace(lab, name);
    });

    it.each([
      [
        'Connect',
        'pbx',
        '2000',
        { elements: [...named, hidden('ConnectedNumber')], body: { connectedAddress: aliases } },
      ],
      ['a 200', 'softswitch', '5000', { headers: ASSERTED }],
      ['a 200 with Remote-Party-ID', 'softswitch', '5000', { headers: REMOTE }],
    ])('when it comes back in %s', async (_how, to, dialled, answer) => {
      const lab = await start(settings);
      const { caller, callee } = await dial(lab, name, to, dialled);
      callee.answer(answer);
      await lab.run(5000);
      await hangUpClean(lab, caller);
      expectNoTrace(lab, name);
    });

    it.each([
      [
        'Notify',
        'pbx',
        (call) =>
          call.send('Notify', { elements: [...named, hidden('ConnectedNumber')], body: { connectedAddress: aliases } }),
      ],
      ['UPDATE', 'softswitch', (call) => call.request('UPDATE', { headers: ASSERTED })],
      [
        'a refresh that leaves Privacy out',
        'softswitch',
        (call) => [ASSERTED, pai(ADDRESS)].forEach((headers) => call.request('UPDATE', { headers })),
      ],
    ])('when it comes later, in %s', async (_how, from, act) => {
      const lab = await start(settings);
      const { caller } = await lab.establish(lab[from], lab[name], number);
      act(caller);
      await lab.run(5000);
      await hangUpClean(lab, caller);
      expectNoTrace(lab, name);
    });
  });

  it('is kept from a stranger that a trusted peer redirects to', async () => {
    const lab = await start({ trusted: true, redirect: 'any' });
    lab.stranger = await lab.addParty('sip', { host: '127.0.0.9' });
    const { caller, callee } = await dial(lab, 'softswitch', 'carrier', '3000', { headers: ASSERTED });
    expect(callee.last('INVITE').header('P-Asserted-Identity')).toContain(NUMBER);
    callee.respond(302, { headers: { Contact: '<sip:3000@127.0.0.9>' } });
    await lab.run();
    await hangUpClean(lab, caller);
    expectNoTrace(lab, 'stranger');
  });
});
