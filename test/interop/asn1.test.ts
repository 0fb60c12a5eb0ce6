// Random values of every field and alternative, shown to a decoder whose models come from elsewhere.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { H323UserInformation, RasMessage } from '../../asn1/h225/index.js';
import { GenericParameter, MultimediaSystemControlMessage, OpenLogicalChannel } from '../../asn1/h245/index.js';
import { H4501SupplementaryService } from '../../asn1/h450/index.js';
import { encodeUserUser } from '../../src/h323/q931/elements.js';
import { frame } from '../../src/h323/q931/tpkt.js';
import type { Packet } from '../../src/net/packet.js';
import { Values } from '../support/asn1-arbitrary.js';
import { malformed, tsharkOn } from '../support/tshark.js';

const SEED = 245;
const VALUES_PER_MEMBER = 3;

/** Additions made after the modules of tshark 4.0, which can only skip them. */
const NEWER = [
  'AudioCapability.extendedAudioCapability',
  'ClearToken.dhkeyext',
  'DataApplicationCapability.application.dataChannel',
  'DataApplicationCapability.application.extendedDataApplicationCapability',
  'DataMode.application.dataChannel',
  'EncryptionAuthenticationAndIntegrity.dtlsSecurityCapability',
  'H2250LogicalChannelAckParameters.multiplePayloadStream',
  'H2250LogicalChannelParameters.nominalAudioLevel',
  'H235Key.secureChannelExt',
  'LocationConfirm.language',
  'OpenLogicalChannelAck.dtlsSecurityCapability',
  'RegistrationConfirm.language',
  ...['DataProtocolCapability', 'MediaTransportType'].flatMap((type) =>
    ['sctp', 'udp-dtls-sctp', 'tcp-dtls-sctp', 'sctp-dtls'].map((name) => `${type}.${name}`),
  ),
];

/** tshark gives up at the `toBeSigned` of any SIGNED, which it does not implement. */
const SIGNED = [
  'CryptoH323Token.cryptoEPCert',
  'CryptoH323Token.cryptoGKCert',
  'CryptoH323Token.cryptoFastStart',
  'CryptoToken.cryptoSignedToken',
  'H235Key.certProtectedKey',
];

/** tshark reads the length of a BMPString that has no size limit as a constrained number, against X.691 30.5.7. */
const UNBOUNDED_BMP = ['Content.unicode', 'Element.name'];

/** tshark reads this as DepFECData's `samePort`, which has other fields. H.245 versions 13 and 17 agree with us. */
const CONFUSED = ['DepFECMode.rfc2733Mode.mode.separateStream.samePort'];

/** What tshark calls a field, where that is an older spelling or a name of its own. */
const TSHARK_NAMES = {
  audioData: 'audioMode',
  nonStandard: 'nonStandardData',
  releaseCompleteReason: 'reason',
  callSignaling: 'callSignalling',
  dialedDigits: 'dialledDigits',
  h245Tunneling: 'h245Tunnelling',
  provisionalRespToH245Tunneling: 'provisionalRespToH245Tunnelling',
};

const overrides = Object.fromEntries(
  [...NEWER, ...SIGNED, ...UNBOUNDED_BMP, ...CONFUSED].map((member) => [member, null]),
);
// tshark holds an unbounded integer in 32 bits.
const values = new Values({ overrides, largest: 2 ** 31 - 1 });

/** For an octet string that tshark goes on to dissect. */
function encoded(model): fc.Arbitrary<Buffer> {
  return values.of(model.type, 1).map((value) => model.encode(value));
}

function some(item: fc.Arbitrary<Buffer>): fc.Arbitrary<Buffer[]> {
  return fc.array(item, { maxLength: 2 });
}

// tshark hands this parameter to its MIKEY dissector when the identifier is one of H.235.7's standard numbers.
overrides['EncryptionSync.genericParameter'] = values
  .of(GenericParameter.type)
  .filter(({ parameterIdentifier }) => parameterIdentifier.type !== 'standard');
overrides['FunctionNotSupported.returnedFunction'] = fc.constant(
  MultimediaSystemControlMessage.encode({
    type: 'request',
    value: { type: 'roundTripDelayRequest', value: { sequenceNumber: 1 } },
  }),
);
overrides['H323UUPDU.h245Control'] = some(encoded(MultimediaSystemControlMessage));
overrides['H323UUPDU.h4501SupplementaryService'] = some(encoded(H4501SupplementaryService));
overrides['SetupUUIE.parallelH245Control'] = some(encoded(MultimediaSystemControlMessage));
for (const body of ['Setup', 'CallProceeding', 'Progress', 'Alerting', 'Connect', 'Facility', 'Information']) {
  overrides[`${body}UUIE.fastStart`] = some(encoded(OpenLogicalChannel));
}

/** A Facility message that has only the User-user element. */
function q931(information: Buffer): Buffer {
  const userUser = encodeUserUser(information);
  return frame(Buffer.concat([Buffer.of(8, 2, 0, 1, 0x62, 0x7e, userUser.length >> 8, userUser.length), userUser]));
}

function supplementary(service: Buffer): Buffer {
  const pdu = { 'h323-message-body': { type: 'empty', value: null }, h4501SupplementaryService: [service] };
  return q931(H323UserInformation.encode({ 'h323-uu-pdu': pdu }));
}

describe.each([
  { model: H323UserInformation, transport: 'tcp', port: 1720, wrap: q931 },
  { model: RasMessage, transport: 'udp', port: 1719, wrap: (bytes) => bytes },
  { model: MultimediaSystemControlMessage, transport: 'tcp', port: 1721, wrap: frame },
  { model: H4501SupplementaryService, transport: 'tcp', port: 1720, wrap: supplementary },
])('tshark, given random values of $model.name,', ({ model, transport, port, wrap }) => {
  const samples = [...values.covering(model.type)].flatMap(([member, arbitrary], index) =>
    fc
      .sample(arbitrary, { seed: SEED + index, numRuns: VALUES_PER_MEMBER, unbiased: true })
      .map((value) => ({ member, value })),
  );
  const packets: Packet[] = samples.map(({ value }, time) => ({
    time,
    transport,
    from: { host: '127.0.0.2', port: 40000 },
    to: { host: '127.0.0.3', port },
    payload: wrap(model.encode(value)),
  }));

  it('finds nothing malformed', () => {
    expect(malformed(packets)).toEqual([]);
  });

  it('shows each field and alternative under its name', () => {
    const frames = tsharkOn(packets, ['-O', 'q931,h225,h245,h450'])
      .split(/^Frame \d+:/m)
      .slice(1);
    expect(frames).toHaveLength(samples.length);
    const missing = new Set(samples.map(({ member }) => member));
    for (const [index, { member }] of samples.entries()) {
      const name = member.split('.').at(-1);
      if (new RegExp(` (${name}|${TSHARK_NAMES[name] ?? name})(:| \\[|$)`, 'm').test(frames[index]))
        missing.delete(member);
    }
    expect([...missing]).toEqual([]);
  });
});
