// Peers that do a change of media in their own way, or not at all.
import { describe, expect, it } from 'vitest';
import { flag, request, response } from '../support/h245-endpoint.js';
import { expectFlow, expectMedia, startLab } from '../support/lab.js';
import { all, answer, connect, crossWith, dial, hangUp, ignore } from '../support/media-calls.js';

const isPause = ({ type, value }) => type === 'terminalCapabilitySet' && !value.capabilityTable;
const pauses = (h245) => h245.received.filter(isPause).length;
const warnings = (lab) => lab.log.lines.filter(({ level }) => level === 'warn').map(({ msg }) => msg);

/** `act` returns true to keep the pause from the endpoint. */
function onPause(h245, act) {
  const { receive } = h245;
  h245.receive = (pdu) => (isPause(pdu.value) && act(pdu.value.value)) || receive.call(h245, pdu);
}

const takesNewPorts = ({ options }) => (options.freshPorts = true);

/** As ooh323c. */
function reopensOnlyFromNothing(h245) {
  const { openChannel, receive } = h245;
  let blocked = false;
  h245.receive = (pdu) => {
    if (isPause(pdu.value)) blocked = true;
    if (pdu.value.type === 'closeLogicalChannel') blocked = false;
    receive.call(h245, pdu);
  };
  h245.openChannel = (form) => blocked || openChannel.call(h245, form);
}

describe.each([true, false])('parties that take a new port at each move, with fastStart %s', (fastStart) => {
  async function moved(...quirks) {
    const lab = await startLab({}, { pbx: { fastStart }, gateway: { fastStart } });
    const call = { lab, ...(await lab.establish(lab.pbx, lab.gateway, '400')) };
    lab.network.delay = () => 20;
    for (const quirk of quirks) for (const { h245 } of [call.caller, call.callee]) quirk(h245);
    call.caller.h245.pause();
    await lab.run(2000);
    call.caller.h245.resume({ rtpPort: 5100 });
    await lab.run(120_000);
    lab.network.delay = () => 0;
    return call;
  }

  it('come to rest', async () => {
    const call = await moved(takesNewPorts);
    expectMedia(call.caller, call.callee);
    expect(pauses(call.caller.h245) + pauses(call.callee.h245)).toBeLessThan(6);
    await hangUp(call);
  });

  it('are released if they cannot', async () => {
    const { lab, caller, callee } = await moved(takesNewPorts, reopensOnlyFromNothing);
    expect([caller, callee].map((end) => end.last('ReleaseComplete').cause.value)).toEqual([102, 102]);
    expect(warnings(lab)).toContain('the H.323 peer did not open or move its channels');
    await lab.expectClean();
  });
});

it('a SIP party with a new port in each answer comes to rest with an H.323 one', async () => {
  const call = await connect({ start: 'slow' });
  const { media } = call.sip;
  const { answer: answerOffer } = media;
  media.answer = (offer) => ((media.options.rtpPort += 2), answerOffer.call(media, offer));
  takesNewPorts(call.h245);
  call.h245.pause();
  await call.lab.run(1000);
  call.h245.resume({ rtpPort: 5100 });
  await call.lab.run(60_000);
  expectMedia(call.h323, call.sip);
  expect(pauses(call.h245)).toBeLessThan(4);
  await hangUp(call);
});

it('a peer that takes a new port, but reopens only from nothing, has audio after each hold', async () => {
  const call = await connect({ start: 'slow' });
  takesNewPorts(call.h245);
  reopensOnlyFromNothing(call.h245);
  for (let round = 0; round < 3; round++) {
    call.sip.change({ direction: 'sendonly' });
    await call.lab.run(2000);
    call.sip.change({ direction: 'sendrecv' });
    await call.lab.run(6000);
    expectMedia(call.h323, call.sip);
  }
  await hangUp(call);
});

describe.each(['fast', 'slow'])('with %s start', (start) => {
  const rejects = (h245) =>
    onPause(h245, ({ sequenceNumber }) => {
      h245.send(response('terminalCapabilitySetReject', { sequenceNumber, cause: flag('unspecified') }));
      return true;
    });

  it.each([
    ['rejects', rejects],
    ['ignores', (h245) => onPause(h245, () => true)],
  ])('a peer that %s a pause cannot be moved, and the call goes on', async (_, quirk) => {
    const call = await connect({ start });
    const { sending } = call.h323;
    quirk(call.h245);
    call.sip.change({ rtpPort: 7000 });
    await call.lab.run(60_000);
    expect(call.sip.heard()).toContain('488');
    expect(call.h323.sending).toEqual(sending);
    expectFlow(call.sip, call.h323);
    await hangUp(call);
  });

  it('a peer that rejects a pause can still be held and resumed', async () => {
    const call = await connect({ start });
    rejects(call.h245);
    call.sip.change({ direction: 'inactive' });
    await call.lab.run(5000);
    call.sip.change({ direction: 'sendrecv' });
    await call.lab.run(60_000);
    expect(call.sip.heard()).not.toContain('488');
    expectMedia(call.h323, call.sip);
    await hangUp(call);
  });

  it('closing a channel that we refused leaves the audio channel in place', async () => {
    const call = await connect({ start, h323Peer: { codecs: ['PCMA'] } });
    const { outgoing } = call.h245;
    const restore = ignore(call.h245, 'openLogicalChannelReject', 'closeLogicalChannelAck');
    call.h245.openChannel('G722');
    await call.lab.run(100);
    const forwardLogicalChannelNumber = call.h245.outgoing.number;
    call.h245.outgoing = outgoing;
    call.h245.send(request('closeLogicalChannel', { forwardLogicalChannelNumber, source: flag('lcse') }));
    await call.lab.run(100);
    restore();
    call.sip.change({ rtpPort: 7000 });
    await call.lab.run(3000);
    expectMedia(call.h323, call.sip);
    await hangUp(call);
  });
});

describe('a peer that opens no channel', () => {
  const options = { start: 'slow', direction: 'SIP to H.323' };

  it('is paused and resumed once, and then named in the log', async () => {
    const call = await dial(options);
    call.h245.openChannel = () => {};
    await answer(call, 300_000);
    expect(pauses(call.h245)).toBe(1);
    expect(warnings(call.lab)).toEqual(['one-way audio: the H.323 peer opens no channel']);
    expectFlow(call.sip, call.h323);
    await hangUp(call);
  });

  it('after losing a conflict gets another chance', async () => {
    const call = await dial(options);
    const { h245 } = call;
    ignore(h245, 'openLogicalChannelReject');
    crossWith('PCMU')(h245);
    await answer(call, 10_000);
    expect(all(h245, 'openLogicalChannelReject')).not.toEqual([]);
    expectMedia(call.h323, call.sip);
    await hangUp(call);
  });

  it('because it has closed its own in mid-call is left alone', async () => {
    const call = await connect(options);
    call.h245.openChannel = () => {};
    call.h245.closeChannel();
    await call.lab.run(60_000);
    expect([pauses(call.h245), warnings(call.lab)]).toEqual([0, []]);
    await hangUp(call);
  });
});

it('a SIP party that answers every re-INVITE with 491 is given up on', async () => {
  const { lab, sip, h323, h245 } = await connect({ start: 'slow' });
  sip.reply = (invite) => sip.respond(491, { request: invite });
  h245.pause();
  await lab.run(300);
  h245.resume({ rtpPort: 5100 });
  await lab.run(600_000);
  expect(h323.last('ReleaseComplete').cause.value).toBe(102);
  expect(warnings(lab)).toEqual(['the other party keeps putting off a change of media']);
  await lab.expectClean();
});
