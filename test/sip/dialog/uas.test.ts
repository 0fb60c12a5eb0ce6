import { describe, expect, it } from 'vitest';
import { SDP_BODY, SDP_TEXT } from '../message/samples.js';
import { FAR, REASON, Rig } from './rig.js';

async function invited(body = SDP_TEXT, headers = {}) {
  const rig = await Rig.start();
  const invite = await rig.request('INVITE', headers, body);
  rig.expectSent(100);
  return { rig, invite };
}

describe('a call to us', () => {
  it('rings, is answered, and is ended by the caller', async () => {
    const { rig, invite } = await invited('', { 'Record-Route': '<sip:a;lr>, <sip:b;lr>' });
    expect(rig.invitations[0].source).toEqual({ address: FAR, transport: 'udp' });
    const ringing = rig.accept(180);
    const ok = rig.accept();
    expect(ok.to.tag).toBe(ringing.to.tag);
    expect(ok.list('record-route')).toEqual(['<sip:a;lr>', '<sip:b;lr>']);
    expect([ok.contact.uri.text, ok.list('allow').length]).toEqual(['sip:192.0.2.1:5060', 8]);
    await rig.send(await rig.follow('ACK', invite, { Via: rig.via() }, 'answer'));
    await rig.send(await rig.request('BYE', { Reason: 'Q.850;cause=17' }));
    rig.expectSent(200, 200);
    const [ack, end] = rig.expectHeard('acknowledged', 'ended');
    expect([ack.body.toString(), end.kind, end.request.header('reason')]).toEqual(['answer', 'bye', 'Q.850;cause=17']);
    await rig.expectNothingLeft();
  });

  it('gets no 100 if it is refused at once', async () => {
    const rig = await Rig.start({ invited: (session) => session.hangUp({ status: 404, headers: REASON }) });
    await rig.follow('ACK', await rig.request('INVITE'));
    expect(rig.expectSent(404)[0].header('reason')).toBe('Q.850;cause=31');
    await rig.expectNothingLeft();
  });

  it('is announced once, however often the INVITE comes', async () => {
    const { rig, invite } = await invited();
    await rig.send(invite);
    rig.expectSent(100);
    rig.accept();
    await rig.send(invite);
    rig.expectSent();
    expect(rig.invitations).toHaveLength(1);
  });

  it('repeats the 2xx, and without an ACK says BYE with the headers that the owner gives', async () => {
    const { rig, invite } = await invited();
    rig.listener.ended = (end) => rig.session.hangUp({ headers: [['Subject', end.kind]] });
    rig.accept();
    await rig.follow('ACK', invite, { Via: rig.via(), CSeq: '9 ACK' });
    await rig.clock.advance(32_000);
    const sent = rig.expectSent(...Array(10).fill(200), 'BYE');
    expect(sent.map(({ at }) => at)).toEqual([500, 1500, 3500, 7500, 11500, 15500, 19500, 23500, 27500, 31500, 32000]);
    expect(sent[10].header('subject')).toBe('no-ack');
    await rig.reply(sent[10], 200);
    await rig.expectNothingLeft();
  });

  it('takes an ACK that reuses the branch of an RFC 2543 INVITE', async () => {
    const rig = await Rig.start();
    rig.dialog.From = '<sip:100@192.0.2.2>';
    const invite = await rig.request('INVITE', { Via: 'SIP/2.0/UDP 192.0.2.2', Contact: undefined });
    rig.accept();
    await rig.follow('ACK', invite);
    rig.expectHeard('acknowledged');
    rig.session.hangUp();
    expect(rig.expectSent('BYE')[0].target).toBe('sip:100@192.0.2.2');
  });
});

describe('hanging up after our 2xx', () => {
  async function hungUp() {
    const { rig, invite } = await invited();
    rig.accept();
    rig.session.hangUp({ headers: REASON });
    rig.session.hangUp();
    rig.expectSent();
    return { rig, invite };
  }

  it('holds the BYE until the ACK', async () => {
    const { rig, invite } = await hungUp();
    await rig.request('INFO');
    await rig.follow('ACK', invite, { Via: rig.via() });
    const [, bye] = rig.expectSent(487, 'BYE');
    expect(bye.header('reason')).toBe('Q.850;cause=31');
    await rig.reply(bye, 200);
    rig.expectHeard();
    await rig.expectNothingLeft();
  });

  it('holds the BYE until the ACK times out, and lets go when the BYE does too', async () => {
    const { rig } = await hungUp();
    await rig.clock.advance(64_000);
    expect(rig.take().find(({ method }) => method === 'BYE').at).toBe(32_000);
    await rig.expectNothingLeft();
  });

  it('needs no BYE if the caller sends one first', async () => {
    const { rig } = await hungUp();
    await rig.request('BYE');
    rig.expectSent(200);
    rig.expectHeard();
    await rig.expectNothingLeft();
  });

  it('answers a BYE that crosses ours', async () => {
    const rig = await Rig.answered();
    rig.session.hangUp();
    await rig.request('INFO');
    await rig.request('BYE');
    await rig.reply(rig.expectSent('BYE', 481, 200)[0], 200);
    await rig.expectNothingLeft();
  });
});

describe('a caller who gives up', () => {
  it('with CANCEL gets 200 and 487', async () => {
    const { rig, invite } = await invited();
    await rig.send(await rig.follow('CANCEL', invite, { Reason: 'SIP;cause=200' }));
    const [ok, terminated] = rig.expectSent(200, 487, 200);
    expect([ok.cseq.method, ok.to.tag]).toEqual(['CANCEL', terminated.to.tag]);
    const [end] = rig.expectHeard('ended');
    expect([end.kind, end.request.header('reason')]).toEqual(['cancel', 'SIP;cause=200']);
    rig.session.respond(200, { body: SDP_BODY });
    await rig.follow('ACK', invite);
    await rig.expectNothingLeft();
  });

  it('with a CANCEL that crosses our 2xx changes nothing', async () => {
    const { rig, invite } = await invited();
    rig.accept();
    await rig.follow('CANCEL', invite);
    rig.expectSent(200);
    rig.expectHeard();
  });

  it('with BYE in the early dialog gets 200 and 487', async () => {
    const { rig, invite } = await invited();
    rig.accept(183);
    await rig.request('BYE');
    rig.expectSent(200, 487);
    expect(rig.expectHeard('ended')[0].kind).toBe('bye');
    await rig.follow('ACK', invite);
    await rig.expectNothingLeft();
  });

  it('with a BYE that overtakes its ACK stops the 2xx', async () => {
    const { rig } = await invited();
    rig.accept();
    await rig.request('BYE');
    rig.expectSent(200);
    await rig.expectNothingLeft();
  });
});
