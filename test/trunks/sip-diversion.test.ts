import { describe, expect, it } from 'vitest';
import { numberElement } from '../support/h323-party.js';
import { dial, hangUpClean, startTrunk } from './sip-lab.js';

describe.each([
  [15, 'unconditional', 302],
  [1, 'user-busy', 486],
  [2, 'no-answer', 408],
  [10, 'deflection', 480],
  [9, 'unavailable', 503],
  [0, 'unknown', 404],
])('a Redirecting number with reason %i (%s, %i)', (reason, name, cause) => {
  const history = [`<sip:2001@127.0.0.1>;index=1`, `<sip:3000@127.0.0.1;cause=${cause}>;index=1.1;mp=1`];
  const diversion = [`<sip:2001@127.0.0.1>;reason=${name};counter=1`];

  it.each([
    ['diversion', diversion, []],
    ['history-info', [], history],
    ['none', [], []],
  ])('goes to a peer set to %s', async (style, ...expected) => {
    const lab = await startTrunk({ diversion: style });
    const elements = [
      numberElement('CalledPartyNumber', '3000'),
      numberElement('RedirectingNumber', '2001', { presentation: 0, screening: 0, reason }),
    ];
    const { caller, callee } = await dial(lab, 'pbx', 'carrier', '', { elements });
    expect(['Diversion', 'History-Info'].map(callee.last('INVITE').headers)).toEqual(expected);
    await hangUpClean(lab, caller);
  });

  it.each([
    ['Diversion', [...diversion, '<sip:2002@h.example>']],
    ['History-Info', history],
    ['History-Info', [`<sip:2001@h.example?Reason=SIP%3Bcause%3D${cause}>;index=1`, '<sip:3000@h.example>;index=1.1']],
  ])('comes from %s %j', async (header, values) => {
    const lab = await startTrunk();
    const { caller, callee } = await dial(lab, 'carrier', 'pbx', '2000', { headers: { [header]: values } });
    expect(callee.last('Setup').number('RedirectingNumber')).toMatchObject({ digits: '2001', reason });
    await hangUpClean(lab, caller);
  });
});

describe('a forward that is handed back with 302', () => {
  const contact = '<sip:5001@127.0.0.1:5060>';
  const earlier = ['<sip:2002@h.example>;reason=user-busy', '<sip:2003@h.example>;reason=unconditional'];

  async function forwarded(settings, headers) {
    const lab = await startTrunk(
      { forwards: 'return', ...settings },
      { peers: { pbx: { forwardAfterAlerting: true } } },
    );
    const { caller, callee } = await dial(lab, 'carrier', 'pbx', '2000', { headers });
    callee.ring();
    await lab.run();
    callee.forward({ alias: '5001' });
    await lab.expectClean();
    return caller.last(302);
  }

  it('names the new number at our own address, and only the last and the first forwarder', async () => {
    const { header, headers } = await forwarded({}, { Diversion: earlier });
    expect(header('Contact')).toBe(contact);
    expect(headers('Diversion')).toEqual([
      '<sip:2000@127.0.0.1>;reason=no-answer;counter=1',
      '<sip:2003@127.0.0.1>;reason=unconditional;counter=1',
    ]);
  });

  it('has no Diversion for a peer that wants none', async () => {
    expect((await forwarded({ diversion: 'none' })).headers('Diversion')).toEqual([]);
  });

  it("passes on only the first contact of a SIP callee's 302, and never its host", async () => {
    const lab = await startTrunk({ forwards: 'return' });
    const { caller, callee } = await dial(lab, 'carrier', 'softswitch', '5000');
    callee.respond(302, { headers: { Contact: ['<sip:5001@127.0.0.5>', '<sip:5002@127.0.0.5>'] } });
    await lab.run();
    expect(caller.last(302).headers('Contact')).toEqual([contact]);
    await lab.expectClean();
  });
});

describe('number portability and carrier selection', () => {
  it.each([
    ['tel:+1-212-555-0100;npdi;rn=5000', 'sip:+12125550100;npdi;rn=5000@127.0.0.5:5060;user=phone'],
    ['sip:2000;rn=5-000;npdi=yes@h.example;user=phone', 'sip:2000;npdi;rn=5000@127.0.0.5:5060;user=phone'],
    ['sip:5000;cic=+1-0288@h.example;user=phone', 'sip:5000;cic=+10288@127.0.0.5:5060;user=phone'],
  ])('route %s and carry it on', async (uri, sent) => {
    const lab = await startTrunk({ trusted: true });
    const { caller, callee } = await dial(lab, 'carrier', 'softswitch', '', { uri });
    expect(callee.last('INVITE').uri).toBe(sent);
    await hangUpClean(lab, caller);
  });

  it.each([
    ['+1-0288', '0288'],
    ['+1-288', '288'],
  ])("put cic %s in H.225's carrier information, and leave the called number", async (cic, code) => {
    const lab = await startTrunk({ trusted: true });
    const { caller, callee } = await dial(lab, 'carrier', 'pbx', '', { uri: `tel:9000;rn=2000;cic=${cic}` });
    const { body, number } = callee.last('Setup');
    expect(body.circuitInfo.destinationCircuitID.carrier.carrierIdentificationCode.toString()).toBe(code);
    expect(number('CalledPartyNumber').digits).toBe('9000');
    await hangUpClean(lab, caller);
  });

  it.each([['0288'], [[0, 2, 8, 8]]])('route on the carrier code %j of a Setup', async (code) => {
    const lab = await startTrunk({}, { routes: [{ cic: '0288', to: ['carrier'] }, { to: ['softswitch'] }] });
    const circuitInfo = { destinationCircuitID: { carrier: { carrierIdentificationCode: Buffer.from(code) } } };
    const { caller, callee } = await dial(lab, 'pbx', 'carrier', '3000', { setup: { circuitInfo } });
    expect(callee.last('INVITE').uri).toBe('sip:3000;cic=0288@127.0.0.3:5060;user=phone');
    await hangUpClean(lab, caller);
  });
});
