import { describe, expect, it } from 'vitest';
import { hashedToken, isSigned, signingConnection } from '../../support/gatekeeper-tokens.js';
import { element, numberElement, readMessage } from '../../support/h323-party.js';
import { expectMedia, startLab } from '../../support/lab.js';

const password = 'correct horse';
const start = () => startLab({ peers: { pbx: { password, user: 'iwf' } } });
const tokens = (lab, fields) => ({
  cryptoTokens: [hashedToken({ timeStamp: lab.clock.now() / 1000, random: 1, sendersID: 'pbx', ...fields })],
});
const signed = (lab, fields, theirs = password) => ({
  connection: signingConnection(lab.pbx, theirs),
  setup: tokens(lab, fields),
});
const problems = (lab) => lab.log.lines.filter(({ msg }) => /authentication/.test(msg)).map(({ problem }) => problem);

/** What the node sent to the peer, apart from the Facility with an empty body, which has no place for a token. */
function sentTo(lab, host) {
  return lab.network.packets
    .filter(({ transport, to }) => transport === 'tcp' && to.host === host)
    .map(({ payload }) => ({ bytes: payload.subarray(4), ...readMessage(payload.subarray(4)) }))
    .filter(({ body }) => body.protocolIdentifier);
}

describe('a direct peer with a password', () => {
  it.each(['in', 'out'])('has every message of a call %s signed', async (direction) => {
    const lab = await start();
    const { caller, callee } = await (direction === 'in'
      ? lab.establish(lab.pbx, lab.carrier, '300', signed(lab))
      : lab.establish(lab.carrier, lab.pbx, '200'));
    expectMedia(caller, callee);
    lab.carrier.lastCall.hangUp();
    await lab.run();
    const messages = sentTo(lab, '127.0.0.2');
    expect(messages.at(-1).name).toBe('ReleaseComplete');
    expect(messages.filter(({ bytes, body }) => !isSigned(bytes, body, password))).toEqual([]);
    await lab.expectClean();
  });

  it('is checked on the bytes that it sent, whatever the order of its elements', async () => {
    const lab = await start();
    const shift = { id: 0x90, codeset: 0, data: Buffer.of(0x0e) };
    const elements = [
      numberElement('CalledPartyNumber', '300'),
      shift,
      { ...element('Display', 'Alice'), codeset: 6 },
      element('BearerCapability', [0x80, 0x90, 0xa3]),
    ];
    const { caller } = await lab.establish(lab.pbx, lab.carrier, '300', { ...signed(lab), elements });
    expect(caller.connected).toBe(true);
    caller.hangUp();
    await lab.expectClean();
  });

  it.each([
    ['no token', () => ({}), /no H.235.1 token/],
    ['another password', (lab) => signed(lab, {}, 'battery staple'), /the password is wrong/],
    ['an old time', (lab) => signed(lab, { timeStamp: lab.clock.now() / 1000 - 400 }), /400 s behind ours/],
    ['a token for another node', (lab) => signed(lab, { generalID: 'iwf-2' }), /meant for another name/],
    ['our own name', (lab) => signed(lab, { sendersID: 'iwf' }), /our own name/],
  ])('has a Setup with %s refused', async (_, options, words) => {
    const lab = await start();
    const caller = lab.pbx.call('300', options(lab));
    await lab.run();
    expect(caller.heard()).toEqual(['ReleaseComplete']);
    expect(caller.last('ReleaseComplete').body.reason.type).toBe('securityDenied');
    expect(problems(lab)).toEqual([expect.stringMatching(words)]);
    await lab.expectClean();
  });

  it('has a replayed Setup refused, on another connection too', async () => {
    const lab = await start();
    const { caller } = await lab.establish(lab.pbx, lab.carrier, '300', signed(lab));
    lab.pbx.connect().send(lab.network.packets[0].payload);
    await lab.run();
    expect(problems(lab)).toEqual([expect.stringMatching(/replay/)]);
    expect(lab.carrier.calls).toHaveLength(1);
    caller.hangUp();
    await lab.expectClean();
  });

  it('has its call cleared if a later message has a wrong token', async () => {
    const lab = await start();
    const caller = lab.carrier.call('200');
    await lab.run();
    lab.pbx.lastCall.answer({ body: tokens(lab) });
    await lab.run();
    expect(caller.heard().at(-1)).toBe('403');
    expect(problems(lab)).toEqual([expect.stringMatching(/the password is wrong/)]);
    await lab.expectClean();
  });

  it('keeps its tokens, and ours, from the far party and from a forward’s target', async () => {
    const lab = await start();
    const target = await lab.addParty('h323', { host: '127.0.0.9' });
    const { caller } = await lab.establish(lab.pbx, lab.gateway, '400', signed(lab));
    caller.send('Information', { body: tokens(lab, { random: 2 }), elements: [element('Display', 'Bob')] });
    const forwarded = lab.carrier.call('200');
    await lab.run();
    lab.pbx.lastCall.forward({ address: { host: '127.0.0.9', port: 1720 } });
    await lab.run();
    const others = [...lab.gateway.lastCall.received, ...target.lastCall.received];
    expect(others.map(({ name }) => name)).toEqual(['Setup', 'Information', 'Setup']);
    expect(others.filter(({ body }) => body.cryptoTokens)).toEqual([]);
    for (const call of [caller, forwarded]) call.hangUp();
    await lab.expectClean();
  });
});

it.each([
  [password, '200'],
  ['battery staple', '403'],
])('a second node with the password %s gives the caller %s', async (theirs, status) => {
  const lab = await startLab({ peers: { pbx: { address: '127.0.0.8:1721', password, user: 'first' } } });
  lab.pbx.stopListening();
  await lab.startNode({
    h323: { listen: '127.0.0.8:1721' },
    sip: { listen: '127.0.0.8' },
    peers: {
      first: { protocol: 'h323', address: '127.0.0.1', password: theirs, user: 'second' },
      softswitch: { protocol: 'sip', address: '127.0.0.5' },
    },
    routes: [{ to: ['softswitch'] }],
  });
  const caller = lab.carrier.call('200');
  await lab.run();
  lab.softswitch.lastCall?.answer();
  await lab.run(5000);
  expect(caller.heard().at(-1)).toBe(status);
  if (!caller.ended) caller.hangUp();
  await lab.expectClean();
});
