import { describe, expect, it } from 'vitest';
import { parseMessage } from '../../src/sip/message/parser.js';
import { UserAgent } from '../../src/sip/user-agent.js';
import { FAR, NEAR, Rig } from './dialog/rig.js';
import { mutate, SDP_BODY, SDP_TEXT, seeded } from './message/samples.js';

const NOTHING = { transactions: 0, dialogs: 0, connections: 0 };
const MIXED = { 'Content-Type': 'multipart/mixed;boundary=b' };
const withIsup = (disposition) =>
  `--b\r\nContent-Type: application/sdp\r\n\r\nv=0\r\n--b\r\nContent-Type: application/isup\r\n${disposition}\r\nx\r\n--b--`;
const explode = () => {
  throw new Error('bug');
};

describe('screening', () => {
  it.each(
    [
      [400, ['INVITE', { CSeq: 'x' }]],
      [405, ['REGISTER'], 'allow', 'INVITE, ACK, CANCEL, BYE, OPTIONS, INFO, UPDATE, NOTIFY'],
      [501, ['DANCE']],
      [406, ['INVITE', { Accept: 'text/plain' }]],
      [415, ['INVITE', { 'Content-Type': 'text/plain' }, 'x'], 'accept', 'application/sdp'],
      [415, ['INVITE', { 'Content-Encoding': 'gzip' }, 'x'], 'accept-encoding', 'identity'],
      [415, ['INVITE', MIXED, withIsup('Content-Disposition: signal;handling=required\r\n')]],
      [416, ['INVITE', {}, '', 'sips:a@192.0.2.1']],
      [420, ['INVITE', { Require: ['100rel, timer', 'x'] }], 'unsupported', '100rel, x'],
      [481, ['BYE']],
      [481, ['CANCEL']],
      [481, ['INVITE', { To: '<sip:a@h>;tag=gone' }]],
      [513, ['INVITE', {}, 'x'.repeat(40_000)]],
      [200, ['OPTIONS', { 'Max-Forwards': 0 }], 'supported', 'timer'],
    ].map(([status, request, name = 'call-id', value = 'call']) => ({ status, request, name, value })),
  )('answers $status, the same each time, and keeps nothing (%#)', async ({ status, request, name, value }) => {
    const rig = await Rig.start({ extensions: ['timer'] });
    await rig.send(await rig.request(...request));
    const [first, second] = rig.expectSent(status, status);
    expect([first.header(name), first.packet.payload]).toEqual([value, second.packet.payload]);
    expect([rig.ua.counts, rig.invitations]).toEqual([NOTHING, []]);
  });

  it('answers another version with 505', async () => {
    const rig = await Rig.start();
    await rig.send(Buffer.from(rig.compose('INVITE').toString().replace('SIP/2.0', 'SIP/3.0')));
    rig.expectSent(505);
  });

  it('answers neither an ACK nor a request without Via', async () => {
    const rig = await Rig.start();
    await rig.request('ACK');
    await rig.request('ACK', { From: undefined });
    await rig.request('INVITE', { Via: undefined });
    await rig.expectNothingLeft();
  });

  it.each([
    [{}, SDP_TEXT, 'tel:+15550100'],
    [MIXED, withIsup('')],
    [{ 'Content-Type': 'text/plain', 'Content-Disposition': 'render;handling=optional' }, 'x'],
    [{ Accept: 'text/plain, application/*' }],
  ])('lets an INVITE with %j through', async (...request) => {
    const rig = await Rig.start();
    await rig.request('INVITE', ...request);
    rig.expectSent(100);
  });

  it('takes a BYE whatever its body', async () => {
    const rig = await Rig.answered();
    await rig.request('BYE', { 'Content-Type': 'application/isup' }, 'x');
    rig.expectSent(200);
  });

  it('answers a merged INVITE with 482', async () => {
    const rig = await Rig.start();
    await rig.request('INVITE');
    await rig.request('INVITE', { CSeq: '1 INVITE' });
    rig.expectSent(100, 482);
  });

  it('refuses a stranger with 403, keeps nothing and logs the address', async () => {
    const rig = await Rig.start({ screen: ({ host }) => host !== FAR.host });
    for (const method of ['INVITE', 'OPTIONS', 'CANCEL', 'REGISTER']) await rig.request(method);
    rig.expectSent(403, 403, 403, 403);
    expect([rig.ua.counts, rig.clock.pending]).toEqual([NOTHING, 0]);
    expect(rig.log.lines[0]).toMatchObject({ level: 'warn', address: '192.0.2.2:5060', method: 'INVITE' });
  });
});

describe('an exception', () => {
  it('while a call is announced refuses only that call', async () => {
    const rig = await Rig.start({ invited: explode });
    await rig.request('INVITE');
    await rig.request('OPTIONS');
    rig.expectSent(500, 200);
    expect([rig.ua.counts.dialogs, rig.log.lines[0].err.message]).toEqual([0, 'bug']);
  });

  it.each([
    ['requested', 'INFO'],
    ['reinvited', 'INVITE'],
  ])('in %s goes to fault, and the request gets 500', async (event, method) => {
    const rig = await Rig.answered();
    rig.listener[event] = explode;
    await rig.request(method);
    rig.expectSent(500);
    expect([rig.expectHeard('fault')[0].message, rig.session.canReinvite]).toEqual(['bug', true]);
  });

  it('from a timer, and again in fault, is logged and leaks nothing', async () => {
    const rig = await Rig.start();
    Object.assign(rig.listener, { ended: explode, fault: explode });
    rig.call();
    await rig.clock.advance(32_000);
    expect([rig.ua.counts, rig.log.lines.map(({ level }) => level)]).toEqual([NOTHING, ['error']]);
  });

  it('in a hook does not stop the hang-up', async () => {
    const rig = await Rig.start({ rejectOffer: explode, allowHop: explode });
    const invite = rig.call({ body: undefined });
    rig.session.hangUp();
    await rig.reply(invite, 200, { Contact: '<sip:192.0.2.9>' }, SDP_TEXT);
    expect(rig.expectSent('ACK', 'BYE')[1].packet.to).toEqual(FAR);
  });
});

it('closes in the middle of calls, repeatably, leaving no timer or socket', async () => {
  const rig = await Rig.start();
  rig.connect();
  await rig.request('INVITE');
  rig.accept();
  const answered = rig.session;
  await rig.request('INFO');
  rig.call();
  rig.events.length = 0;
  rig.ua.close();
  rig.ua.close();
  answered.hangUp();
  rig.session.hangUp();
  rig.socket.close();
  await rig.clock.advance();
  expect([rig.ua.counts, rig.clock.pending, rig.network.openSockets, rig.events]).toEqual([NOTHING, 0, 0, []]);
  expect(() => rig.call()).toThrow('closed');
});

it('survives mutated messages in every state, and ends up holding nothing', async () => {
  const random = seeded(3);
  for (let run = 0; run < 150; run++) {
    const rig = run % 3 ? await Rig.answered() : await Rig.start();
    if (run % 3 === 1) rig.session.reinvite();
    const invite = run % 3 ? rig.take()[0] : rig.call();
    const first = rig.session;
    const send = rig.send.bind(rig);
    rig.send = (bytes) => send(mutate(bytes, random));
    for (let step = 0; step < 40; step++) {
      if (run % 5 === 0 && !rig.connection?.open) rig.connect();
      const method = ['INVITE', 'INVITE', 'ACK', 'CANCEL', 'INFO', 'UPDATE', 'OPTIONS'][random(7)];
      const headers = { 'Record-Route': '<sip:192.0.2.7;lr>', ...(random(3) ? {} : { To: '<sip:a@h>' }) };
      if (invite && random(2)) await rig.reply(invite, [180, 200, 200, 488][random(4)], headers, SDP_TEXT);
      else await rig.request(step > 35 ? 'BYE' : method, headers, SDP_TEXT);
      if (random(2)) rig.session.respond(200, { body: SDP_BODY });
      else rig.session.acknowledge();
    }
    first.hangUp();
    for (const { session } of rig.invitations) session.hangUp();
    await rig.clock.advance(700_000);
    expect(rig.take().filter((message) => !message.lines.wellFormed)).toEqual([]);
    await rig.expectNothingLeft();
  }
});

it('talks to itself over a lossy network, whenever either side hangs up', async () => {
  const random = seeded(4);
  let byes = 0;
  for (let run = 0; run < 300; run++) {
    const rig = await Rig.start();
    const { clock, network } = rig;
    network.drop = () => random(5) === 0;
    network.delay = () => random(400);
    const sessions = [];
    const own = (session) => {
      sessions.push(session);
      const later = (action) => clock.after(random(1500), action);
      const answer = () => later(() => session.respond(random(5) ? 200 : 488, { body: SDP_BODY }));
      const accepted = () => later(() => session.acknowledge());
      session.attach({ ...rig.listener, accepted, reinvited: answer, requested: (_, respond) => respond(200) });
      for (let i = 0; i < 3; i++) clock.after(random(6000), () => session.reinvite({ body: SDP_BODY }));
      clock.after(random(6000), () => session.request('INFO'));
      clock.after(random(8000), () => session.hangUp());
      return answer;
    };
    rig.socket.close();
    const far = await UserAgent.start({
      ...{ clock, network, log: rig.log, listen: FAR, bodyTypes: ['application/sdp'], extensions: [] },
      methods: ['INVITE', 'ACK', 'CANCEL', 'BYE', 'INFO'],
      invited: (session) => own(session)(),
    });
    rig.call({ from: `<sip:${NEAR.host}>` });
    own(rig.session);
    await clock.advance(150_000);
    expect([far.counts, sessions.length <= 2, rig.events.filter(([name]) => name === 'fault')]).toEqual([
      NOTHING,
      true,
      [],
    ]);
    expect(network.packets.filter(({ payload }) => parseMessage(payload).defect())).toEqual([]);
    byes += rig.take().filter(({ method }) => method === 'BYE').length;
    await rig.expectNothingLeft();
  }
  expect(byes).toBeGreaterThan(50);
});
