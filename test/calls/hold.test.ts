import { describe, expect, it } from 'vitest';
import { expectFlow, expectMedia, startLab } from '../support/lab.js';
import { CALLS, carrierSdp, codecsIn, connect, hangUp, nodeSdp } from '../support/media-calls.js';

it.each(CALLS.filter(({ direction }) => direction === 'SIP to H.323'))(
  'a caller that gives 0.0.0.0 until the answer is heard once it has moved: $start start',
  async (each) => {
    const call = await connect({ ...each, carrier: { mediaHost: '0.0.0.0' } });
    call.sip.change({ mediaHost: '127.0.0.3' });
    await call.lab.run(5000);
    expectMedia(call.h323, call.sip);
    await hangUp(call);
  },
);

describe.each(CALLS)('a change from SIP: $direction, $start start', (each) => {
  it.each([
    { name: 'sendonly', hold: { direction: 'sendonly' }, answer: 'recvonly', music: true },
    { name: 'inactive', hold: { direction: 'inactive' }, answer: 'inactive', music: false },
    { name: 'c=0.0.0.0', hold: { mediaHost: '0.0.0.0' }, answer: 'recvonly', music: true },
  ])('$name pauses the peer, and sendrecv resumes it', async ({ hold, answer, music }) => {
    const call = await connect(each);
    const { lab, h323, h245, sip } = call;
    sip.change(hold);
    await lab.run(60_000);
    expect([h245.paused, h323.sending, nodeSdp(sip).direction]).toEqual([true, undefined, answer]);
    if (music) expectFlow(sip, h323);
    else expect(h323.receiving).toEqual([]);

    h245.heard();
    sip.change({ direction: 'sendrecv', mediaHost: '127.0.0.3' });
    await lab.run(5000);
    expect(h245.heard()).toContain('masterSlaveDetermination');
    expectMedia(h323, sip);
    await hangUp(call);
  });

  it('recvonly closes our channel alone', async () => {
    const call = await connect(each);
    const { lab, h323, sip } = call;
    sip.change({ direction: 'recvonly' });
    await lab.run(5000);
    expect(call.h245.heard()).toEqual(['closeLogicalChannel']);
    expectFlow(h323, sip);
    sip.change({ direction: 'sendrecv' });
    await lab.run(5000);
    expectMedia(h323, sip);
    await hangUp(call);
  });

  describe.each(['INVITE', 'UPDATE'])('by %s', (method) => {
    it.each([
      [{ mediaHost: '127.0.0.33', rtpPort: 6100 }, '127.0.0.33:6100', 'PCMA'],
      [{ codecs: ['PCMU'] }, '127.0.0.3:6000', 'PCMU'],
      [{ codecs: ['G729'], rtpPort: 6100 }, '127.0.0.3:6100', 'G729'],
    ])('%j moves the channels', async (change, address, codec) => {
      const call = await connect({ ...each, pbx: { codecs: ['PCMA', 'PCMU', 'G729'] } });
      call.sip.change(change, { method });
      await call.lab.run(5000);
      expect(call.h323.sending.address).toBe(address);
      expectMedia(call.h323, call.sip, codec);
      expect(call.sip.heard()).not.toContain('INVITE');
      await hangUp(call);
    });

    it('a refresh causes no H.245 and gets the same SDP each time', async () => {
      const call = await connect(each);
      const answers = [];
      for (let round = 0; round < 2; round++) {
        call.sip.change({}, { method });
        await call.lab.run(5000);
        answers.push(call.sip.media.remote);
      }
      expect(call.h245.heard()).toEqual([]);
      expect(answers[1]).toBe(answers[0]);
      expectMedia(call.h323, call.sip, 'PCMA');
      await hangUp(call);
    });

    it('a codec that the peer lacks gets 488, and the call stays as it was', async () => {
      const call = await connect(each);
      call.sip.change({ codecs: ['G729'], rtpPort: 6100 }, { method });
      await call.lab.run(30_000);
      expect(call.sip.received.at(-1).status).toBe(488);
      expect(call.h245.heard()).toEqual([]);
      expectMedia(call.h323, call.sip, 'PCMA');
      await hangUp(call);
    });
  });

  it('a re-INVITE without SDP gets every codec of the peer, and causes no H.245 if nothing changes', async () => {
    const call = await connect(each);
    call.sip.change({}, { sdp: undefined });
    await call.lab.run(5000);
    expect(codecsIn(call.sip.last(200).sdp)).toEqual(['PCMA', 'PCMU']);
    expect(call.h245.heard()).toEqual([]);
    expectMedia(call.h323, call.sip, 'PCMA');
    await hangUp(call);
  });

  it('a re-INVITE without SDP moves the channels to the answer in the ACK', async () => {
    const call = await connect(each);
    call.sip.change({ codecs: ['PCMU'], rtpPort: 6100 }, { sdp: undefined });
    await call.lab.run(5000);
    expect(call.h323.sending.address).toBe('127.0.0.3:6100');
    expectMedia(call.h323, call.sip, 'PCMU');
    await hangUp(call);
  });

  it.each(['sendonly', 'inactive'])('a re-INVITE without SDP ends a %s hold', async (direction) => {
    const call = await connect(each);
    call.sip.change({ direction });
    await call.lab.run(5000);
    call.sip.change({ direction: 'sendrecv' }, { sdp: undefined });
    await call.lab.run(5000);
    expectMedia(call.h323, call.sip);
    await hangUp(call);
  });

  it('a re-INVITE that is cancelled leaves two-way audio', async () => {
    const call = await connect(each);
    const { lab, sip } = call;
    lab.network.delay = ({ transport }) => (transport === 'tcp' ? 50 : 0);
    sip.change({ rtpPort: 6100 });
    await lab.run(60);
    sip.cancel();
    await lab.run(10_000);
    expect(sip.last(487)).toBeDefined();
    expectMedia(call.h323, sip);
    lab.network.delay = () => 0;
    await hangUp(call);
  });

  it('the re-INVITE that follows a cancelled one is repeated after a 491', async () => {
    const call = await connect(each);
    const { lab, sip } = call;
    lab.network.delay = ({ transport }) => (transport === 'tcp' ? 50 : 0);
    sip.change({ rtpPort: 6100 });
    await lab.run(60);
    sip.reply = (request) => (delete sip.reply, sip.respond(491, { request }));
    sip.cancel();
    await lab.run(10_000);
    expectMedia(call.h323, sip);
    lab.network.delay = () => 0;
    await hangUp(call);
  });

  it('a refresh while on hold causes no H.245', async () => {
    const call = await connect(each);
    call.sip.change({ direction: 'sendonly' });
    await call.lab.run(5000);
    call.h245.heard();
    call.sip.change({});
    await call.lab.run(5000);
    expect(call.h245.heard()).toEqual([]);
    await hangUp(call);
  });

  it('music from a server with another codec reaches the held peer', async () => {
    const call = await connect(each);
    call.sip.change({ direction: 'sendonly', codecs: ['PCMU'], mediaHost: '127.0.0.33' });
    await call.lab.run(5000);
    expectFlow(call.sip, call.h323);
    call.sip.change({ direction: 'sendrecv', codecs: ['PCMA'], mediaHost: '127.0.0.3' });
    await call.lab.run(5000);
    expectMedia(call.h323, call.sip, 'PCMA');
    await hangUp(call);
  });

  it('retries its re-INVITE after 491', async () => {
    const call = await connect(each);
    const { lab, sip } = call;
    sip.options.autoReply = false;
    call.h245.pause();
    await lab.run(200);
    sip.respond(491, { request: sip.last('INVITE') });
    sip.options.autoReply = true;
    await lab.run(4100);
    expect(sip.heard()).toEqual(['INVITE', 'ACK', 'INVITE', 'ACK']);
    expect(sip.sending).toBeUndefined();
    await hangUp(call);
  });

  it('answers 491 to a re-INVITE that crosses ours, and then makes both changes', async () => {
    const call = await connect(each);
    const { lab, h245, sip } = call;
    h245.pause();
    await lab.run(1000);
    lab.network.delay = ({ transport }) => (transport === 'udp' ? 50 : 0);
    h245.resume({ rtpPort: 5100 });
    await lab.run(10);
    sip.change({ rtpPort: 6100 });
    await lab.run(10_000);
    expect(sip.last(491)).toBeDefined();
    sip.change({ rtpPort: 6100 });
    await lab.run(5000);
    expect([sip.sending.address, call.h323.sending.address]).toEqual(['127.0.0.2:5100', '127.0.0.3:6100']);
    lab.network.delay = () => 0;
    await hangUp(call);
  });

  it.each(['SIP', 'H.323'])('holds from both sides at once, and %s resumes first', async (first) => {
    const call = await connect(each);
    const { lab, h323, h245, sip } = call;
    sip.change({ direction: 'sendonly' });
    h245.pause();
    await lab.run(5000);
    expect([h323.sending, sip.sending]).toEqual([undefined, undefined]);
    const resumes = [() => sip.change({ direction: 'sendrecv' }), () => h245.resume({ rtpPort: 5100 })];
    for (const resume of first === 'SIP' ? resumes : resumes.reverse()) {
      resume();
      await lab.run(30_000);
    }
    expectMedia(h323, sip);
    await hangUp(call);
  });
});

describe('a request from SIP that changes no media', () => {
  it('an UPDATE without SDP gets 200', async () => {
    const call = await connect();
    call.sip.request('UPDATE');
    await call.lab.run(1000);
    expect([call.sip.heard(), call.h245.heard()]).toEqual([['200 UPDATE'], []]);
    await hangUp(call);
  });

  it('an offer that adds video has it declined', async () => {
    const call = await connect();
    call.sip.change({}, { sdp: carrierSdp('m=audio 6000 RTP/AVP 8', 'm=video 6002 RTP/AVP 34') });
    await call.lab.run(1000);
    expect(call.sip.last(200).sdp).toMatch(/m=audio 5000 [^]*m=video 0 /);
    expect(call.h245.heard()).toEqual([]);
    await hangUp(call);
  });
});

describe('from SIP to SIP', () => {
  it('passes hold, resume and a refusal through', async () => {
    const lab = await startLab();
    const { caller, callee } = await lab.establish(lab.carrier, lab.softswitch, '500');
    caller.change({ direction: 'sendonly' });
    await lab.run();
    expect(callee.sending).toBeUndefined();
    caller.change({ direction: 'sendrecv', rtpPort: 6100 });
    await lab.run();
    callee.change({ codecs: ['G729'] });
    await lab.run();
    expect(callee.last(488)).toBeDefined();
    expectMedia(caller, callee, 'PCMA');
    await hangUp({ lab, caller, callee });
  });
});
