import { describe, expect, it } from 'vitest';
import { SDP_BODY, SDP_TEXT } from '../message/samples.js';
import { FAR, Rig } from './rig.js';

describe('the route of a request', () => {
  async function byeAfter(headers, options) {
    const rig = await Rig.answered(headers, options);
    rig.session.hangUp();
    return rig.expectSent('BYE')[0];
  }

  it.each([
    ['<sip:a@192.0.2.9:5070>', '192.0.2.9', 5070, 'udp'],
    ['<sip:a@192.0.2.9;transport=TCP>', '192.0.2.9', 5060, 'tcp'],
    ['<sip:a@pbx.example;maddr=192.0.2.9>', '192.0.2.9', 5060, 'udp'],
    ['<sip:a@pbx.example:5070>', FAR.host, 5060, 'udp'],
    ['<sip:a@192.0.2.9;transport=tls>', FAR.host, 5060, 'udp'],
    ['<sip:a@0.0.0.0>', FAR.host, 5060, 'udp'],
    ['<sip:a@[2001:db8::1]>', FAR.host, 5060, 'udp'],
  ])('to Contact %s leads to %s:%i over %s', async (Contact, host, port, transport) => {
    const bye = await byeAfter({ Contact });
    expect([`<${bye.target}>`, bye.packet.to, bye.packet.transport]).toEqual([Contact, { host, port }, transport]);
  });

  it('falls back to the origin when the next hop is vetoed', async () => {
    const asked = [];
    const allowHop = (hop, origin) => asked.push(hop.address.host, origin.address.host) < 0;
    expect((await byeAfter({ Contact: '<sip:192.0.2.9>' }, { allowHop })).packet.to).toEqual(FAR);
    expect(asked).toEqual(['192.0.2.9', FAR.host]);
  });

  it('follows loose routers', async () => {
    const routes = ['<sip:192.0.2.7;lr>', '<sip:192.0.2.8;lr>;x=y'];
    const bye = await byeAfter({ 'Record-Route': routes });
    expect([bye.target, bye.list('route'), bye.packet.to.host]).toEqual(['sip:192.0.2.2', routes, '192.0.2.7']);
  });

  it('puts a strict router in the Request-URI', async () => {
    const bye = await byeAfter({ 'Record-Route': '<sip:192.0.2.7?x=y>, <sip:192.0.2.8>' });
    expect([bye.target, bye.packet.to.host]).toEqual(['sip:192.0.2.7', '192.0.2.7']);
    expect(bye.list('route')).toEqual(['<sip:192.0.2.8>', '<sip:192.0.2.2>']);
  });

  it('is, for the caller, the reverse of Record-Route in the 2xx', async () => {
    const rig = await Rig.start();
    const invite = rig.call();
    await rig.reply(invite, 180, { 'Record-Route': '<sip:192.0.2.6;lr>' });
    await rig.reply(invite, 200, { 'Record-Route': '<sip:192.0.2.7;lr>, <sip:192.0.2.8;lr>' });
    rig.session.acknowledge();
    const [ack] = rig.expectSent('ACK');
    expect([ack.list('route'), ack.packet.to.host]).toEqual([
      ['<sip:192.0.2.8;lr>', '<sip:192.0.2.7;lr>'],
      '192.0.2.8',
    ]);
  });

  it.each([
    ['INVITE', 200, '192.0.2.9'],
    ['INVITE', 488, FAR.host],
    ['UPDATE', 200, '192.0.2.9'],
    ['INFO', 200, FAR.host],
  ])('after a new Contact in %s that got %i leads to %s', async (method, status, host) => {
    const rig = await Rig.answered();
    rig.listener.reinvited = () => rig.session.respond(status);
    rig.listener.requested = (_, respond) => respond(status);
    await rig.request(method, { Contact: '<sip:192.0.2.9>' });
    rig.session.request('OPTIONS');
    expect(rig.expectSent(status, 'OPTIONS')[1].packet.to.host).toBe(host);
  });
});

describe('their re-INVITE', () => {
  it('is answered until it is acknowledged', async () => {
    const rig = await Rig.answered();
    const invite = await rig.request('INVITE', {}, SDP_TEXT);
    rig.session.respond(200, { body: SDP_BODY });
    await rig.clock.advance(500);
    expect(rig.session.reinvite()).toBe(false);
    await rig.follow('ACK', invite, { Via: rig.via() });
    await rig.clock.advance(60_000);
    rig.expectSent(100, 200, 200);
    rig.expectHeard('reinvited', 'acknowledged');
    expect(rig.session.canReinvite).toBe(true);
  });

  it('gets 500 with Retry-After while the last one is unanswered', async () => {
    const rig = await Rig.answered();
    await rig.request('INVITE');
    await rig.request('INVITE');
    expect(rig.expectSent(100, 500)[1].header('retry-after')).toMatch(/^(\d|10)$/);
    rig.expectHeard('reinvited');
  });

  it('gets 491 while ours is in progress', async () => {
    const rig = await Rig.answered();
    rig.session.reinvite({ body: SDP_BODY });
    await rig.request('INVITE');
    await rig.reply(rig.expectSent('INVITE', 491)[0], 491);
    expect([rig.expectHeard('reinviteRefused')[0].status, rig.session.canReinvite]).toEqual([491, true]);
  });

  it('stands in for a lost ACK', async () => {
    const rig = await Rig.start();
    await rig.request('INVITE', {}, SDP_TEXT);
    rig.accept();
    await rig.request('INVITE', {}, SDP_TEXT);
    await rig.clock.advance(60_000);
    rig.expectSent(100);
    expect(rig.expectHeard('acknowledged', 'reinvited')[0]).toBeUndefined();
  });

  it('gets 491 if the lost ACK owes us an answer', async () => {
    const rig = await Rig.start();
    await rig.request('INVITE');
    rig.accept();
    await rig.request('INVITE', {}, SDP_TEXT);
    rig.expectSent(491);
  });

  it('can be cancelled without ending the session', async () => {
    const rig = await Rig.answered();
    await rig.follow('CANCEL', await rig.request('INVITE'));
    rig.expectSent(100, 200, 487);
    rig.expectHeard('reinvited', 'reinviteCancelled');
    expect(rig.session.canReinvite).toBe(true);
  });

  it('gets 487 when we hang up, as does any other unanswered request', async () => {
    const rig = await Rig.answered();
    const invite = await rig.request('INVITE');
    await rig.request('INFO');
    rig.session.hangUp();
    await rig.reply(rig.expectSent(100, 487, 487, 'BYE')[3], 200);
    await rig.follow('ACK', invite);
    await rig.expectNothingLeft();
  });
});

describe('our re-INVITE', () => {
  async function reinviting(content) {
    const rig = await Rig.answered();
    expect([rig.session.reinvite(content), rig.session.reinvite(content)]).toEqual([true, false]);
    return { rig, invite: rig.expectSent('INVITE')[0] };
  }

  it('is acknowledged at the new target, with its own sequence number', async () => {
    const { rig, invite } = await reinviting({ body: SDP_BODY });
    await rig.reply(invite, 200, { Contact: '<sip:192.0.2.9>', 'Record-Route': '<sip:192.0.2.7;lr>' }, SDP_TEXT);
    rig.expectHeard('accepted');
    rig.session.request('INFO');
    rig.session.acknowledge();
    const [, ack] = rig.expectSent('INFO', 'ACK');
    expect([ack.cseq.number, ack.packet.to.host, rig.session.canReinvite]).toEqual([
      invite.cseq.number,
      '192.0.2.9',
      true,
    ]);
  });

  it('ends the session if it meets 481', async () => {
    const { rig, invite } = await reinviting();
    await rig.reply(invite, 481);
    expect(rig.expectHeard('ended')[0]).toMatchObject({ kind: 'lost', status: 481 });
    await rig.reply(rig.expectSent('ACK', 'BYE')[1], 481);
    await rig.expectNothingLeft();
  });

  it('has a 2xx acknowledged after we hung up, without a second BYE', async () => {
    const { rig, invite } = await reinviting();
    rig.session.hangUp();
    await rig.reply(rig.expectSent('BYE')[0], 200);
    await rig.reply(invite, 200, {}, SDP_TEXT);
    expect(rig.expectSent('ACK')[0].body.toString()).toBe('rejected');
    await rig.expectNothingLeft();
  });

  it('is given up after we hung up, if it never gets a final response', async () => {
    const { rig, invite } = await reinviting();
    await rig.reply(invite, 100);
    rig.session.hangUp();
    await rig.reply(rig.expectSent('BYE')[0], 200);
    await rig.expectNothingLeft();
  });
});

describe('another request', () => {
  it('is handed to the owner once, who may respond later', async () => {
    const rig = await Rig.answered();
    const info = await rig.send(await rig.request('INFO'));
    const [, , respond] = rig.events[0];
    rig.expectHeard('requested');
    respond(200);
    respond(500);
    await rig.send(info);
    rig.expectSent(200, 200);
  });

  it('is answered by the stack if it is OPTIONS, out of order, or not of this dialog', async () => {
    const rig = await Rig.answered();
    await rig.request('OPTIONS', { CSeq: '50 OPTIONS' });
    await rig.request('BYE', { CSeq: '49 BYE' });
    await rig.request('BYE', { CSeq: '51 BYE', 'Call-ID': 'other' });
    await rig.request('BYE', { CSeq: '51 BYE', From: '<sip:100@192.0.2.2>;tag=other' });
    expect(rig.expectSent(200, 500, 481, 481)[0].header('accept')).toBe('application/sdp');
    rig.expectHeard();
  });

  it.each([
    ['UPDATE', 200],
    ['INFO', 415],
    ['NOTIFY', 481],
  ])('of ours, %s, reports its %i', async (method, status) => {
    const rig = await Rig.answered();
    const outcomes = [];
    rig.session.request(method, {}, (outcome) => outcomes.push(outcome.status));
    const [request] = rig.expectSent(method);
    await rig.reply(request, status);
    expect([outcomes, request.contact !== undefined]).toEqual([[status], method !== 'INFO']);
    rig.expectHeard();
  });

  it('of ours ends the session if it meets silence', async () => {
    const rig = await Rig.answered();
    rig.session.request('OPTIONS');
    await rig.clock.advance(32_000);
    expect(rig.expectHeard('ended')).toEqual([{ kind: 'lost', status: 408 }]);
    expect([rig.take().at(-1).method, rig.session.request('INFO')]).toEqual(['BYE', false]);
  });

  it('of ours needs a dialog, if only an early one', async () => {
    const caller = await Rig.start();
    const invite = caller.call();
    expect(caller.session.request('INFO')).toBe(false);
    await caller.reply(invite, 183);
    expect(caller.session.request('INFO')).toBe(true);

    const callee = await Rig.start();
    await callee.request('INVITE');
    expect(callee.session.request('INFO')).toBe(false);
    callee.accept(183);
    expect(callee.session.request('INFO')).toBe(true);
  });
});
