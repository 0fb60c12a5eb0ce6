import { describe, expect, it } from 'vitest';
import { AUDIO_CODECS } from '../../src/media/codecs.js';
import { codecsOf, formatOf, restrict } from '../../src/media/match.js';

const format = (name, clockRate = 8000, parameters = {}) => ({ name, clockRate, payloadType: 96, parameters });

describe('the forms of a format', () => {
  it('include the row that it was made from', () => {
    for (const codec of AUDIO_CODECS) expect(codecsOf(formatOf(codec))).toContain(codec);
  });

  it.each([
    [format('ilbc'), [{ mode: '30' }]],
    [format('iLBC', 8000, { mode: '20' }), [{ mode: '20' }]],
    [format('AMR-WB', 16000), [{ 'octet-align': '0' }]],
    [format('AMR-WB', 16000, { 'octet-align': '1', crc: '0' }), [{ 'octet-align': '1' }]],
    [format('AMR-WB', 16000, { 'octet-align': '1', crc: '1' }), []],
    [format('AMR-WB', 16000, { 'octet-align': '1', interleaving: '4' }), []],
    [format('G7221', 16000), []],
    [format('G7221', 16000, { bitrate: '48000' }), []],
    [format('PCMA', 16000), []],
  ])('of %j are %j', (given, fixed) => {
    expect(codecsOf(given).map((codec) => codec.fixed)).toEqual(fixed);
  });

  it.each([
    [{}, true],
    [{ annexb: 'No' }, false],
  ])('of G729 with %j start with Annex B %s', (parameters, used) => {
    expect(codecsOf(format('G729', 8000, parameters)).map(({ silence }) => silence[1])).toEqual([
      used,
      used,
      !used,
      !used,
    ]);
  });
});

describe('a codec list', () => {
  const names = (kind, list) => {
    const formats = ['telephone-event', 'PCMA', 'G729', 'PCMU'].map((name) => format(name));
    return restrict({ streams: [{ kind, formats }] }, list).streams[0].formats.map(({ name }) => name);
  };

  it.each([
    ['audio', ['pcmu', 'PCMA'], ['PCMU', 'PCMA', 'telephone-event']],
    ['audio', ['PCMA', 'pcma'], ['PCMA', 'telephone-event']],
    ['audio', ['PCMA', 'telephone-event'], ['PCMA', 'telephone-event']],
    ['audio', ['GSM'], []],
    ['video', ['GSM'], ['telephone-event', 'PCMA', 'G729', 'PCMU']],
  ])('for %s, %j leaves %j', (kind, list, left) => {
    expect(names(kind, list)).toEqual(left);
  });
});
