// What the fuzzer has found, each in its plainest form.
import { runInNewContext } from 'node:vm';
import { describe, expect, it } from 'vitest';
import { define } from '../../asn1/per/index.js';
import { readHexLine } from '../../src/capture/dump/line.js';
import { pictureParameters } from '../../src/media/video.js';
import { readSdp } from '../../src/sip/sdp/read.js';
import { indication } from '../support/h245-endpoint.js';
import { carrierSdp, connect, hangUp, relayedKeys } from '../support/media-calls.js';

describe('a character outside its alphabet', () => {
  it.each([
    ['Latin-1 in an IA5String', (t) => t.ia5str(), '0261e9'],
    ['@ in a PrintableString', (t) => t.printstr(), '026140'],
    ['a letter that is no key', (t) => t.ia5str().size(1).from('0123456789#*ABCD!'), '5a'],
  ])('is encoded as it was decoded: %s', (_, type, hex) => {
    const model = define('T', function () {
      return type(this);
    });
    expect(model.encode(model.decode(Buffer.from(hex, 'hex'))).toString('hex')).toBe(hex);
  });

  it('is no key when it comes as an H.245 signal', async () => {
    const call = await connect();
    for (const signalType of '"<\n5') {
      call.h245.send(indication('userInput', { type: 'signal', value: { signalType } }));
      await call.lab.run(1000);
    }
    expect(relayedKeys(call.sip)).toEqual(['5']);
    await hangUp(call);
  });
});

describe('SDP that would be slow to read', () => {
  const read = (...lines) => readSdp(Buffer.from(carrierSdp(...lines)), true).streams;

  it.each(['\u2028', '\u2029'])('loses a line with a separator in it, at which patterns backtrack: %j', (separator) => {
    expect(read('m=audio 4000 RTP/AVP 0', `a=label:a${separator}b`, 'a=ptime:20')[0].native.lines).toEqual([
      'a=ptime:20',
    ]);
  });

  it('has each payload type read once, however often it is listed', () => {
    expect(read('m=audio 4000 RTP/AVP 8 0 8 008')[0].formats.map(({ name }) => name)).toEqual(['PCMA', 'PCMU']);
  });
});

describe('a run of a million characters', () => {
  const run = (character) => character.repeat(1_000_000);
  /** Linear work takes milliseconds, and quadratic work many minutes. */
  const unlessHung = (read) => runInNewContext('read()', { read }, { timeout: 60_000 });

  it('is read once in the parameters of H.261 and H.263', () => {
    const parameters = { [run('a')]: 'x', cif: '2' };
    expect([...unlessHung(() => pictureParameters({ parameters }))]).toEqual([['cif', 2]]);
  });

  it('is read once in a hex dump written as C', () => {
    expect(unlessHung(() => readHexLine(`0xc0${run(' ')}?`, undefined))).toBeUndefined();
  });
});
