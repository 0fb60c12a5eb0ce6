import { describe, expect, it } from 'vitest';
import { MultimediaSystemControlMessage as H245 } from '../../asn1/h245/index.js';
import { command, flag, indication, request, response } from '../support/h245-endpoint.js';
import { expectMedia } from '../support/lab.js';
import {
  all,
  answer,
  capabilities,
  connect,
  crossWith,
  dial,
  hangUp,
  ignore,
  nodeSdp,
  rewrite,
} from '../support/media-calls.js';

const SLOW = { direction: 'SIP to H.323', start: 'slow' };

/** A slow-start call whose callee is altered before it answers. */
async function answered(alter, options, ms) {
  const call = await dial({ ...SLOW, ...options });
  alter(call.h245);
  await answer(call, ms);
  return call;
}

async function expectReleased({ lab, h323, sip }, cause) {
  expect(h323.last('ReleaseComplete')?.cause.value).toBe(cause);
  expect(sip.ended).toBe(true);
  await lab.expectClean();
}

describe('capability exchange', () => {
  it('uses only a codec that a descriptor lists', async () => {
    const call = await answered((h245) =>
      rewrite(h245, 'terminalCapabilitySet', (set) => (set.capabilityDescriptors[0].simultaneousCapabilities[0] = [2])),
    );
    expectMedia(call.h323, call.sip, 'PCMU');
    await hangUp(call);
  });

  it.each([
    ['receiveAndTransmitAudioCapability', 'PCMA'],
    ['transmitAudioCapability', 'PCMU'],
  ])('with A-law as %s, ends on %s', async (type, codec) => {
    const call = await answered((h245) =>
      rewrite(h245, 'terminalCapabilitySet', (set) => (set.capabilityTable[0].capability.type = type)),
    );
    expectMedia(call.h323, call.sip, codec);
    await hangUp(call);
  });

  it('answers sendTerminalCapabilitySet with our set and nothing else', async () => {
    const call = await connect(SLOW);
    const before = capabilities(call.h245);
    call.h245.send(command('sendTerminalCapabilitySet', flag('genericRequest')));
    await call.lab.run(1000);
    expect(call.h245.heard()).toEqual(['terminalCapabilitySet']);
    expect(capabilities(call.h245)).toEqual(before);
    await hangUp(call);
  });

  it('only acks a set that repeats the last', async () => {
    const call = await connect(SLOW);
    call.h245.sendCapabilities();
    await call.lab.run(1000);
    expect([call.h245.heard(), call.sip.heard()]).toEqual([['terminalCapabilitySetAck'], []]);
    await hangUp(call);
  });

  it('releases the set and the call after T101', async () => {
    const call = await answered((h245) => ignore(h245, 'terminalCapabilitySet'), {}, 14_999);
    expect(call.h323.ended).toBe(false);
    await call.lab.run(1);
    expect(all(call.h245, 'terminalCapabilitySetRelease')).toHaveLength(1);
    await expectReleased(call, 102);
  });

  it('releases a call without media when our set is rejected', async () => {
    const call = await answered((h245) => ignore(h245, 'terminalCapabilitySet'), {}, 0);
    const { sequenceNumber } = call.h245.last('terminalCapabilitySet');
    call.h245.send(response('terminalCapabilitySetReject', { sequenceNumber, cause: flag('unspecified') }));
    await call.lab.run();
    await expectReleased(call, 102);
  });

  it.each([
    SLOW,
    { ...SLOW, invite: { sdp: false } },
    { start: 'slow' },
    { start: 'slow', h323Peer: { earlyOffer: true } },
    { ...SLOW, pbx: { tunnelling: false } },
    { start: 'slow', pbx: { tunnelling: false } },
  ])('releases a slow-start call whose peer never speaks H.245: %j', async (options) => {
    const call = await dial({ ...options, pbx: { ...options.pbx, manual: true } });
    await answer(call, 25_000);
    await expectReleased(call, 102);
  });
});

describe('master/slave determination', () => {
  it.each([
    [50, 'slave'],
    [120, 'master'],
  ])('makes a peer of terminal type %i the %s', async (terminalType, role) => {
    const call = await connect({ ...SLOW, pbx: { terminalType } });
    expect(call.h245.last('masterSlaveDeterminationAck').decision.type).toBe(role);
    expectMedia(call.h323, call.sip);
    await hangUp(call);
  });

  it('draws again when both sides propose the same number', async () => {
    const call = await dial({ ...SLOW, pbx: { manual: true } });
    const { lab, h245 } = call;
    await answer(call, 1000);
    const first = h245.last('masterSlaveDetermination');
    h245.heard();
    h245.send(request('masterSlaveDetermination', first));
    await lab.run();
    expect(h245.heard()).toEqual(['masterSlaveDetermination']);
    await hangUp(call);
  });

  it('gives up after T106 and opens its channel all the same', async () => {
    const call = await answered(
      (h245) => {
        ignore(h245, 'masterSlaveDetermination');
        const { send } = h245;
        h245.send = (pdu) => pdu.value.type === 'masterSlaveDetermination' || send(pdu);
      },
      {},
      14_999,
    );
    expect(call.h245.incoming).toBeUndefined();
    await call.lab.run(1);
    expect(all(call.h245, 'masterSlaveDeterminationRelease')).toHaveLength(1);
    expect(call.h245.incoming).toBeDefined();
    await hangUp(call);
  });
});

describe('logical channels', () => {
  it('tries the next codec when ours is rejected', async () => {
    const call = await answered((h245) => {
      const { receive } = h245;
      h245.receive = (pdu) => {
        const { forwardLogicalChannelNumber, forwardLogicalChannelParameters: channel } = pdu.value.value ?? {};
        if (channel?.dataType.value.type !== 'g711Alaw64k') return receive.call(h245, pdu);
        h245.send(response('openLogicalChannelReject', { forwardLogicalChannelNumber, cause: flag('unspecified') }));
      };
    });
    expectMedia(call.h323, call.sip, 'PCMU');
    await hangUp(call);
  });

  it('closes a channel that has no ack after T103, and releases the call when none opens', async () => {
    const call = await answered((h245) => ignore(h245, 'openLogicalChannel'), {}, 9999);
    expect(all(call.h245, 'closeLogicalChannel')).toEqual([]);
    await call.lab.run(1);
    expect(call.h245.last('closeLogicalChannel').source.type).toBe('lcse');
    await call.lab.run(15_000);
    expect([call.h323.ended, call.sip.ended]).toEqual([true, true]);
    await call.lab.expectClean();
  });

  it('rejects a channel of a kind that it does not carry, and keeps the audio', async () => {
    const call = await connect(SLOW);
    const video = {
      qcifMPI: 1,
      temporalSpatialTradeOffCapability: false,
      maxBitRate: 600,
      stillImageTransmission: false,
    };
    const forwardLogicalChannelParameters = {
      dataType: { type: 'videoData', value: { type: 'h261VideoCapability', value: video } },
      multiplexParameters: { type: 'h2250LogicalChannelParameters', value: { sessionID: 2 } },
    };
    call.h245.send(request('openLogicalChannel', { forwardLogicalChannelNumber: 7, forwardLogicalChannelParameters }));
    await call.lab.run(1000);
    expect(call.h245.last('openLogicalChannelReject').cause.type).toBe('dataTypeNotSupported');
    expectMedia(call.h323, call.sip);
    await hangUp(call);
  });

  it('as master, rejects a conflicting channel and ends on its own codec', async () => {
    const call = await answered(crossWith('PCMU'));
    expect(all(call.h245, 'openLogicalChannelReject')).toMatchObject([{ cause: flag('masterSlaveConflict') }]);
    expectMedia(call.h323, call.sip, 'PCMA');
    await hangUp(call);
  });

  it("as slave, accepts a conflicting channel and reopens in the master's codec", async () => {
    const call = await answered(crossWith('PCMU'), { pbx: { terminalType: 120 } });
    expect(all(call.h245, 'openLogicalChannelReject')).toEqual([]);
    expectMedia(call.h323, call.sip, 'PCMU');
    await hangUp(call);
  });

  it.each(['fast', 'slow'])('follows a peer that reopens in another codec, after %s start', async (start) => {
    const call = await connect({ start });
    call.h245.closeChannel();
    call.h245.openChannel('PCMU');
    await call.lab.run(5000);
    expectMedia(call.h323, call.sip, 'PCMU');
    await hangUp(call);
  });
});

describe('RequestChannelClose', () => {
  const askToClose = ({ h245 }, reason) =>
    h245.send(
      request('requestChannelClose', { forwardLogicalChannelNumber: h245.incoming.number, reason: flag(reason) }),
    );

  it('closes our channel and tells SIP to stop sending, until the peer sends capabilities', async () => {
    const call = await connect(SLOW);
    askToClose(call, 'normal');
    await call.lab.run(1000);
    expect(call.h245.heard()).toEqual(['requestChannelCloseAck', 'closeLogicalChannel']);
    expect(nodeSdp(call.sip).direction).toBe('sendonly');
    call.h245.sendCapabilities();
    await call.lab.run(1000);
    expectMedia(call.h323, call.sip);
    await hangUp(call);
  });

  it('reopens when that is the reason, and follows the new address', async () => {
    const call = await connect(SLOW);
    call.h245.options.rtpPort = 5100;
    askToClose(call, 'reopen');
    await call.lab.run(1000);
    expect(call.sip.sending.address).toBe('127.0.0.2:5100');
    await hangUp(call);
  });

  it('is sent to a paused peer that keeps its channel, and released after T108', async () => {
    const call = await connect(SLOW);
    const { lab, h245, sip } = call;
    ignore(h245, 'requestChannelClose');
    h245.closeChannel = () => {};
    sip.change({ rtpPort: 6100 });
    await lab.run(5299);
    expect(h245.heard()).toEqual(['terminalCapabilitySet', 'requestChannelClose']);
    await lab.run(1000);
    expect(h245.heard()).toContain('requestChannelCloseRelease');
    expect(sip.last(488)).toBeDefined();
    expectMedia(call.h323, sip);
    await hangUp(call);
  });
});

describe('RequestMode for audio', () => {
  it('becomes a re-INVITE, and moves both directions', async () => {
    const call = await connect(SLOW);
    call.h245.requestMode('PCMU');
    await call.lab.run(5000);
    expect(all(call.h245, 'requestModeAck')).toHaveLength(1);
    expectMedia(call.h323, call.sip, 'PCMU');
    await hangUp(call);
  });

  it.each([
    ['the SIP party lacks', {}],
    ["the peer's list lacks", { h323Peer: { codecs: ['PCMA'] }, carrier: { codecs: ['PCMA', 'G729'] } }],
  ])('is rejected for a codec that %s', async (_, options) => {
    const call = await connect({ ...SLOW, pbx: { codecs: ['PCMA', 'G729'] }, ...options });
    call.h245.requestMode('G729');
    await call.lab.run(5000);
    expect(call.h245.heard()).toEqual(['requestModeReject']);
    expectMedia(call.h323, call.sip, 'PCMA');
    await hangUp(call);
  });
});

describe('flow control', () => {
  it('to zero holds the SIP party, and its end resumes it', async () => {
    const call = await connect(SLOW);
    const { lab, h245, sip } = call;
    const scope = { type: 'logicalChannelNumber', value: h245.incoming.number };
    h245.send(command('flowControlCommand', { scope, restriction: { type: 'maximumBitRate', value: 0 } }));
    await lab.run(1000);
    expect(sip.sending).toBeUndefined();
    h245.send(command('flowControlCommand', { scope, restriction: flag('noRestriction') }));
    await lab.run(1000);
    expectMedia(call.h323, sip);
    expect(h245.heard()).toEqual([]);
    await hangUp(call);
  });

  it('to another rate changes nothing', async () => {
    const call = await connect(SLOW);
    const restriction = { type: 'maximumBitRate', value: 640 };
    call.h245.send(command('flowControlCommand', { scope: flag('wholeMultiplex'), restriction }));
    await call.lab.run(1000);
    expect([call.h245.heard(), call.sip.heard()]).toEqual([[], []]);
    await hangUp(call);
  });
});

describe('round-trip delay', () => {
  it("answers the peer's request, and asks once a minute", async () => {
    const call = await connect(SLOW);
    call.h245.send(request('roundTripDelayRequest', { sequenceNumber: 77 }));
    await call.lab.run(300_000);
    expect(call.h245.last('roundTripDelayResponse')).toEqual({ sequenceNumber: 77 });
    expect(all(call.h245, 'roundTripDelayRequest')).toHaveLength(5);
    await hangUp(call);
  });

  it('releases the call after three requests that T105 ends', async () => {
    const call = await connect(SLOW);
    ignore(call.h245, 'roundTripDelayRequest');
    await call.lab.run(84_999);
    expect([call.h323.ended, all(call.h245, 'roundTripDelayRequest').length]).toEqual([false, 3]);
    await call.lab.run(1);
    await expectReleased(call, 102);
  });

  it('takes FunctionNotSupported as a sign of life', async () => {
    const call = await connect(SLOW);
    ignore(call.h245, 'roundTripDelayRequest');
    for (let minute = 0; minute < 5; minute++) {
      await call.lab.run(60_000);
      call.h245.send(indication('functionNotSupported', { cause: flag('unknownFunction') }));
    }
    await hangUp(call);
  });
});

describe('the rest', () => {
  it.each([
    ['request', H245.encode(request('maintenanceLoopRequest', { type: flag('systemLoop') })), 'unknownFunction'],
    ['response', H245.encode(response('maintenanceLoopAck', { type: flag('systemLoop') })), 'unknownFunction'],
    ['command', H245.encode(command('maintenanceLoopOffCommand', {})), 'unknownFunction'],
    ['truncated message', Buffer.of(0x02, 0x70), 'syntaxError'],
  ])('a %s gets FunctionNotSupported', async (_, bytes, cause) => {
    const call = await connect(SLOW);
    call.h323.sendH245(bytes);
    await call.lab.run();
    expect(all(call.h245, 'functionNotSupported')).toEqual([{ cause: flag(cause), returnedFunction: bytes }]);
    await hangUp(call);
  });

  it('an indication gets nothing', async () => {
    const call = await connect(SLOW);
    call.h245.send(
      indication('miscellaneousIndication', { logicalChannelNumber: 1, type: flag('logicalChannelActive') }),
    );
    await call.lab.run();
    expect(call.h245.heard()).toEqual([]);
    await hangUp(call);
  });

  it.each([true, false])('endSessionCommand is returned and ends the call, tunnelling %s', async (tunnelling) => {
    const call = await connect({ ...SLOW, pbx: { tunnelling } });
    call.h245.send(command('endSessionCommand', flag('disconnect')));
    await call.lab.run(1000);
    expect(call.h245.heard()).toEqual(['endSessionCommand']);
    await expectReleased(call, 16);
  });
});
