// What equipment does beside the letter of H.323.
import { describe, expect, it } from 'vitest';
import { MultimediaSystemControlMessage as H245 } from '../../asn1/h245/index.js';
import { writeH264 } from '../../src/h323/h245/h264-capability.js';
import { readStreamCapability, readStreamCoding } from '../../src/h323/h245/stream-coding.js';
import { writeVideo } from '../../src/h323/h245/video-capability.js';
import { frame } from '../../src/h323/q931/tpkt.js';
import { maskUserInput } from '../../src/ops/trace/h323-digits.js';
import { expectMedia, startLab } from '../support/lab.js';
import { all, connect, DIRECTIONS, hangUp } from '../support/media-calls.js';

const SEPARATE = { start: 'slow', pbx: { tunnelling: false } };
const message = (kind, type, value) => H245.encode({ type: kind, value: { type, value } });
const roundTrip = (sequenceNumber) => message('request', 'roundTripDelayRequest', { sequenceNumber });
const keyed = (value) => message('indication', 'userInput', { type: 'alphanumeric', value });
const END_SESSION = message('command', 'endSessionCommand', { type: 'disconnect', value: null });

describe('several H.245 messages in one TPKT', () => {
  it.each([
    ['nothing', []],
    ['zeros', [0, 0, 0, 0, 0, 0, 0, 0]],
    ['bytes that do not decode', [0xff]],
  ])('are all answered, with %s after them', async (_, padding) => {
    const call = await connect(SEPARATE);
    call.h323.h245Connection.send(frame(Buffer.concat([...[7, 8, 9].map(roundTrip), Buffer.from(padding)])));
    await call.lab.run();
    expect(all(call.h245, 'roundTripDelayResponse').map(({ sequenceNumber }) => sequenceNumber)).toEqual([7, 8, 9]);
    expect(all(call.h245, 'functionNotSupported')).toEqual([]);
    await hangUp(call);
  });

  it('all have their digits masked', () => {
    const bytes = Buffer.concat([roundTrip(1), keyed('12'), keyed('3')]);
    maskUserInput(bytes);
    expect(bytes).toEqual(Buffer.concat([roundTrip(1), keyed('**'), keyed('*')]));
  });
});

describe.each(DIRECTIONS)('%s', (direction) => {
  it('an ack without an address for a reopened channel leaves the stream where it was', async () => {
    const call = await connect({ direction, start: 'slow' });
    const { lab, h245, h323, sip } = call;
    const before = sip.sending;
    h245.pause();
    await lab.run(1000);
    const { send } = h245;
    let acks = 0;
    h245.send = (pdu) => {
      if (pdu.value.type === 'openLogicalChannelAck' && ++acks)
        delete pdu.value.value.forwardMultiplexAckParameters.value.mediaChannel;
      send.call(h245, pdu);
    };
    h245.resume();
    await lab.run(40_000);
    expect([acks, sip.sending]).toEqual([1, before]);
    expectMedia(h323, sip);
    await hangUp(call);
  });

  describe('a call whose H.225 connection closes beside a separate H.245 connection', () => {
    async function withoutH225() {
      const call = await connect({ direction, ...SEPARATE });
      call.h323.connection.close();
      await call.lab.run(4_000_000);
      expect(call.sip.ended).toBe(false);
      return call;
    }

    it('can still move its media, and ends with an endSessionCommand', async () => {
      const { lab, h245, h323, sip } = await withoutH225();
      sip.change({ rtpPort: 6100 });
      await lab.run(5000);
      expect(h323.sending?.address).toBe('127.0.0.3:6100');
      sip.hangUp();
      await lab.run();
      expect(all(h245, 'endSessionCommand')).toHaveLength(1);
      h323.end();
      await lab.expectClean();
    });

    it.each([
      ['an endSessionCommand', 16, (connection) => connection.send(frame(END_SESSION))],
      ['the loss of H.245', 41, (connection) => connection.close()],
    ])('is released at once by %s, with cause %i', async (_, cause, end) => {
      const { lab, h323, sip } = await withoutH225();
      end(h323.h245Connection);
      await lab.run(1);
      expect(sip.last('BYE').header('Reason')).toContain(`cause=${cause}`);
      h323.end();
      await lab.expectClean();
    });
  });
});

it.each([
  [19540, 2],
  [18, 1],
])('a connection from manufacturer %i carries %i calls without maintainConnection', async (manufacturerCode, calls) => {
  const lab = await startLab();
  const connection = lab.pbx.connect();
  const vendor = { vendor: { t35CountryCode: 181, t35Extension: 0, manufacturerCode } };
  const setup = { sourceInfo: { vendor, mc: false, undefinedNode: false } };
  for (const number of ['300', '301']) {
    const call = lab.pbx.call(number, { connection, setup });
    await lab.run();
    call.hangUp();
    await lab.run(1000);
  }
  expect(lab.carrier.calls).toHaveLength(calls);
});

it.each([
  ['neededFeatures', 0],
  ['desiredFeatures', 1],
])('a Setup with an unknown feature in %s makes %i calls', async (field, calls) => {
  const lab = await startLab();
  const call = lab.pbx.call('300', { setup: { [field]: [{ id: { type: 'standard', value: 999 } }] } });
  await lab.run();
  expect(lab.carrier.calls).toHaveLength(calls);
  expect(call.last('ReleaseComplete')?.body.reason.type).toBe(calls ? undefined : 'neededFeatureNotSupported');
});

it('H.263 with h263Options is RFC 2190 in a channel without a dynamic type, and either in a capability', () => {
  const value = writeVideo({ name: 'H263-1998', clockRate: 90_000, payloadType: 98, parameters: { cif: '1', i: '1' } });
  const dataType = { type: 'videoData', value };
  expect(readStreamCoding(dataType, {}).format).toMatchObject({ name: 'H263', payloadType: 34 });
  expect(readStreamCoding(dataType, { dynamicRTPPayloadType: 98 }).format).toMatchObject({ name: 'H263-1998' });
  expect(readStreamCapability(dataType, []).map(({ format }) => format.name)).toEqual(['H263-1998', 'H263']);
});

it.each([
  [3600, 15],
  [8160, 32],
  [8192, 32],
])('max-fs=%i becomes CustomMaxFS %i', (size, units) => {
  const { collapsing } = writeH264({ parameters: { 'profile-level-id': '428016', 'max-fs': String(size) } });
  expect(collapsing.find(({ parameterIdentifier: id }) => id.value === 4).parameterValue.value).toBe(units);
});
