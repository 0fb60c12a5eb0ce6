import { describe, expect, it } from 'vitest';
import { startRegistered } from '../support/gatekeeper-lab.js';
import { hashedToken, isSigned, signingConnection } from '../support/gatekeeper-tokens.js';
import { flag } from '../support/h245-endpoint.js';
import { Desk, mwi, openService, replies, startMailboxLab, summary } from '../support/mailboxes.js';
import { carrying, endpoint, envelope, error, lastService, result, sendServices } from '../support/services.js';

const activate = (party, mailbox, more, options) =>
  openService(party, mailbox, [mwi('mwiActivate', mailbox, { nbOfMessages: 3, ...more })], options);
const accept = (call) => call.send('Connect', carrying(result(1, 'mwiActivate', [])));
const refuse = (call, apdu) => call.send('ReleaseComplete', carrying(apdu));
const raw = (opcode, argument) => ({
  type: 'invoke',
  value: { invokeId: 8, opcode: { type: 'local', value: opcode }, argument },
});

describe('from H.323 to SIP', () => {
  it.each([
    ['mwiActivate', { nbOfMessages: 3 }, summary(3)],
    ['mwiActivate', { nbOfMessages: 0 }, 'Messages-Waiting: yes\r\n'],
    [
      'mwiActivate',
      { msgCentreId: { type: 'partyNumber', value: endpoint('299') } },
      'Messages-Waiting: yes\r\nMessage-Account: sip:299@127.0.0.1:5060\r\n',
    ],
    ['mwiDeactivate', {}, summary(0)],
  ])('%s with %j becomes a NOTIFY, and gets its result in Connect', async (name, more, body) => {
    const lab = await startMailboxLab();
    const sender = openService(lab.pbx, '999', [mwi(name, '300', more)]);
    await lab.run();
    const notify = lab.carrier.last('NOTIFY');
    expect([notify.uri, notify.header('Event'), notify.body]).toEqual([
      'sip:300@127.0.0.3:5060',
      'message-summary',
      body,
    ]);
    expect(replies(sender)).toEqual(['Connect result']);
    expect(lab.log.find('call routed')).toEqual([]);
    await lab.run(10_000);
    expect(sender.heard()).toEqual(['CallProceeding', 'Connect', 'ReleaseComplete']);
    await lab.expectClean();
  });

  it.each([
    [404, 'invalidServedUserNumber'],
    [403, 'userNotSubscribed'],
    [489, 'undefined'],
    [null, 'undefined'],
  ])('status %s becomes the error %s', async (status, name) => {
    const lab = await startMailboxLab();
    lab.carrier.status = status;
    const sender = activate(lab.pbx, '300');
    await lab.run(25_000);
    expect(replies(sender)).toEqual([`ReleaseComplete ${name}`]);
    await lab.expectClean();
  });

  it.each(['hangUp', 'drop'])('a notice is still delivered after %s by its sender', async (leave) => {
    const lab = await startMailboxLab();
    lab.carrier.status = null;
    const sender = activate(lab.pbx, '300');
    await lab.run();
    sender[leave]();
    await lab.run();
    lab.carrier.respond(lab.carrier.last('NOTIFY'), 200);
    await lab.run();
    expect(lab.log.find('mailbox notice done')).toMatchObject([{ from: 'pbx', to: 'carrier', mailbox: '300' }]);
    await lab.expectClean();
  });

  it('runs the operations of one connection in order', async () => {
    const lab = await startMailboxLab();
    const sender = openService(lab.pbx, '300', [mwi('mwiActivate', '300'), mwi('mwiDeactivate', '900', {}, 6)]);
    await lab.run();
    sendServices(sender, mwi('mwiDeactivate', '301', {}, 7));
    await lab.run();
    expect(replies(sender)).toEqual(['Connect result', 'Facility invalidServedUserNumber', 'Facility result']);
    expect(lab.carrier.received.map(({ uri }) => uri)).toEqual(['sip:300@127.0.0.3:5060', 'sip:301@127.0.0.3:5060']);
    await lab.expectClean();
  });

  it.each([
    ['an unknown operation', envelope(raw(999)), ['ReleaseComplete reject'], 79],
    ['one to discard', envelope(raw(999), 'discardAnyUnrecognizedInvokePdu'), [], 79],
    ['one that clears', envelope(raw(999), 'clearCallIfAnyInvokePduNotRecognized'), ['ReleaseComplete reject'], 69],
    ['a mistyped argument', envelope(raw(80, Buffer.of(0xff))), ['ReleaseComplete reject'], 79],
    ['an unreadable envelope', Buffer.of(0xff), [], 79],
  ])('releases a connection with %s', async (_, bytes, expected, cause) => {
    const lab = await startMailboxLab();
    const sender = openService(lab.pbx, '300', [bytes]);
    await lab.run();
    expect([replies(sender), sender.last('ReleaseComplete').cause.value]).toEqual([expected, cause]);
    expect(lab.carrier.received).toEqual([]);
    await lab.expectClean();
  });
});

describe('from SIP to H.323', () => {
  it.each([
    [summary(2), 'mwiActivate', 2],
    ['messages-waiting:YES\nvoice-message: 99999 / 1 (1/0)\n', 'mwiActivate', 65_535],
    ['Messages-Waiting: yes\r\n\r\nVoice-Message: 7/0\r\n', 'mwiActivate', undefined],
    [summary(0), 'mwiDeactivate', undefined],
  ])('%j becomes %s, and gets 200 after the result', async (body, name, count) => {
    const lab = await startMailboxLab();
    const repeat = lab.carrier.notify('200', body);
    repeat();
    await lab.run();
    const [call, ...others] = lab.pbx.calls;
    const { argument } = lastService(call, name);
    expect(call.last('Setup').body.conferenceGoal.type).toBe('callIndependentSupplementaryService');
    expect([argument.servedUserNr, argument.nbOfMessages]).toEqual([endpoint('200'), count]);
    expect([others, lab.carrier.heard()]).toEqual([[], []]);
    accept(call);
    await lab.run();
    expect(lab.carrier.heard()).toEqual(['200 NOTIFY']);
    expect(call.last('ReleaseComplete').cause.value).toBe(16);
    await lab.expectClean();
  });

  const reject = envelope({ type: 'reject', value: { invokeId: 1, problem: { type: 'invoke', value: 1 } } });
  it.each([
    ['a result in ReleaseComplete', (call) => refuse(call, result(1, 'mwiActivate', [])), 200],
    ['Connect without a result', (call) => (call.ring(), call.send('Connect')), 200],
    ['Connect and a release', (call) => (call.send('Connect'), call.hangUp()), 200],
    [
      'an error after Connect',
      (call) => (call.send('Connect'), sendServices(call, error(1, 'userNotSubscribed'))),
      403,
    ],
    ['an error', (call) => refuse(call, error(1, 'invalidServedUserNumber')), 404],
    ['a reject', (call) => refuse(call, reject), 501],
    ['a release', (call) => call.hangUp(1), 404],
    ['a lost connection', (call) => call.drop(), 503],
    ['silence', () => {}, 504],
    ['ringing without end', (call) => call.ring(), 504],
  ])('%s gives the sender its status', async (_, act, status) => {
    const lab = await startMailboxLab();
    lab.carrier.notify('200', summary(1));
    await lab.run();
    act(lab.pbx.lastCall);
    await lab.run(20_000);
    expect(lab.carrier.heard()).toEqual([`${status} NOTIFY`]);
    await lab.expectClean();
  });

  it.each([
    ['no body', '200', '', {}, 400],
    ['no status line', '200', 'Voice-Message: 1/0\r\n', {}, 400],
    ['a status that is neither', '200', 'Messages-Waiting: nothing\r\n', {}, 400],
    ['another type', '200', summary(1), { 'Content-Type': 'text/plain' }, 415],
    ['another event', '200', summary(1), { Event: 'dialog' }, 481],
    ['an unknown dialog', '200', summary(1), { To: '<sip:200@h>;tag=gone' }, 481],
    ['no route', '900', summary(1), {}, 404],
    ['an endless mailbox', '2'.repeat(300), summary(1), {}, 414],
    ['no hops left', '200', summary(1), { 'Max-Forwards': 0 }, 483],
  ])('refuses a NOTIFY with %s', async (_, mailbox, body, headers, status) => {
    const lab = await startMailboxLab();
    lab.carrier.notify(mailbox, body, headers);
    await lab.run();
    expect([lab.carrier.heard(), lab.pbx.calls]).toEqual([[`${status} NOTIFY`], []]);
    await lab.expectClean();
  });

  it('sends nothing to a peer without H.450', async () => {
    const lab = await startMailboxLab({ peers: { pbx: { h450: false } } });
    lab.carrier.notify('200', summary(1));
    await lab.run();
    expect([lab.carrier.heard(), lab.pbx.calls]).toEqual([['501 NOTIFY'], []]);
    await lab.expectClean();
  });
});

describe('within one protocol', () => {
  it('H.323 keeps the argument and the error, less restricted numbers', async () => {
    const lab = await startMailboxLab();
    const more = { basicService: 'email', priority: 2, timestamp: '199706211945' };
    const originatingNr = { ...endpoint('1'), destinationAddressPresentationIndicator: flag('presentationRestricted') };
    const msgCentreId = { type: 'partyNumber', value: originatingNr };
    const sender = activate(lab.pbx, '400', { ...more, originatingNr, msgCentreId });
    await lab.run();
    const { argument } = lastService(lab.gateway.lastCall, 'mwiActivate');
    expect(argument).toEqual({ ...more, servedUserNr: endpoint('400'), nbOfMessages: 3 });
    refuse(lab.gateway.lastCall, error(1, 'invalidMsgCentreId'));
    await lab.run();
    expect(replies(sender)).toEqual(['ReleaseComplete invalidMsgCentreId']);
    await lab.expectClean();
  });

  it.each([200, 489])('SIP keeps the body and status %i', async (status) => {
    const lab = await startMailboxLab();
    const body = 'Messages-Waiting: yes\r\nVoice-Message: 2/8 (1/2)\r\nFax-Message: 1/0\r\n';
    lab.softswitch.status = status;
    lab.carrier.notify('500', body, { 'Max-Forwards': 9 });
    await lab.run();
    const notify = lab.softswitch.last('NOTIFY');
    expect([notify.body, notify.header('Max-Forwards')]).toEqual([body, '8']);
    expect(lab.carrier.heard()).toEqual([`${status} NOTIFY`]);
    await lab.expectClean();
  });
});

describe('on the way', () => {
  it.each([503, null])('a notice is rewritten, and goes to the next peer after %s', async (status) => {
    const routes = [{ prefix: '3', to: ['carrier', 'softswitch'], rewrite: { called: { prefix: '55' } } }];
    const lab = await startMailboxLab({ routes });
    lab.carrier.status = status;
    const sender = activate(lab.pbx, '300');
    await lab.run(2000);
    expect(lab.softswitch.last('NOTIFY').uri).toBe('sip:55300@127.0.0.5:5060');
    expect(replies(sender)).toEqual(['Connect result']);
    await lab.expectClean();
  });

  it('a digest challenge is answered', async () => {
    const lab = await startMailboxLab({ peers: { carrier: { user: 'iwf', password: 'correct horse' } } });
    lab.carrier.status = null;
    const sender = activate(lab.pbx, '300');
    await lab.run();
    lab.carrier.status = 200;
    lab.carrier.respond(lab.carrier.last('NOTIFY'), 401, { 'WWW-Authenticate': 'Digest realm="r", nonce="n"' });
    await lab.run();
    expect(lab.carrier.last('NOTIFY').header('Authorization')).toMatch(/^Digest username="iwf"/);
    expect(replies(sender)).toEqual(['Connect result']);
    await lab.expectClean();
  });

  it('a peer with a password must sign, and gets signed messages', async () => {
    const password = 'correct horse';
    const lab = await startMailboxLab({ peers: { pbx: { password, user: 'iwf' } } });
    const cryptoTokens = [hashedToken({ timeStamp: lab.clock.now() / 1000, random: 1, sendersID: 'pbx' })];
    activate(lab.pbx, '300');
    activate(lab.pbx, '301', {}, { connection: signingConnection(lab.pbx, password), setup: { cryptoTokens } });
    lab.carrier.notify('200', summary(1));
    await lab.run();
    expect(lab.carrier.received.flatMap(({ uri }) => uri ?? [])).toEqual(['sip:301@127.0.0.3:5060']);
    const { payload } = lab.network.packets.find(({ to }) => to.host === '127.0.0.2' && to.port === 1720);
    expect(isSigned(payload.subarray(4), lab.pbx.lastCall.last('Setup').body, password)).toBe(true);
    await lab.expectClean();
  });

  it.each(['sip', 'h323'])('a loop with another node, back by %s, runs out of hops', async (protocol) => {
    const lab = await startMailboxLab();
    const address = '127.0.0.8';
    await lab.startNode({
      h323: { listen: address },
      sip: { listen: address },
      peers: { sip: { protocol: 'sip', address: '127.0.0.1' }, h323: { protocol: 'h323', address: '127.0.0.1' } },
      routes: [{ to: [protocol] }],
    });
    await lab.reload({
      peers: { sip: { protocol: 'sip', address }, h323: { protocol: 'h323', address } },
      routes: [{ to: ['sip'] }],
    });
    lab.carrier.notify('800', summary(1), { 'Max-Forwards': 10 });
    await lab.run();
    expect(lab.log.find('mailbox notice failed')).toHaveLength(11);
    expect(lab.carrier.received.map(({ status }) => status >= 400)).toEqual([true]);
    await lab.expectClean();
  });

  it('strangers are refused', async () => {
    const lab = await startMailboxLab();
    const desk = new Desk(await lab.addParty('sip', { host: '127.0.0.9' }));
    const sender = activate(await lab.addParty('h323', { host: '127.0.0.9' }), '300');
    desk.notify('300', summary(1));
    desk.subscribe('300', 60);
    await lab.run();
    expect([desk.heard(), sender.heard()]).toEqual([['403 NOTIFY', '403 SUBSCRIBE'], ['ReleaseComplete']]);
    expect(lab.carrier.received).toEqual([]);
    await lab.expectClean();
  });

  it('a gatekeeper admits it, in and out', async () => {
    const lab = await startRegistered();
    const desk = new Desk(lab.carrier);
    desk.notify('700', summary(1));
    await lab.run();
    accept(lab.phone.lastCall);
    await lab.run();
    expect([desk.heard(), lab.gk.heard()]).toEqual([['200 NOTIFY'], ['ARQ', 'DRQ']]);
    const sender = activate(lab.phone, '300');
    await lab.run();
    sender.hangUp();
    await lab.run();
    expect([replies(sender), lab.gk.heard()]).toEqual([['Connect result'], ['ARQ', 'DRQ']]);
    await lab.expectClean();
  });

  it('notices take no place from calls, and a peer may have 256 open', async () => {
    const lab = await startMailboxLab({ maxCalls: 1, peers: { carrier: { maxCalls: 1, maxCallsPerSecond: 1 } } });
    lab.softswitch.status = null;
    for (let index = 0; index <= 256; index++) lab.carrier.notify(`5${index}`, summary(1));
    await lab.run();
    expect([lab.softswitch.received.length, lab.carrier.heard()]).toEqual([256, ['503 NOTIFY']]);
    expect(lab.server.counts.calls).toBe(0);
    await lab.expectClean();
  });

  it('shutdown tells each sender, and leaves nothing', async () => {
    const lab = await startMailboxLab();
    lab.softswitch.status = null;
    const sender = activate(lab.pbx, '500');
    lab.carrier.notify('400', summary(1));
    await lab.run();
    await lab.server.close();
    await lab.run();
    expect([replies(sender), lab.carrier.heard()]).toEqual([['ReleaseComplete undefined'], ['503 NOTIFY']]);
    expect([lab.gateway.lastCall.ended, lab.clock.pending]).toEqual([true, 0]);
    await lab.expectClean();
  });
});
