// What real equipment does with audio, DTMF and fax.
import { describe, expect, it } from 'vitest';
import { OpenLogicalChannel } from '../../asn1/h245/index.js';
import { readSections } from '../support/sdp-endpoint.js';
import { formOf, indication } from '../support/h245-endpoint.js';
import { element } from '../support/h323-party.js';
import { expectMedia, startLab } from '../support/lab.js';
import {
  all,
  answer,
  CALLS,
  capabilities,
  carrierSdp,
  connect,
  dial,
  DIRECTIONS,
  hangUp,
  nodeSdp,
  openedAs,
  relayedKeys,
  sendDtmfRelay,
} from '../support/media-calls.js';

const FAX = { pbx: { t38: true }, carrier: { t38: true } };
const requestedFax = (h245) => h245.last('requestMode').requestedModes[0][0].type.value;

async function expectAudio(call, codec) {
  expectMedia(call.h323, call.sip, codec);
  await hangUp(call);
}

describe.each(CALLS)('packet sizes: $direction, $start start', (each) => {
  it('sends a fixed 60 ms of G.711 whatever the limit: we accept at least 60', async () => {
    const call = await connect({ ...each, pbx: { frames: 60 } });
    expect(capabilities(call.h245)[0].value).toBeGreaterThanOrEqual(60);
    await expectAudio(call);
  });

  it('offers 240 frames (ooh323c): that never becomes a ptime', async () => {
    const call = await connect({ ...each, pbx: { frames: 240 } });
    expect(
      call.sip.received.flatMap(({ sdp }) => sdp?.match(/ptime:\d+/g) ?? []).filter((line) => line !== 'ptime:20'),
    ).toEqual([]);
    await expectAudio(call);
  });

  it('takes only 10 ms: SIP is told, and we never open above its limit', async () => {
    const call = await connect({ ...each, pbx: { frames: 10 }, carrier: { attributes: ['a=ptime:30'] } });
    expect(nodeSdp(call.sip).text).toContain('a=ptime:10\r\na=maxptime:10');
    if (each.start === 'slow') expect(openedAs(call.h245).value).toBe(10);
    await expectAudio(call);
  });
});

describe.each(DIRECTIONS)('%s', (direction) => {
  it.each([50, 120])(
    'opens A-law one way and µ-law the other (H323Plus, type %i): both end on one',
    async (terminalType) => {
      const call = await dial({ direction, start: 'slow', pbx: { codecs: ['PCMU', 'PCMA'], terminalType } });
      // It sends its own first choice among those that we list, whatever we send.
      const { h245 } = call;
      const { openChannel } = h245;
      h245.openChannel = () =>
        openChannel.call(
          h245,
          h245.options.codecs.find((form) => h245.remote.includes(form)),
        );
      await answer(call);
      await expectAudio(call);
    },
  );
});

it('answers fast start with A-law one way and µ-law the other: both end on one', async () => {
  const call = await dial({ direction: 'SIP to H.323' });
  const { h323, h245 } = call;
  const proposals = h323.last('Setup').body.fastStart.map((bytes) => OpenLogicalChannel.decode(bytes));
  const [fromPeer] = h245.accept(proposals.slice(2));
  const { outgoing } = h245;
  const [, toPeer] = h245.accept(proposals.slice(0, 2));
  h245.outgoing = outgoing;
  h323.replied = true;
  h323.answer({ body: { fastStart: [fromPeer, toPeer].map((channel) => OpenLogicalChannel.encode(channel)) } });
  await call.lab.run(5000);
  await expectAudio(call);
});

it.each([
  ['fastConnectRefused in CallProceeding', (h323) => h323.proceed({ body: { fastConnectRefused: null } })],
  ['a Connect without fastStart', () => {}],
])('refuses fast start by %s: we go on with H.245', async (_, refuse) => {
  const call = await dial({ direction: 'SIP to H.323', start: 'slow' });
  expect(call.h323.last('Setup').body.fastStart).toBeDefined();
  refuse(call.h323);
  call.h323.replied = true;
  await answer(call);
  await expectAudio(call);
});

describe.each(CALLS)('one of the four G.729 forms against annexb: $direction, $start start', (each) => {
  const pairs = ['G729', 'G729A', 'G729B', 'G729AB'].flatMap((form) =>
    ['yes', 'no', 'absent'].map((annexb) => [form, annexb]),
  );

  it.each(pairs)(
    '%s and annexb %s give audio, with no silence frames toward a side that refused them',
    async (form, annexb) => {
      const fmtp = annexb === 'absent' ? {} : { G729: `annexb=${annexb}` };
      const call = await connect({ ...each, pbx: { codecs: [form] }, carrier: { codecs: ['G729'], fmtp } });
      if (!form.endsWith('B') || annexb === 'no') {
        // Either description can switch Annex B off for both directions (RFC 7261).
        expect(call.sip.media.remote + call.sip.media.local).toContain('annexb=no');
      }
      if (!form.endsWith('B')) expect(nodeSdp(call.sip).formats[0].fmtp).toBe('annexb=no');
      if (form.endsWith('B') && annexb === 'no') {
        // It has no form without Annex B, so all that we can do is ask.
        const opened = call.h323.received
          .flatMap(({ body }) => body.fastStart ?? [])
          .map((bytes) => OpenLogicalChannel.decode(bytes));
        expect(JSON.stringify([opened, all(call.h245, 'openLogicalChannel')])).toContain('"silenceSuppression":false');
      }
      await expectAudio(call, 'G729');
    },
  );

  it('a peer with both kinds stops sending Annex B when a re-INVITE refuses it', async () => {
    const call = await connect({ ...each, pbx: { codecs: ['G729AB', 'G729A'] }, carrier: { codecs: ['G729'] } });
    call.sip.change({ fmtp: { G729: 'annexb=no' } });
    await call.lab.run(5000);
    expect(call.h245.outgoing.form).toBe('G729A');
    await expectAudio(call, 'G729');
  });

  it('a peer with both kinds sends the one without Annex B to annexb=no', async () => {
    const carrier = { codecs: ['G729'], fmtp: { G729: 'annexb=no' } };
    const call = await dial({ ...each, pbx: { codecs: ['G729AB', 'G729A'] }, carrier });
    if (call.callee === call.h323 && each.start === 'fast') {
      // A fast-start callee chooses for itself. This one goes by our order.
      const first = OpenLogicalChannel.decode(call.h323.last('Setup').body.fastStart[0]);
      call.h245.options.codecs.unshift(formOf(first.reverseLogicalChannelParameters.dataType.value));
    }
    await answer(call);
    expect(call.h245.outgoing.form).toBe('G729A');
    await expectAudio(call, 'G729');
  });
});

describe('digits', () => {
  it.each(['receiveUserInputCapability', 'receiveAndTransmitUserInputCapability'])(
    'lists user input as %s',
    async (type) => {
      const call = await dial();
      const { send } = call.h245;
      call.h245.send = (pdu) => {
        for (const { capability } of pdu.value.value.capabilityTable ?? [])
          if (/UserInput/.test(capability.type)) capability.type = type;
        send(pdu);
      };
      await answer(call);
      sendDtmfRelay(call.sip, '1');
      await call.lab.run();
      expect(call.h245.last('userInput').type).toBe('signal');
      await hangUp(call);
    },
  );

  it('sends several digits in one string: one signal per digit', async () => {
    const lab = await startLab();
    const { caller, callee } = await lab.establish(lab.pbx, lab.gateway, '400');
    caller.h245.send(indication('userInput', { type: 'alphanumeric', value: '1123#' }));
    await lab.run();
    expect(all(callee.h245, 'userInput').map(({ value }) => value.signalType)).toEqual([...'1123#']);
    await hangUp({ lab, caller, callee });
  });

  it.each([100, 4000])('sends one key by two methods (Cisco), in a signal of %i ms: once each', async (duration) => {
    const call = await connect();
    for (const key of '551') {
      call.h245.send(indication('userInput', { type: 'signal', value: { signalType: key, duration } }));
      call.h323.send('Information', { elements: [element('Keypad', key)] });
      await call.lab.run(300);
    }
    await call.lab.run(1000);
    expect(relayedKeys(call.sip)).toEqual([...'551']);
    await hangUp(call);
  });
});

describe('fax', () => {
  it('re-INVITEs to T.38 with no attributes: the defaults apply', async () => {
    const call = await connect({ ...FAX, carrier: { t38: true, faxAttributes: [] } });
    call.sip.change({ fax: true });
    await call.lab.run(5000);
    expect(requestedFax(call.h245).bitRate).toBe(144);
    expect(nodeSdp(call.sip).text).toContain(
      'a=T38FaxVersion:0\r\na=T38MaxBitRate:14400\r\na=T38FaxRateManagement:transferredTCF',
    );
    await expectAudio(call, 't38');
  });

  const lines = (sdp) => readSections(sdp).map(({ kind, port }) => `${kind} ${port}`);

  it('offers audio and image together in its INVITE: each m-line is answered, and the call is audio', async () => {
    const sdp = carrierSdp('m=image 7000 udptl t38', 'm=audio 6000 RTP/AVP 8');
    const call = await connect({ direction: 'SIP to H.323', ...FAX, invite: { sdp } });
    expect(lines(call.sip.last(200).sdp)).toEqual(['image 0', 'audio 5000']);
    expect(call.h323.sending.address).toBe('127.0.0.3:6000');
    await hangUp(call);
  });

  it.each([
    [0, true, ['audio 0', 'image 6000']],
    [6000, true, ['audio 0', 'image 6000']],
    [6000, false, ['audio 5000', 'image 0']],
  ])(
    'offers audio on port %i and image together in a re-INVITE, the peer having T.38 %s: %j',
    async (port, t38, expected) => {
      const call = await connect({ ...FAX, pbx: { t38 } });
      call.sip.change({}, { sdp: carrierSdp(`m=audio ${port} RTP/AVP 8`, 'm=image 7000 udptl t38') });
      await call.lab.run(5000);
      expect(lines(call.sip.last(200).sdp)).toEqual(expected);
      await hangUp(call);
    },
  );

  it.each([true, false])(
    'sends oversized packets after t38FaxUdpOptions (Avaya): t38UdpOptions %s',
    async (t38UdpOptions) => {
      const call = await connect({ ...FAX, h323Peer: { t38UdpOptions } });
      call.sip.change({ fax: true });
      await call.lab.run(5000);
      expect(requestedFax(call.h245).application.value.t38FaxProfile.t38FaxUdpOptions !== undefined).toBe(
        t38UdpOptions,
      );
      await expectAudio(call, 't38');
    },
  );
});
