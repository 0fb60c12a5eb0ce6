import { expect, it } from 'vitest';
import { offeredFormats } from '../../../src/h323/media/kinds/video-description.js';

it('video formats get a payload type each, and those for which none is left are not offered', () => {
  const codings = Array.from({ length: 40 }, (_, index) => ({
    format: { name: `V${index}`, clockRate: 90_000, payloadType: 126, parameters: {} },
  }));
  const types = offeredFormats(codings, []).map(({ payloadType }) => payloadType);
  expect(types).toEqual([126, 127, ...Array.from({ length: 30 }, (_, index) => 96 + index)]);
});
