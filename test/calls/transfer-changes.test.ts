// Transfers that meet a hold, a re-INVITE or a refusal on their way.
import { describe, expect, it } from 'vitest';
import { startRelayLab } from '../relay/scripted-relay.js';
import { startLab } from '../support/lab.js';
import { askTransfer, carrying, invoke, transferArgument, transferOutcome } from '../support/services.js';
import { firstCall, hangUp, hold, HOSTS, PROTOCOLS } from '../support/transfer-lab.js';

const slowToTransferee = ({ to }) => (to.host === HOSTS.transferee ? 100 : 5);

describe.each([
  ['direct', startLab],
  ['relayed', startRelayLab],
])('with %s media', (_, start) => {
  /** Each sends to where the other receives, through the relay if there is one. */
  function expectAudio(lab, ...ends) {
    const reached = ends.map(({ sending }) => (lab.relay?.route(sending?.address) ?? sending)?.address);
    expect(reached).toEqual(ends.toReversed().map(({ receiving }) => receiving[0].address));
  }

  async function ringing(protocol, parties) {
    const call = await firstCall({ transferor: 'sip', transferee: protocol }, { start, parties });
    await askTransfer(call.lab, call.transferor, '300');
    return { ...call, target: call.lab.target.lastCall };
  }

  describe.each(PROTOCOLS)('and a transferee in %s', (protocol) => {
    it('a target that turns to fax at once is put off, and the transfer completes', async () => {
      const { lab, transferor, transferee, target } = await ringing(protocol, { target: { t38: true } });
      lab.network.delay = slowToTransferee;
      target.answer();
      await lab.run(40);
      target.change({ fax: true });
      await lab.run(40_000);
      expect([target.last(491) !== undefined, transferOutcome(transferor)]).toEqual([true, 'done']);
      expectAudio(lab, transferee, target);
      await hangUp(lab, transferee, target);
    });

    it.each(['sendonly', 'inactive'])('a target that answers %s and resumes at once gets audio', async (direction) => {
      const { lab, transferee, target } = await ringing(protocol);
      lab.network.delay = slowToTransferee;
      target.media.options.direction = direction;
      target.answer();
      await lab.run(40);
      target.change({ direction: 'sendrecv' });
      await lab.run(2000);
      if (target.last(491)) target.change({ direction: 'sendrecv' });
      await lab.run(40_000);
      expectAudio(lab, transferee, target);
      await hangUp(lab, transferee, target);
    });

    it('two parties that both hold are joined, and can resume', async () => {
      const { lab, transferor, transferee, target } = await ringing(protocol);
      await hold(lab, transferee);
      target.media.options.direction = 'sendonly';
      target.answer();
      await lab.run(40_000);
      expect(transferOutcome(transferor)).toBe('done');
      await hold(lab, transferee, false);
      await hold(lab, target, false);
      expectAudio(lab, transferee, target);
      await hangUp(lab, transferee, target);
    });

    it('a slow-start Setup with a call identity takes over the call', async () => {
      const { lab, transferor, transferee } = await firstCall({ transferor: 'h323', transferee: protocol }, { start });
      const { callIdentity } = await transferArgument(lab, transferor, '200', transferor);
      const services = carrying(invoke('callTransferSetup', { callIdentity }));
      const next = lab.transferor.call('200', { ...services, rtpPort: 7000, fastStart: false });
      await lab.run(5000);
      expect([next.connected, transferor.ended]).toEqual([true, true]);
      expectAudio(lab, transferee, next);
      await hangUp(lab, transferee, next);
    });
  });

  it.each([491, 488])('a transferee gets its audio back from a transferor that says %i', async (status) => {
    const { lab, transferor, transferee, target } = await ringing('sip');
    lab.network.delay = slowToTransferee;
    transferor.reply = (request) => {
      if (request.method === 'INVITE') delete transferor.reply;
      transferor.respond(request.method === 'INVITE' ? status : 200, { request });
    };
    target.answer();
    await lab.run(60);
    target.hangUp();
    await lab.run(40_000);
    expect(transferOutcome(transferor)).toBe('failed');
    expectAudio(lab, transferee, transferor);
    await hangUp(lab, transferee, transferor);
  });

  it('a transferee that has cancelled a re-INVITE comes back from a target that hangs up at once', async () => {
    for (let ms = 60; ms <= 400; ms += 20) {
      const { lab, transferor, transferee, target } = await ringing('sip');
      lab.network.delay = ({ to }) => (to.host === HOSTS.transferee ? 200 : 5);
      transferee.change({ rtpPort: 6100 });
      transferee.cancel();
      await lab.run(ms);
      target.answer();
      await lab.run(60);
      target.hangUp();
      await lab.run(40_000);
      expectAudio(lab, transferee, transferor);
    }
  });

  it('a transferee whose offer nobody is left to answer is asked again slowly', async () => {
    const { lab, transferor, transferee, target } = await ringing('sip');
    target.ring();
    lab.network.delay = () => 10;
    transferor.request('INVITE', {});
    await lab.run(5);
    transferor.hangUp();
    await lab.run(10_000);
    expect(transferee.received.filter(({ name }) => name === 'INVITE').length).toBeLessThanOrEqual(21);
    target.answer();
    await lab.run(20_000);
    expectAudio(lab, transferee, target);
    await hangUp(lab, transferee, target);
  });

  it('a party that is put off more than 20 times still hears 491', async () => {
    const lab = await start();
    const { caller, callee } = await lab.establish(lab.carrier, lab.softswitch, '500');
    callee.options.autoReply = false;
    for (let count = 0; count < 23; count++) {
      caller.change({ direction: 'sendonly' });
      await lab.run();
      callee.respond(491, { request: callee.last('INVITE') });
      await lab.run(5000);
      expect(caller.received.at(-1).name).toBe('491');
    }
  });

  it('a party that declines T.38 with port 0 is offered audio again', async () => {
    const lab = await start({}, { pbx: { t38: true } });
    const { caller, callee } = await lab.establish(lab.pbx, lab.carrier, '300');
    callee.options.autoReply = false;
    caller.h245.requestMode('t38');
    await lab.run();
    callee.options.autoReply = true;
    const request = callee.last('INVITE');
    const lines = request.sdp.match(/^m=.*\r\n/gm).map((line) => line.replace(/ \d+ /, ' 0 '));
    const sdp = `v=0\r\no=- 1 99 IN IP4 127.0.0.3\r\ns=-\r\nc=IN IP4 127.0.0.3\r\nt=0 0\r\n${lines.join('')}`;
    callee.respond(200, { request, sdp });
    await lab.run(10_000);
    expectAudio(lab, caller, callee);
  });
});

it('the record of a transcoded transfer has the codec of the target', async () => {
  const parties = { transferee: { codecs: ['PCMA'] }, target: { codecs: ['G722'] } };
  const { lab, transferor } = await firstCall(
    { transferor: 'sip', transferee: 'sip' },
    { start: startRelayLab, parties },
  );
  await askTransfer(lab, transferor, '300');
  lab.target.lastCall.answer();
  await lab.run(5000);
  expect([...lab.server.board.calls].map(({ facts }) => facts.codecs)).toEqual([['G722']]);
});

it.each([
  ['h323', 'PCMU'],
  ['sip', 'PCMA'],
])('a relayed transferee in %s is offered only %s, which it shares with the target', async (protocol, codec) => {
  const options = {
    start: startRelayLab,
    parties: { transferee: { codecs: ['PCMA', 'PCMU'] }, target: { codecs: [codec] } },
  };
  const { lab, transferor, transferee } = await firstCall({ transferor: 'sip', transferee: protocol }, options);
  await askTransfer(lab, transferor, '300');
  lab.target.lastCall.answer();
  await lab.run(5000);
  expect(transferee.sending.codec).toBe(codec);
  if (protocol === 'sip') expect(transferee.last('INVITE').sdp).toMatch(/ RTP\/AVP 8 101\r/);
});
