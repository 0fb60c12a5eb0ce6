// The content octets of an OBJECT IDENTIFIER, which PER borrows from BER (X.690 8.19).

/** Enough for an arc that is a UUID. Converting a longer one would take quadratic time. */
const MAX_ARC_OCTETS = 20;
/** Seven octets carry 49 bits, which a number holds exactly. */
const NUMBER_OCTETS = 7;
const DOTTED = /^(?:[01]\.[123]?\d|2\.(?:0|[1-9]\d{0,42}))(?:\.(?:0|[1-9]\d{0,42}))*$/;

/** Undefined if the octets are malformed. No octets give '', which is how some stacks send an identifier left unset. */
export function readOid(bytes: Buffer, start: number, end: number): string | undefined {
  let dotted = '';
  let from = start;
  let arc = 0;
  for (let at = start; at < end; at++) {
    const octet = bytes[at] ?? 0;
    arc = arc * 128 + (octet & 0x7f);
    if (octet & 0x80) continue;
    if (at - from >= MAX_ARC_OCTETS) return undefined;
    const exact = at - from < NUMBER_OCTETS ? arc : bigArc(bytes.subarray(from, at + 1));
    dotted += from === start ? firstArcs(exact) : `.${exact.toString()}`;
    from = at + 1;
    arc = 0;
  }
  return from === end ? dotted : undefined;
}

function bigArc(octets: Buffer): bigint {
  return octets.reduce((arc, octet) => (arc << 7n) | BigInt(octet & 0x7f), 0n);
}

function firstArcs(both: number | bigint): string {
  if (both >= 80) return `2.${(BigInt(both) - 80n).toString()}`;
  return both >= 40 ? `1.${Number(both) - 40}` : `0.${Number(both)}`;
}

/** Undefined if the text is not a dotted identifier. */
export function oidOctets(dotted: string): Buffer | undefined {
  if (dotted === '') return Buffer.alloc(0);
  if (!DOTTED.test(dotted)) return undefined;
  const [first = 0n, second = 0n, ...rest] = dotted.split('.').map(BigInt);
  const arcs = [first * 40n + second, ...rest];
  if (arcs.some((arc) => arc >> BigInt(7 * MAX_ARC_OCTETS))) return undefined;
  const octets = arcs.flatMap((arc) => {
    const own = [Number(arc & 0x7fn)];
    for (let high = arc >> 7n; high > 0n; high >>= 7n) own.unshift(Number(high & 0x7fn) | 0x80);
    return own;
  });
  return Buffer.from(octets);
}
