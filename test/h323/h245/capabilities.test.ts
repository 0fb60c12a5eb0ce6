import { describe, expect, it } from 'vitest';
import { readAudio, readAudioMode, writeAudio, writeAudioMode } from '../../../src/h323/h245/audio-capability.js';
import { CapabilityTable } from '../../../src/h323/h245/capability-table.js';
import { readData } from '../../../src/h323/h245/fax-capability.js';
import { AUDIO_CODECS } from '../../../src/media/codecs.js';
import { formatOf } from '../../../src/media/match.js';
import { CODEC_FORMS, generic } from '../../support/codec-forms.js';
import { FAX, flag } from '../../support/h245-endpoint.js';

const text = ({ format }) =>
  [format.foreign ? 'not for SDP' : format.name, ...Object.values(format.parameters)].join(' ');

describe('an audio capability', () => {
  it.each(CODEC_FORMS.map((form, row) => ({ ...form, row })))('is written and read: $title', ({ row, capability }) => {
    const codec = AUDIO_CODECS[row];
    const coding = { codec, format: formatOf(codec) };
    expect(writeAudio(coding)).toEqual(capability);
    expect(readAudio(capability)[0].codec).toBe(codec);
    expect(readAudioMode(writeAudioMode(coding))[0].codec).toBe(codec);
  });

  const frames = (id) => [id, 'unsignedMin', 1];
  const ilbc = (mode) => generic('0.0.8.245.1.1.11', 122, frames(0), [1, 'unsignedMax', mode]);
  const annexC = (rate, modes) => generic('0.0.7.7221.1.1.0', rate, frames(1), [2, 'booleanArray', modes]);

  it.each([
    ['G.711 at 56 kbit/s', { type: 'g711Ulaw56k', value: 20 }, ['PCMU']],
    ['G.722.1 in units of 100 bit/s', generic('0.0.7.7221.1.0', 240, frames(1)), ['G7221 24000']],
    ['G.722.1 without a rate', generic('0.0.7.7221.1.0', undefined, frames(1)), ['not for SDP']],
    ['Annex C with every mode', annexC(480, 112), ['G7221 48000', 'G7221 32000', 'G7221 24000']],
    ['Annex C at the lower of two modes', annexC(24000, 96), ['G7221 24000', 'G7221 32000']],
    ["H323Plus's iLBC in mode 20", ilbc(20), ['iLBC 20', 'iLBC 30']],
    ["H323Plus's iLBC in mode 30", ilbc(30), ['iLBC 30']],
    [
      'AMR-WB with a mode set',
      generic('0.0.7.7222.1.0', undefined, [2, 'logical'], [3, 'unsignedMax', 511]),
      ['AMR-WB 1'],
    ],
    ['AMR-WB with CRC', generic('0.0.7.7222.1.0', 239, [2, 'logical'], [6, 'logical']), ['not for SDP']],
    ['G.726 with the bare OID at another rate', generic('0.0.7.726.1.0', 160), ['not for SDP']],
    ["OPAL's G.726 in bit/s", generic('0.0.7.726.1.0.16', 16000), ['G726-16']],
    ['an unknown OID', generic('1.2.3', 320), ['not for SDP']],
  ])('%s', (_, capability, expected) => {
    expect(readAudio(capability).map(text)).toEqual(expected);
  });

  it('keeps a long packet limit within what H.245 can say', () => {
    const written = AUDIO_CODECS.map((codec) => writeAudio({ codec, format: formatOf(codec, 1000) }).value);
    expect(Math.max(...written.map((value) => value.audioUnitSize ?? (Number(value) || 0)))).toBe(256);
  });
});

describe('a fax capability', () => {
  const read = (maxBitRate, value = FAX) => readData({ application: { type: 't38fax', value }, maxBitRate });

  it.each([
    [96, '9600'],
    [14400, '14400'],
    [0, '14400'],
  ])('with the rate %i is %s bit/s', (rate, expected) => {
    expect(read(rate)[0].format.parameters.t38maxbitrate).toBe(expected);
  });

  it('over TCP is not one that we can use', () => {
    expect(read(144, { ...FAX, t38FaxProtocol: flag('tcp') })).toEqual([]);
  });
});

describe('a capability table', () => {
  const entry = (capabilityTableEntryNumber, type) => ({
    capabilityTableEntryNumber,
    capability: type && { type: 'receiveAudioCapability', value: { type, value: 20 } },
  });
  const descriptor = (capabilityDescriptorNumber, ...simultaneousCapabilities) => ({
    capabilityDescriptorNumber,
    simultaneousCapabilities,
  });

  it('goes by the order of its descriptors, and changes only what a later set names', () => {
    const table = new CapabilityTable();
    const merge = (set) => table.merge(set).codings.map(text);
    expect(merge({ capabilityTable: [entry(1, 'g711Alaw64k'), entry(2, 'g711Ulaw64k'), entry(3, 'g728')] })).toEqual([
      'PCMA',
      'PCMU',
      'G728',
    ]);
    expect(merge({ capabilityDescriptors: [descriptor(0, [2, 1, 9]), descriptor(1, [3])] })).toEqual([
      'PCMU',
      'PCMA',
      'G728',
    ]);
    expect(merge({ capabilityTable: [entry(2)] })).toEqual(['PCMA', 'G728']);
    expect(merge({ capabilityDescriptors: [{ capabilityDescriptorNumber: 1 }] })).toEqual(['PCMA']);
  });
});
