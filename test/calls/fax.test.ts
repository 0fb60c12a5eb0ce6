import { describe, expect, it } from 'vitest';
import { FAX, flag } from '../support/h245-endpoint.js';
import { expectMedia, startLab } from '../support/lab.js';
import { all, CALLS, connect, hangUp, ignore, nodeSdp, openedAs, rewrite } from '../support/media-calls.js';

const BOTH = { pbx: { t38: true }, carrier: { t38: true } };
const TO_FAX = {
  SIP: ({ sip }) => sip.change({ fax: true }),
  'H.323': ({ h245 }) => h245.requestMode('t38'),
  both: (call) => [TO_FAX.SIP(call), TO_FAX['H.323'](call)],
};
const TO_AUDIO = { SIP: ({ sip }) => sip.change({ fax: false }), 'H.323': ({ h245 }) => h245.requestMode('PCMA') };

describe.each(CALLS)('T.38: $direction, $start start', (each) => {
  const rounds = Object.keys(TO_FAX).flatMap((there) => Object.keys(TO_AUDIO).map((back) => [there, back]));

  it.each(rounds)('is asked for by %s, and %s returns to audio', async (there, back) => {
    const call = await connect({ ...each, ...BOTH });
    const { lab, h323, sip } = call;
    TO_FAX[there](call);
    await lab.run(10_000);
    expectMedia(h323, sip, 't38');
    if (there === 'SIP') expect(call.h245.heard()[0]).toBe('requestMode');
    TO_AUDIO[back](call);
    await lab.run(10_000);
    expectMedia(h323, sip, 'PCMA');
    await hangUp(call);
  });

  it.each([-30, -10, 10, 30])('survives requests that cross %i ms apart', async (gap) => {
    const call = await connect({ ...each, ...BOTH });
    call.lab.network.delay = () => 20;
    TO_FAX[gap < 0 ? 'SIP' : 'H.323'](call);
    await call.lab.run(Math.abs(gap));
    TO_FAX[gap < 0 ? 'H.323' : 'SIP'](call);
    await call.lab.run(15_000);
    expectMedia(call.h323, call.sip, 't38');
    call.lab.network.delay = () => 0;
    await hangUp(call);
  });

  it.each([
    ['SIP', 'the peer has no T.38', { pbx: {} }],
    ['SIP', 'the peer rejects the mode', { pbx: { t38: true, refusesModes: true } }],
    ['SIP', 't38 is off', { h323Peer: { t38: false } }],
    ['H.323', 'the SIP party refuses', { carrier: {} }],
    ['H.323', 't38 is off', { h323Peer: { t38: false } }],
  ])('asked for by %s, leaves G.711 untouched when %s', async (side, _, options) => {
    const call = await connect({ ...each, ...BOTH, ...options });
    TO_FAX[side](call);
    await call.lab.run(30_000);
    expect(side === 'SIP' ? call.sip.last(488) : call.h245.last('requestModeReject')).toBeDefined();
    expect(call.h245.heard()).not.toContain('closeLogicalChannel');
    expectMedia(call.h323, call.sip, 'PCMA');
    await hangUp(call);
  });

  it('gives 488 when T109 ends, and G.711 goes on', async () => {
    const call = await connect({ ...each, ...BOTH });
    ignore(call.h245, 'requestMode');
    TO_FAX.SIP(call);
    await call.lab.run(9999);
    expect(call.sip.last(488)).toBeUndefined();
    await call.lab.run(1);
    expect(call.sip.last(488)).toBeDefined();
    expect(call.h245.heard()).toEqual(['requestMode', 'requestModeRelease']);
    expectMedia(call.h323, call.sip, 'PCMA');
    await hangUp(call);
  });

  it('returns to G.711 when the peer grants the mode and then rejects the channel', async () => {
    const call = await connect({ ...each, ...BOTH });
    const { h245 } = call;
    rewrite(h245, 'requestModeAck', () => (h245.options.t38 = false));
    TO_FAX.SIP(call);
    await call.lab.run(30_000);
    expect(call.sip.last(488)).toBeDefined();
    expectMedia(call.h323, call.sip, 'PCMA');
    await hangUp(call);
  });

  it('returns from fax to a codec other than the one that it left', async () => {
    const call = await connect({ ...each, ...BOTH });
    TO_FAX['H.323'](call);
    await call.lab.run(10_000);
    call.sip.change({ fax: false, codecs: ['PCMU'] });
    await call.lab.run(10_000);
    expectMedia(call.h323, call.sip, 'PCMU');
    await hangUp(call);
  });

  it('ends when a pause reroutes the call to a telephone', async () => {
    const call = await connect({ ...each, ...BOTH });
    TO_FAX.SIP(call);
    await call.lab.run(10_000);
    call.h245.pause();
    await call.lab.run(1000);
    call.h245.fax = false;
    call.h245.resume({ t38: false, rtpPort: 5100 });
    await call.lab.run(10_000);
    expectMedia(call.h323, call.sip, 'PCMA');
    await hangUp(call);
  });

  it('follows a peer that opens a T.38 channel without RequestMode', async () => {
    const call = await connect({ ...each, ...BOTH });
    call.h245.fax = true;
    call.h245.closeChannel();
    call.h245.openChannel('t38');
    await call.lab.run(10_000);
    expectMedia(call.h323, call.sip, 't38');
    await hangUp(call);
  });

  it('may be what a call starts as', async () => {
    const call = await connect({ ...each, pbx: { t38: true, codecs: [] }, carrier: { t38: true, fax: true } });
    expectMedia(call.h323, call.sip, 't38');
    await hangUp(call);
  });

  it('is refreshed without H.245', async () => {
    const call = await connect({ ...each, ...BOTH });
    TO_FAX.SIP(call);
    await call.lab.run(10_000);
    call.h245.heard();
    call.sip.change({});
    await call.lab.run(5000);
    expect(call.h245.heard()).toEqual([]);
    await hangUp(call);
  });
});

describe('T.38 parameters', () => {
  const ATTRIBUTES = [
    'a=T38FaxVersion:1',
    'a=T38MaxBitRate:9600',
    'a=T38FaxFillBitRemoval',
    'a=T38FaxTranscodingMMR',
    'a=T38FaxTranscodingJBIG',
    'a=T38FaxRateManagement:localTCF',
    'a=T38FaxMaxBuffer:1000',
    'a=T38FaxMaxDatagram:400',
    'a=T38FaxUdpEC:t38UDPFEC',
  ];
  const PROFILE = {
    version: 1,
    fillBitRemoval: true,
    transcodingMMR: true,
    transcodingJBIG: true,
    t38FaxRateManagement: flag('localTCF'),
    t38FaxUdpOptions: { t38FaxMaxBuffer: 1000, t38FaxMaxDatagram: 400, t38FaxUdpEC: flag('t38UDPFEC') },
  };
  const application = { type: 't38fax', value: { ...FAX, t38FaxProfile: PROFILE } };

  it('of a RequestMode all reach the re-INVITE', async () => {
    const call = await connect(BOTH);
    rewrite(
      call.h245,
      'requestMode',
      ({ requestedModes }) => (requestedModes[0][0].type.value = { application, bitRate: 96 }),
    );
    call.sip.options.autoReply = false;
    TO_FAX['H.323'](call);
    await call.lab.run();
    expect(call.sip.last('INVITE').sdp).toContain(ATTRIBUTES.join('\r\n'));
    call.sip.options.autoReply = true;
    call.sip.reply(call.sip.last('INVITE'));
    await call.lab.run(10_000);
    await hangUp(call);
  });

  it('of a re-INVITE all reach a peer that has them', async () => {
    const call = await connect({ ...BOTH, carrier: { t38: true, faxAttributes: ATTRIBUTES } });
    rewrite(call.h245, 'terminalCapabilitySet', ({ capabilityTable }) => {
      capabilityTable[2].capability.value = { application, maxBitRate: 144 };
    });
    call.h245.sendCapabilities();
    await call.lab.run();
    TO_FAX.SIP(call);
    await call.lab.run(10_000);
    expect(call.h245.last('requestMode').requestedModes[0][0].type.value).toEqual({ application, bitRate: 96 });
    expect(nodeSdp(call.sip).text).toContain(ATTRIBUTES.join('\r\n'));
    await hangUp(call);
  });

  it('are lowered to what both have, and each party learns the buffer sizes of the other', async () => {
    const call = await connect({ ...BOTH, carrier: { t38: true, faxAttributes: ATTRIBUTES } });
    TO_FAX.SIP(call);
    await call.lab.run(10_000);
    expect(nodeSdp(call.sip).text.match(/a=T38.*/g)).toEqual([
      'a=T38FaxVersion:0',
      'a=T38MaxBitRate:9600',
      'a=T38FaxRateManagement:localTCF',
      'a=T38FaxMaxBuffer:200',
      'a=T38FaxMaxDatagram:72',
      'a=T38FaxUdpEC:t38UDPRedundancy',
    ]);
    expect(openedAs(call.h245).maxBitRate).toBe(96);
    const [[{ type: mode }]] = all(call.h245, 'requestMode')[0].requestedModes;
    expect(mode.value.application.value.t38FaxProfile.t38FaxUdpOptions).toMatchObject({
      t38FaxMaxBuffer: 1000,
      t38FaxMaxDatagram: 400,
    });
    await hangUp(call);
  });
});

describe('T.38 within one protocol', () => {
  it.each([true, false])('crosses from H.323 to H.323 and back, fast start %s', async (fastStart) => {
    const lab = await startLab({}, { pbx: { t38: true, fastStart }, gateway: { t38: true, fastStart } });
    const { caller, callee } = await lab.establish(lab.pbx, lab.gateway, '400');
    callee.h245.requestMode('t38');
    await lab.run(10_000);
    expectMedia(caller, callee, 't38');
    caller.h245.requestMode('PCMA');
    await lab.run(10_000);
    expectMedia(caller, callee, 'PCMA');
    await hangUp({ lab, caller, callee });
  });

  it('crosses from SIP to SIP', async () => {
    const lab = await startLab({}, { carrier: { t38: true }, softswitch: { t38: true } });
    const { caller, callee } = await lab.establish(lab.carrier, lab.softswitch, '500');
    callee.change({ fax: true });
    await lab.run();
    expectMedia(caller, callee, 't38');
    await hangUp({ lab, caller, callee });
  });
});
