import { describe, expect, it } from 'vitest';
import { SDP_TEXT } from '../message/samples.js';
import { REASON, Rig } from './rig.js';

async function calling(fields) {
  const rig = await Rig.start();
  return { rig, invite: rig.call(fields) };
}

describe('a call from us', () => {
  it('rings, is answered, acknowledged when the owner says so, and hung up', async () => {
    const { rig, invite } = await calling({ body: undefined, maxForwards: 9 });
    expect([invite.defect(), invite.callId, invite.maxForwards]).toEqual([undefined, 'call', 9]);
    await rig.reply(invite, 100);
    await rig.reply(invite, 180);
    const ok = await rig.reply(invite, 200, { Contact: '<sip:desk@192.0.2.2>' }, SDP_TEXT);
    await rig.clock.advance(3000);
    await rig.send(ok);
    rig.expectSent();
    expect(rig.expectHeard('provisional', 'provisional', 'accepted').map(({ status }) => status)).toEqual([
      100, 180, 200,
    ]);

    rig.session.acknowledge({ body: { type: 'application/sdp', content: 'réponse' } });
    await rig.send(ok);
    rig.session.hangUp({ headers: REASON });
    const [ack, again, bye] = rig.expectSent('ACK', 'ACK', 'BYE');
    expect([ack.target, ack.header('cseq'), ack.body.toString()]).toEqual(['sip:desk@192.0.2.2', '1 ACK', 'réponse']);
    expect(ack.via.branch).not.toBe(invite.via.branch);
    expect(again.packet.payload).toEqual(ack.packet.payload);
    expect([bye.header('cseq'), bye.to.tag, bye.header('reason')]).toEqual(['2 BYE', 'far', 'Q.850;cause=31']);
    await rig.reply(bye, 200);
    await rig.expectNothingLeft();
  });

  it('is refused', async () => {
    const { rig, invite } = await calling();
    await rig.reply(invite, 486);
    rig.expectSent('ACK');
    expect(rig.expectHeard('ended')[0]).toMatchObject({ kind: 'refused', status: 486, response: { status: 486 } });
    await rig.expectNothingLeft();
  });

  it('times out by the timer values of its invitation', async () => {
    const rig = await Rig.start();
    rig.call({ timers: { t1: 100, t2: 4000, t4: 5000 } });
    await rig.clock.advance(6400);
    expect(rig.expectHeard('ended')).toEqual([{ kind: 'refused', status: 408 }]);
    rig.take();
    await rig.expectNothingLeft();
  });

  it('ignores a response that is defective or has a second Via', async () => {
    const { rig, invite } = await calling();
    await rig.reply(invite, 200, { From: undefined });
    await rig.reply(invite, 200, { Via: [invite.header('via'), rig.via()] });
    rig.expectHeard();
  });

  it('rejects the offer of a 2xx that the owner hangs up on', async () => {
    const { rig, invite } = await calling({ body: undefined });
    rig.listener.accepted = () => rig.session.hangUp();
    await rig.reply(invite, 200, {}, SDP_TEXT);
    expect(rig.expectSent('ACK', 'BYE')[0].body.toString()).toBe('rejected');
  });

  it('still acknowledges a 2xx when the callee hangs up first', async () => {
    const { rig, invite } = await calling({ body: undefined });
    await rig.reply(invite, 200, {}, SDP_TEXT);
    await rig.request('BYE');
    rig.expectSent(200, 'ACK');
    rig.expectHeard('accepted', 'ended');
    await rig.expectNothingLeft();
  });
});

describe('hanging up before the answer', () => {
  it('holds the CANCEL until a provisional response, and reports nothing more', async () => {
    const { rig, invite } = await calling();
    rig.session.hangUp({ headers: REASON });
    rig.expectSent();
    await rig.reply(invite, 100);
    await rig.reply(invite, 180);
    const [cancel] = rig.expectSent('CANCEL');
    for (const name of ['via', 'from', 'to', 'call-id']) expect(cancel.header(name)).toBe(invite.header(name));
    expect([cancel.header('cseq'), cancel.header('reason'), cancel.body.length]).toEqual([
      '1 CANCEL',
      'Q.850;cause=31',
      0,
    ]);
    await rig.reply(cancel, 200);
    await rig.reply(invite, 487);
    rig.expectSent('ACK');
    rig.expectHeard();
    await rig.expectNothingLeft();
  });

  it('sends no CANCEL to a callee that never responds', async () => {
    const { rig } = await calling();
    rig.session.hangUp();
    await rig.clock.advance(32_000);
    rig.expectSent(...Array(6).fill('INVITE'));
    await rig.expectNothingLeft();
  });

  it('gives the INVITE up 64*T1 after the CANCEL', async () => {
    const { rig, invite } = await calling();
    await rig.reply(invite, 180);
    rig.session.hangUp();
    await rig.reply(rig.expectSent('CANCEL')[0], 200);
    await rig.clock.advance(31_999);
    expect(rig.ua.counts.transactions).toBe(1);
    await rig.clock.advance(1);
    expect(rig.ua.counts.transactions).toBe(0);
  });

  it.each([
    ['an answer', {}, ''],
    ['an offer', { body: undefined }, 'rejected'],
  ])('meets a crossing 2xx that has %s with ACK and BYE', async (_, fields, answer) => {
    const { rig, invite } = await calling(fields);
    await rig.reply(invite, 180);
    rig.session.hangUp({ headers: REASON });
    await rig.send(await rig.reply(invite, 200, {}, SDP_TEXT));
    const [cancel, ack, bye] = rig.expectSent('CANCEL', 'ACK', 'BYE', 'ACK');
    expect([ack.body.toString(), bye.header('reason')]).toEqual([answer, 'Q.850;cause=31']);
    await rig.reply(cancel, 200);
    await rig.reply(bye, 200);
    rig.expectHeard('provisional');
    await rig.expectNothingLeft();
  });

  it('meets a 2xx that came before any provisional response with ACK and BYE alone', async () => {
    const { rig, invite } = await calling();
    rig.session.hangUp();
    await rig.reply(invite, 200, {}, SDP_TEXT);
    rig.expectSent('ACK', 'BYE');
  });
});

describe('a forked call', () => {
  it('keeps the first 2xx and hangs up on the others', async () => {
    const { rig, invite } = await calling();
    await rig.reply(invite, 180, { tag: 'other' });
    await rig.reply(invite, 200, {}, SDP_TEXT);
    await rig.send(await rig.reply(invite, 200, { tag: 'other', Contact: '<sip:192.0.2.9>' }, SDP_TEXT));
    rig.session.acknowledge();
    rig.session.hangUp();
    const sent = rig.expectSent('ACK', 'BYE', 'ACK', 'ACK', 'BYE');
    expect(sent.map(({ to, packet }) => `${to.tag} ${packet.to.host}`)).toEqual([
      ...Array(3).fill('other 192.0.2.9'),
      ...Array(2).fill('far 192.0.2.2'),
    ]);
    rig.expectHeard('provisional', 'accepted');
    await rig.reply(sent[1], 200);
    await rig.reply(sent[4], 200);
    await rig.expectNothingLeft();
  });

  it('takes requests from each early dialog until one is confirmed', async () => {
    const { rig, invite } = await calling();
    rig.listener.requested = (_, respond) => respond(200);
    await rig.reply(invite, 183);
    await rig.reply(invite, 183, { tag: 'other' });
    await rig.request('UPDATE');
    await rig.reply(invite, 200, { tag: 'other' });
    await rig.request('BYE');
    rig.expectSent(200, 481);
  });

  it('bounds the forks that it tracks', async () => {
    const { rig, invite } = await calling();
    for (let i = 0; i < 100; i++) await rig.reply(invite, 180, { tag: `early${i}` });
    for (let i = 0; i < 100; i++) await rig.reply(invite, 200, { tag: `late${i}` });
    expect(rig.events.at(-1)[0]).toBe('accepted');
    expect(rig.take().filter(({ method }) => method === 'BYE')).toHaveLength(15);
  });
});
