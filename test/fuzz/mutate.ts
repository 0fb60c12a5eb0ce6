// Damage that knows no format: to bytes, and to lines of text.

/** Lengths, tags and flags at their edges. */
const OCTETS = [0, 1, 3, 0x3f, 0x40, 0x7e, 0x7f, 0x80, 0x81, 0xbf, 0xc0, 0xc1, 0xc4, 0xfe, 0xff];
const NUMBERS = '0 1 -1 00 127 128 255 256 65535 65536 2147483648 4294967296 1e9 0.5 NaN 99999999999999999999'.split(
  ' ',
);
const MARKS = [...'\r\n\0\t "\\<>;,:=@%[]?/*.+-#&', '\r\n ', '\r\n\r\n', '%00', '%0d%0a', '%ff', '::', '\xff'];
/** Names that every JavaScript object has, and UTF-8: a letter, a line separator, an emoji, half a surrogate pair. */
const WORDS = ['__proto__', 'constructor', '\xc3\xa9', '\xe2\x80\xa8', '\xf0\x9f\x98\x80', '\xed\xa0\x80'];
/** Just under the largest SIP message. */
const STRETCHED = 28_000;
const NOTHING = Buffer.alloc(0);

const splice = (bytes, at, removed, added) =>
  Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + removed)]);
const piece = (bytes, longest, random) => bytes.subarray(random(bytes.length)).subarray(0, 1 + random(longest));

/** Mostly one edit, so that the input gets deep into its parser. */
export const editCount = (random) => (random.oneIn(3) ? 2 + random(4) : 1);

/** How much of something to repeat: now and then enough to show a cost that is worse than linear. */
export const stretch = (random) => (random.oneIn(40) ? STRETCHED : random.pick([8, 70, 130, 260]));

/** `donor` is another input of the same kind, to splice from. */
export function mutateBytes(original, donor, random) {
  let bytes = Buffer.from(original);
  for (let left = editCount(random); left > 0; left--) {
    const at = random(bytes.length);
    const kind = random(16);
    if (kind < 5) bytes[at] ^= 1 << random(8);
    else if (kind < 7) bytes[at] = random(256);
    else if (kind < 9) bytes.fill(random.pick(OCTETS), at, Math.min(bytes.length, at + random.pick([1, 1, 2, 4])));
    else if (kind === 9) bytes[at] += random(9) - 4;
    else if (kind === 10) bytes = splice(bytes, at, 1 + random(8), NOTHING);
    else if (kind === 11) bytes = splice(bytes, at, 0, random.bytes(1 + random(4)));
    else if (kind === 12) bytes = splice(bytes, at, random(40), piece(donor, 40, random));
    else if (kind === 13) bytes = splice(bytes, at, bytes.length, donor.subarray(random(donor.length)));
    else if (kind === 14) bytes = bytes.subarray(0, at);
    else if (at < bytes.length) bytes = splice(bytes, at, 0, Buffer.alloc(stretch(random), piece(bytes, 8, random)));
  }
  return bytes;
}

function mutateLine(line, random) {
  const at = random(line.length + 1);
  const replace = (pattern, text) => {
    const match = random.pick([...line.matchAll(pattern)]);
    return match ? line.slice(0, match.index) + text + line.slice(match.index + match[0].length) : line + text;
  };
  switch (random(7)) {
    case 0:
    case 1:
      return replace(/\d+/g, random.pick(NUMBERS));
    case 2:
      return replace(/\w+/g, random.oneIn(3) ? '' : random.pick(WORDS));
    case 3:
      return line.slice(0, at) + random.pick(MARKS) + line.slice(at + random(2));
    case 4:
      return line.slice(0, at) + line.slice(at + 1 + random(30));
    default: {
      const unit = random.oneIn(2) ? random.pick(MARKS) : line.slice(at, at + random.pick([1, 1, 2, 3, 12]));
      // A pattern backtracks when a long run is followed by something that it does not expect.
      const odd = random.oneIn(2) ? random.pick(random.pick([MARKS, WORDS])) : '';
      const oddAt = at + random(line.length - at + 1);
      return line.slice(0, at) + ''.padEnd(stretch(random), unit) + line.slice(at, oddAt) + odd + line.slice(oddAt);
    }
  }
}

/** Texts are Latin-1, one character for each byte. */
export function mutateText(text, donor, random) {
  const end = text.includes('\r\n') ? '\r\n' : '\n';
  const lines = text.split(end);
  for (let left = editCount(random); left > 0; left--) {
    const at = random(lines.length);
    const line = lines[at] ?? '';
    const kind = random(12);
    if (kind === 0) lines.splice(at, 1);
    else if (kind === 1) lines.splice(random(lines.length), 0, ...lines.splice(at, 1));
    else if (kind === 2) lines.splice(at, 0, ...Array(Math.ceil(stretch(random) / (line.length + 8))).fill(line));
    else if (kind < 5) lines.splice(at + 1, random(2), random.pick(donor.split(/\r?\n/)));
    else lines[at] = mutateLine(line, random);
  }
  return lines.join(end);
}
