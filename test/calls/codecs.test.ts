import { describe, expect, it, onTestFinished } from 'vitest';
import { OpenLogicalChannel } from '../../asn1/h245/index.js';
import { AUDIO_CODECS } from '../../src/media/codecs.js';
import { CODEC_FORMS } from '../support/codec-forms.js';
import { FORMS } from '../support/h245-endpoint.js';
import { expectMedia, startLab } from '../support/lab.js';
import {
  answer,
  CALLS,
  capabilities,
  carrierSdp,
  codecsIn,
  connect,
  dial,
  hangUp,
  nodeSdp,
  openedAs,
} from '../support/media-calls.js';

/** For one test, makes a form the only audio that the scripted H.323 endpoint knows, under the name `tested`. */
function onlyForm({ name, payloadType, capability }) {
  const before = { ...FORMS };
  for (const key of Object.keys(FORMS)) if (key !== 't38') delete FORMS[key];
  FORMS.tested = [name, payloadType < 96 ? payloadType : undefined, capability];
  onTestFinished(() => {
    delete FORMS.tested;
    Object.assign(FORMS, before);
  });
}

/** The capability of the channel toward the H.323 party, by whichever way it was opened. */
function towardPeer({ h323, h245, caller }) {
  if (h245.last('openLogicalChannel')) return [openedAs(h245)];
  const channels = h323.received
    .flatMap(({ body }) => body.fastStart ?? [])
    .map((bytes) => OpenLogicalChannel.decode(bytes));
  const half = caller === h323 ? 'reverseLogicalChannelParameters' : 'forwardLogicalChannelParameters';
  return channels.map((channel) => channel[half]?.dataType.value);
}

it('has a case for every row of the codec table', () => {
  expect(CODEC_FORMS.map(({ name }) => name)).toEqual(AUDIO_CODECS.map(({ name }) => name));
});

describe.each(CALLS)('$direction, $start start', (each) => {
  it.each(CODEC_FORMS)('carries $title', async (form) => {
    onlyForm(form);
    const sdp = carrierSdp(...form.lines);
    const call = await dial({ ...each, pbx: { codecs: ['tested'], dynamicType: 99 }, invite: { sdp } });
    const { lab, h323, sip } = call;
    // The scripted SDP does not know every form, so this party always says the same.
    sip.media.offer = sip.media.answer = () => sdp;
    await answer(call);
    expectMedia(h323, sip, form.name);
    expect(nodeSdp(sip).text).toContain(`a=rtpmap:${form.payloadType} ${form.rtpmap}\r\n`);
    expect(nodeSdp(sip).formats[0].fmtp ?? '').toBe(form.fmtp);
    expect(towardPeer(call)).toContainEqual(form.capability);
    expect(lab.log.lines.filter(({ level }) => level === 'warn')).toEqual([]);
    await hangUp(call);
  });

  it('leaves SIP with one codec', async () => {
    const call = await connect({ ...each, carrier: { answersAll: true } });
    const own = codecsIn(call.sip.media.local);
    expect(codecsIn(call.sip.media.remote).filter((codec) => own.includes(codec))).toEqual([call.h323.sending.codec]);
    await hangUp(call);
  });

  it.each(['h323Peer', 'sipPeer'])('keeps to the allow list of the %s', async (peer) => {
    const codecs = ['PCMA', 'PCMU', 'G729'];
    const call = await connect({ ...each, pbx: { codecs }, carrier: { codecs }, [peer]: { codecs: ['g729'] } });
    expectMedia(call.h323, call.sip, 'G729');
    await hangUp(call);
  });

  it.each(['h323Peer', 'sipPeer'])('keeps to the order in the list of the %s', async (peer) => {
    const call = await dial({ ...each, [peer]: { codecs: ['PCMU', 'PCMA'] } });
    // A fast-start callee chooses for itself; all that we can do is propose in order.
    if (call.callee === call.h323) call.h245.options.codecs = ['PCMU', 'PCMA'];
    await answer(call);
    expectMedia(call.h323, call.sip, 'PCMU');
    await hangUp(call);
  });

  it.each([
    ['the parties share none', { pbx: { codecs: ['G729'] } }, { peerOffers: ['G729'] }],
    [
      'the list removes what they share',
      { pbx: { codecs: ['G729', 'PCMA'] }, h323Peer: { codecs: ['G729'] } },
      { peerMayUse: ['G729'] },
    ],
  ])('ends with cause 65 or 488 and logs both offers when %s', async (_, options, fields) => {
    const call = await dial({ ...each, ...options });
    const { lab, h323, sip } = call;
    if (call.callee) await answer(call);
    if (call.caller === sip) expect(sip.last(488)).toBeDefined();
    else expect(h323.last('ReleaseComplete').cause.value).toBe(65);
    // A callee that answers 488 does not say what it has.
    const line =
      sip.connected || call.caller === sip
        ? { peer: 'pbx', otherPartyOffers: ['PCMA', 'PCMU'], ...fields }
        : { peer: 'carrier', otherPartyOffers: expect.arrayContaining(['G729']) };
    expect(lab.log.find('no common codec')).toMatchObject([line]);
    await lab.expectClean();
  });

  it('carries G.726 that SIP numbers 2, as older equipment does', async () => {
    const sdp = carrierSdp('m=audio 6000 RTP/AVP 2', 'a=rtpmap:2 G726-32/8000');
    const codecs = ['G726-32'];
    const call = await dial({ ...each, pbx: { codecs }, carrier: { codecs }, invite: { sdp } });
    call.sip.media.offer = () => sdp;
    await answer(call);
    expectMedia(call.h323, call.sip, 'G726-32');
    await hangUp(call);
  });
});

describe('the order of a list', () => {
  it('is that of our fast-start proposals', async () => {
    const call = await dial({ direction: 'SIP to H.323', h323Peer: { codecs: ['PCMU', 'PCMA'] } });
    const [first] = call.h323.last('Setup').body.fastStart;
    expect(OpenLogicalChannel.decode(first).reverseLogicalChannelParameters.dataType.value.type).toBe('g711Ulaw64k');
    await answer(call);
    await hangUp(call);
  });
});

describe('an early offer for a slow-start caller', () => {
  it("lists the peer's codecs, and is corrected by re-INVITE", async () => {
    const h323Peer = { earlyOffer: true, codecs: ['G729', 'PCMU'] };
    const call = await dial({ start: 'slow', h323Peer, carrier: { codecs: ['G729', 'PCMU'] } });
    expect(codecsIn(call.sip.last('INVITE').sdp).slice(0, 2)).toEqual(['G729', 'PCMU']);
    await answer(call);
    expectMedia(call.h323, call.sip, 'PCMU');
    await hangUp(call);
  });
});

describe('packet sizes', () => {
  const SLOW = { direction: 'SIP to H.323', start: 'slow' };

  it.each([
    ['PCMA', 40, 40],
    ['G729', 40, 4],
    ['G723', 90, { 'maxAl-sduAudioFrames': 3, silenceSuppression: true }],
    ['G728', 40, 16],
    ['GSM', 40, { audioUnitSize: 66, comfortNoise: false, scrambled: false }],
  ])('%s with maxptime %i becomes the capability %j', async (codec, ms, value) => {
    const call = await connect({
      ...SLOW,
      pbx: { codecs: [codec] },
      carrier: { codecs: [codec], attributes: [`a=maxptime:${ms}`] },
    });
    expect(capabilities(call.h245)[0].value).toEqual(value);
    await hangUp(call);
  });

  it.each([
    ['PCMA', 20, 20],
    ['G729', 20, 20],
    ['G723', 30, 30],
    ['G728', 20, 20],
    ['GSM', 20, 20],
  ])('the capability for %s becomes ptime %i and maxptime %i', async (codec, ptime, maxptime) => {
    const call = await connect({ ...SLOW, pbx: { codecs: [codec] }, carrier: { codecs: [codec] } });
    expect(nodeSdp(call.sip).text).toContain(`a=ptime:${ptime}\r\na=maxptime:${maxptime}\r\n`);
    await hangUp(call);
  });

  it('a ptime within the limit is the size of our channel', async () => {
    const call = await connect({ ...SLOW, carrier: { attributes: ['a=ptime:30'] } });
    expect(openedAs(call.h245).value).toBe(30);
    await hangUp(call);
  });
});

describe('a dynamic payload type', () => {
  it.each(CALLS)('that the two sides number differently still matches: $direction, $start start', async (each) => {
    const call = await connect({
      ...each,
      pbx: { codecs: ['AMR-WB'], dynamicType: 120 },
      carrier: { codecs: ['AMR-WB'] },
    });
    expectMedia(call.h323, call.sip, 'AMR-WB');
    await hangUp(call);
  });
});

describe('from SIP to SIP', () => {
  it('passes a codec that H.245 has no name for', async () => {
    const lab = await startLab({}, { carrier: { codecs: ['opus'] }, softswitch: { codecs: ['opus'] } });
    const call = await lab.establish(lab.carrier, lab.softswitch, '500');
    expectMedia(call.caller, call.callee, 'opus');
    await hangUp({ lab, ...call });
  });

  it.each(['carrier', 'softswitch'])("gives 488 and a log line when the %s's list leaves nothing", async (peer) => {
    const lab = await startLab({ peers: { [peer]: { codecs: ['G729'] } } });
    const caller = lab.carrier.call('500');
    await lab.run();
    expect(lab.softswitch.calls).toEqual([]);
    expect(caller.last(488)).toBeDefined();
    expect(lab.log.find('no common codec')).toHaveLength(1);
    await lab.expectClean();
  });
});
