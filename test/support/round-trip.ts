import { expect } from 'vitest';
import { H323UserInformation, RasMessage } from '../../asn1/h225/index.js';
import { MultimediaSystemControlMessage, OpenLogicalChannel } from '../../asn1/h245/index.js';
import { H4501SupplementaryService } from '../../asn1/h450/index.js';
import type { Entry } from '../../src/capture/entry.js';
import { encodeQ931 } from '../../src/h323/q931/message.js';

/** Expects every PDU of every message to have decoded, and to survive encoding and decoding. Returns their number. */
export function expectRoundTrips(entries: readonly Entry[]): number {
  expect(entries.flatMap(({ errors }) => errors)).toEqual([]);
  let count = 0;
  for (const { q931, h225, ras, fastStart, h245, h450, payload } of entries) {
    if (q931) expect(encodeQ931(q931)).toEqual(payload);
    for (const [model, values] of [
      [H323UserInformation, h225],
      [RasMessage, ras],
      [OpenLogicalChannel, fastStart],
      [MultimediaSystemControlMessage, h245],
      [H4501SupplementaryService, h450],
    ]) {
      for (const value of [values ?? []].flat()) {
        expect(model.decode(model.encode(value))).toEqual(value);
        count++;
      }
    }
  }
  return count;
}
