export const crlf = (text) => Buffer.from(text.replaceAll('\n', '\r\n'));

export const SDP_TEXT =
  'v=0\r\no=- 1 1 IN IP4 192.0.2.2\r\ns=-\r\nc=IN IP4 192.0.2.2\r\nt=0 0\r\nm=audio 4000 RTP/AVP 0\r\n';
export const SDP_BODY = { type: 'application/sdp', content: SDP_TEXT };

/** A message from a start line and headers by name. An array repeats a header, and undefined leaves it out. */
export function wire(startLine, headers, body = '') {
  const all = { 'Content-Type': body ? 'application/sdp' : undefined, 'Content-Length': Buffer.byteLength(body) };
  const lines = Object.entries({ ...all, ...headers }).flatMap(([name, values = []]) =>
    [values].flat().map((value) => `${name}: ${value}\r\n`),
  );
  return Buffer.from(`${startLine}\r\n${lines.join('')}\r\n${body}`);
}

export function sampleInvite(headers = {}, body = SDP_TEXT) {
  const base = {
    Via: 'SIP/2.0/UDP 192.0.2.2:5060;branch=z9hG4bKsample',
    From: '"Zoë" <sip:100@192.0.2.2>;tag=far',
    To: '<sip:200@192.0.2.1>',
    'Call-ID': 'sample',
    CSeq: '1 INVITE',
    Contact: '<sip:100@192.0.2.2>',
  };
  return wire('INVITE sip:200@192.0.2.1 SIP/2.0', { ...base, ...headers }, body);
}

/** A seeded source of integers below a bound. */
export function seeded(seed) {
  return (bound) => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    return Math.floor((seed / 2 ** 32) * bound);
  };
}

const FRAGMENTS = [
  ...'\r\n\0 \t"\\<>;,:=@%[]?/',
  '\r\n',
  '\r\n ',
  '\r\n\r\n',
  '99999999999',
  '-1',
  '%ff',
  ';tag=',
  'é',
];

/** A few random overwrites, insertions, deletions and repeats. */
export function mutate(bytes, random) {
  for (let edits = 1 + random(3); edits > 0; edits--) {
    const at = random(bytes.length);
    const inserted = [
      () => Buffer.from([random(256)]),
      () => Buffer.from(FRAGMENTS[random(FRAGMENTS.length)]),
      () => Buffer.alloc(0),
      () => bytes.subarray(random(bytes.length)).subarray(0, random(60)),
    ][random(4)]();
    bytes = Buffer.concat([bytes.subarray(0, at), inserted, bytes.subarray(at + random(2) * random(12))]);
  }
  return bytes;
}
