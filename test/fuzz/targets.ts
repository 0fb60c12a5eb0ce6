import { OpenLogicalChannel } from '../../asn1/h245/index.js';
import { H4501SupplementaryService } from '../../asn1/h450/index.js';
import { frame } from '../../src/h323/q931/tpkt.js';
import { MEDIA_LINES, MUTATORS } from './messages.js';
import { mutateBytes, mutateText } from './mutate.js';
import { READERS } from './readers.js';
import { inventService, mutateEncoding } from './reshape.js';
import { SEEDS } from './seeds.js';

/** For a parser, more of the damage goes to the bytes than to the fields. */
const RAW_IN = 7;
const KEEP_ALIVES = { tpkt: frame(Buffer.alloc(0)), sip: Buffer.from('\r\n\r\n') };

const from =
  (name, mutate = MUTATORS[name]) =>
  (random) =>
    mutate(SEEDS[name].pick(random), SEEDS[name].pick(random), random, RAW_IN);

function text(bytes, donor, random, lines = donor.toString('latin1')) {
  if (random.oneIn(5)) return mutateBytes(bytes, donor, random);
  return Buffer.from(mutateText(bytes.toString('latin1'), lines, random), 'latin1');
}

const sdp = (bytes, donor, random) => text(bytes, donor, random, random.oneIn(2) ? MEDIA_LINES : undefined);
const channel = (...rest) => mutateEncoding(OpenLogicalChannel, ...rest);
const h450 = (bytes, donor, random) =>
  mutateEncoding(H4501SupplementaryService, random.oneIn(4) ? inventService(random) : bytes, donor, random, RAW_IN);
const tpkt = (first, second, random) =>
  mutateBytes(Buffer.concat([frame(first), KEEP_ALIVES.tpkt, frame(second)]), KEEP_ALIVES.tpkt, random);
const sipStream = (first, second, random) =>
  Buffer.concat([MUTATORS.SIP(first, second, random), KEEP_ALIVES.sip.subarray(random(5)), second]);

/** Each line of a dump may be tried against four decoders, and a `*` line stands for bytes that are left out. */
function dumpSize(bytes) {
  const lines = bytes.toString().split(/[\r\n]/);
  return bytes.length + 50 * lines.length + (lines.some((line) => line.trim() === '*') ? 1 << 16 : 0);
}

/** `share` is a percentage of the inputs. */
export const TARGETS = [
  { name: 'h225', share: 7, make: from('H.225') },
  { name: 'h245', share: 25, make: from('H.245') },
  { name: 'channel', share: 12, make: from('channel', channel) },
  { name: 'h450', share: 15, make: from('H.450', h450) },
  { name: 'ras', share: 10, make: from('RAS') },
  { name: 'tpkt', share: 12, make: from('H.245', tpkt) },
  { name: 'sip', share: 8, make: from('SIP') },
  { name: 'sipStream', share: 2, make: from('SIP', sipStream) },
  { name: 'sdp', share: 2, make: from('SDP', sdp) },
  { name: 'relay', share: 4, make: from('relay') },
  { name: 'capture', share: 2, make: from('capture', mutateBytes) },
  {
    name: 'dump',
    share: 1,
    make: from('dump', (bytes, donor, random) => text(bytes, donor, random)),
    sizeOf: dumpSize,
  },
].map((target) => ({ ...target, read: READERS[target.name] }));
