// ISUP, QSIG and GTD cross byte for byte.
import { describe, expect, it } from 'vitest';
import { expectMedia, startLab } from '../support/lab.js';

const TRUNKS = { peers: { carrier: { sipT: true }, softswitch: { sipT: true } } };
const RELIABLE = { Supported: '100rel' };
const oid = (value, subIdentifier) => ({ id: { type: 'tunnelledProtocolObjectID', value }, subIdentifier });
const alternate = (value) => ({ id: { type: 'tunnelledProtocolAlternateID', value } });
const PROTOCOLS = [
  ['application/ISUP;version=itu-t92+', oid('0.0.17.763', '1993')],
  ['application/ISUP;version=itu-t88', oid('0.0.17.763', '1988')],
  ['application/ISUP;version=ansi00', alternate({ protocolType: 'isup', protocolVariant: 'ansi00' })],
  ['application/QSIG', oid('1.3.12.9')],
  ['application/gtd', alternate({ protocolType: 'gtd' })],
];
const [[ISUP, ISUP_ID]] = PROTOCOLS;
/** With the octets that text handling would spoil. */
const bytesOf = (step) =>
  Buffer.concat([Buffer.of(0x01, 0x00, 0xff, 0x0d, 0x0a, 0x2d, 0x2d, 0x80), Buffer.from(step), Buffer.of(0x0d, 0x0a)]);

/** What either kind of party sends for a step. */
const enclosing = (step, type = ISUP, tunnelledProtocolID = ISUP_ID) => ({
  beside: [type, bytesOf(step)],
  pdu: { tunnelledSignallingMessage: { tunnelledProtocolID, messageContent: [bytesOf(step)] } },
});

/** The name of the message that brought a step's bytes, under the right type. */
function carrier(call, step, type = ISUP, id = ISUP_ID) {
  const found = call.received.find(({ pdu, bytes }) =>
    pdu ? pdu.tunnelledSignallingMessage?.messageContent[0].equals(bytesOf(step)) : bytes?.includes(bytesOf(step)),
  );
  if (found?.pdu) expect(found.pdu.tunnelledSignallingMessage.tunnelledProtocolID).toEqual(id);
  else if (found) expect(found.text).toContain(`Content-Type: ${type}\r\n`);
  return (
    found?.name ??
    call.connection?.received.find(({ pdu }) => pdu.tunnelledSignallingMessage?.messageContent[0].equals(bytesOf(step)))
      ?.name
  );
}

async function acknowledge(lab, call) {
  await lab.run();
  const last = call.received.findLast(({ header }) => header?.('RSeq'));
  if (last) call.request('PRACK', { headers: { RAck: `${last.header('RSeq')} 1 INVITE` } });
  await lab.run();
}

function release(call, content, status) {
  if (call.h245) call.send('ReleaseComplete', content);
  else if (status) call.respond(status, content);
  else call.request('BYE', content);
  call.ended = true;
}

describe.each([
  ['carrier', 'gateway', '400', ['Setup', '180', '200', 'Facility', 'ReleaseComplete']],
  ['pbx', 'softswitch', '500', ['INVITE', 'Alerting', 'Connect', 'INFO', 'BYE']],
  ['carrier', 'softswitch', '500', ['INVITE', '180', '200', 'INFO', 'BYE']],
  ['pbx', 'gateway', '400', ['Setup', 'Alerting', 'Connect', 'Facility', 'ReleaseComplete']],
])('from %s to %s', (from, to, number, messages) => {
  async function dial(...protocol) {
    const lab = await startLab(TRUNKS);
    const caller = lab[from].call(number, { headers: RELIABLE, ...enclosing('setup', ...protocol) });
    await lab.run();
    return { lab, caller, callee: lab[to].lastCall };
  }

  it.each(PROTOCOLS)('%s crosses at each step', async (...protocol) => {
    const { lab, caller, callee } = await dial(...protocol);
    callee.ring(enclosing('ringing', ...protocol));
    await acknowledge(lab, caller);
    callee.answer(enclosing('answer', ...protocol));
    await lab.run(5000);
    expectMedia(caller, callee);
    if (caller.h245) caller.send('Facility', { body: null, ...enclosing('news', ...protocol) });
    else caller.request('INFO', enclosing('news', ...protocol));
    await lab.run();
    release(caller, enclosing('release', ...protocol));
    await lab.expectClean();
    const steps = [
      [callee, 'setup'],
      [caller, 'ringing'],
      [caller, 'answer'],
      [callee, 'news'],
      [callee, 'release'],
    ];
    expect(steps.map((step) => carrier(...step, ...protocol))).toEqual(messages);
  });

  it('progress and a refusal cross', async () => {
    const { lab, caller, callee } = await dial();
    if (callee.h245) callee.send('Progress', enclosing('progress'));
    else callee.respond(183, enclosing('progress'));
    await acknowledge(lab, caller);
    release(callee, enclosing('release'), 486);
    await lab.expectClean();
    expect([carrier(caller, 'progress'), carrier(caller, 'release')]).toEqual(
      caller.h245 ? ['Facility', 'ReleaseComplete'] : ['183', expect.stringMatching(/^4/)],
    );
  });

  it('a caller that gives up leaves nothing', async () => {
    const { lab, caller, callee } = await dial();
    if (caller.h245) release(caller, enclosing('release'));
    else caller.hangUp();
    await lab.expectClean();
    expect(callee.ended).toBe(true);
  });
});

describe('a SIP-T trunk', () => {
  it('is asked for reliable provisional responses, and must support them', async () => {
    const lab = await startLab(TRUNKS);
    const [out, refused] = [lab.pbx.call('300'), lab.softswitch.call('200', enclosing('setup'))];
    await lab.run();
    expect([lab.carrier.lastCall.last('INVITE'), refused.last(421)].map((each) => each.header('Require'))).toEqual([
      '100rel',
      '100rel',
    ]);
    out.hangUp();
    await lab.expectClean();
  });

  it('loses a call whose PRACK never comes', async () => {
    const lab = await startLab(TRUNKS);
    const caller = lab.carrier.call('200', { headers: RELIABLE, ...enclosing('setup') });
    await lab.run();
    lab.pbx.lastCall.ring(enclosing('ringing'));
    await lab.expectClean();
    expect([caller.ended, lab.pbx.lastCall.ended]).toEqual([true, true]);
  });

  it('takes a plain call, which stays plain', async () => {
    const lab = await startLab(TRUNKS);
    const caller = lab.carrier.call('200');
    await lab.run();
    lab.pbx.lastCall.answer(enclosing('answer'));
    await lab.run(5000);
    expectMedia(caller, lab.pbx.lastCall);
    expect(carrier(caller, 'answer')).toBeUndefined();
    caller.hangUp();
    await lab.expectClean();
  });

  it.each([
    ['a plain SIP peer', 'softswitch', '500', { softswitch: {} }, {}],
    ['an H.323 peer that wants none', 'gateway', '400', { gateway: { tunnelledSignalling: false } }, {}],
    ['an H.323 peer that may not learn the caller', 'gateway', '400', {}, { Privacy: 'id' }],
  ])('sends no body to %s', async (_, to, number, peers, headers) => {
    const lab = await startLab({ peers: { ...TRUNKS.peers, ...peers } });
    const caller = lab.carrier.call(number, { headers: { ...RELIABLE, ...headers }, ...enclosing('setup') });
    await lab.run();
    lab[to].lastCall.answer();
    await lab.run(5000);
    expectMedia(caller, lab[to].lastCall);
    expect(carrier(lab[to].lastCall, 'setup')).toBeUndefined();
    caller.hangUp();
    await lab.expectClean();
  });
});
