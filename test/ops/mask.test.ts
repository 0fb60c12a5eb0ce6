import { describe, expect, it } from 'vitest';
import { H235Key } from '../../asn1/h235/index.js';
import { MultimediaSystemControlMessage } from '../../asn1/h245/index.js';
import { readContent } from '../../src/capture/content.js';
import { dissect } from '../../src/capture/dissector.js';
import { masked, maskSip } from '../../src/ops/trace/mask.js';
import { packet, recorded } from '../capture/traffic.js';

const entry = (protocol, bytes) => ({ ...packet('tcp', bytes), ...readContent(protocol, bytes) });

describe('masking', () => {
  it.each([
    [
      'Authorization: Digest username="al",\r\n response="ab12", cnonce=cd',
      'Authorization: Digest username="al",\r\n response="0000", cnonce=00',
    ],
    ['authentication-info : rspauth="ab12", qop=auth', 'authentication-info : rspauth="0000", qop=auth'],
    ['Proxy-Authorization: Basic YWw6cHc=', 'Proxy-Authorization: Basic 0000000='],
    ['m: <sips:al:p%40w@host:5061>', 'm: <sips:al:00000@host:5061>'],
    ['Call-Info: <https://al:pw@host/a>', 'Call-Info: <https://al:00@host/a>'],
    ['a=crypto:1 AES inline:YWJj|2^20;inline:ZA==', 'a=crypto:1 AES inline:0000|2^20;inline:00=='],
    ['k=clear:key', 'k=clear:000'],
    ['a=key-mgmt:mikey AQAF', 'a=key-mgmt:mikey 0000'],
    ['To: <sip:host:5060>;x=a@b', 'To: <sip:host:5060>;x=a@b'],
    ['From: "Zoë" <sip:al@[::1]:5060>', 'From: "Zoë" <sip:al@[::1]:5060>'],
  ])('turns %j into %j', (line, expected) => {
    expect(maskSip(Buffer.from(`${line}\r\nVia: x\r\n`)).toString()).toBe(`${expected}\r\nVia: x\r\n`);
  });

  it("overwrites GnuGk's hashes, and leaves a call without tokens as it was", () => {
    const signed = dissect(recorded('gnugk-ras-h235-auth')).filter(({ ras }) => ras?.value.cryptoTokens);
    const hashes = (each) =>
      each.ras.value.cryptoTokens.map(({ value }) => (value.token ?? value.value.token).hash.data);
    expect(signed.flatMap(hashes).filter((hash) => hash.some(Boolean)).length).toBeGreaterThan(0);
    expect(
      signed
        .map(masked)
        .flatMap(hashes)
        .filter((hash) => hash.some(Boolean)),
    ).toEqual([]);
    const plain = dissect(recorded('callgen323-video-h239'));
    expect(plain.map(masked)).toEqual(plain);
  });

  it("overwrites a channel's media key", () => {
    const material = { paramS: {}, genericKeyMaterial: Buffer.from('the master key') };
    const h235Key = H235Key.encode({ type: 'secureSharedSecret', value: material });
    const value = { forwardLogicalChannelNumber: 1, encryptionSync: { synchFlag: 1, h235Key } };
    const bytes = MultimediaSystemControlMessage.encode({
      type: 'response',
      value: { type: 'openLogicalChannelAck', value },
    });
    const { payload, errors, h245 } = masked(entry('H.245', bytes));
    expect([payload.includes('master'), errors]).toEqual([false, []]);
    expect(H235Key.decode(h245.value.value.encryptionSync.h235Key).type).toBe('secureSharedSecret');
  });

  it('overwrites what does not decode, and says so', () => {
    const { payload, errors } = masked(entry('RAS', Buffer.from('\x0e\xff\xff\xff\xff password', 'latin1')));
    expect(payload.includes('password')).toBe(false);
    expect(errors.at(-1)).toContain('overwritten');
  });
});
