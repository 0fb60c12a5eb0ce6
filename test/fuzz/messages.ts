// Damage to one message of each protocol. Mostly the framing stays sound, so that the damage reaches the layers above.
import { H323UserInformation, RasMessage } from '../../asn1/h225/index.js';
import { MultimediaSystemControlMessage } from '../../asn1/h245/index.js';
import { decodeQ931, ElementId, encodeQ931, MessageType } from '../../src/h323/q931/message.js';
import { decode, encode } from '../../src/relay/rtpengine/bencode.js';
import { mutateBytes, mutateText } from './mutate.js';
import { inventControl, mutateEncoding, withInvention } from './reshape.js';

/** What the node reads and the recorded programs seldom send. */
const HEADERS = `Diversion: "A" <sip:400@192.0.2.1>;reason=user-busy;counter=2;privacy=full, <tel:+1555>;reason="x"
History-Info: <sip:1@192.0.2.1?Reason=SIP%3Bcause%3D302>;index=1, <sip:2@192.0.2.1;cause=486>;index=1.1;mp=1
P-Asserted-Identity: "B" <sip:+1555;cic=+1-0288;tgrp=a;trunk-context=b@192.0.2.1;user=phone>, <tel:5;phone-context=+1>
Remote-Party-ID: <sip:5@[2001:db8::1]:5060>;party=calling;screen=yes;privacy=full
Privacy: id;header
Reason: Q.850;cause=17;text="busy";location=LN, SIP;cause=486
Contact: <sip:400@127.0.0.1;target=sip:5%40a;cause=486>;q=0.5;expires=60, <h323:4@127.0.0.4>
Record-Route: <sip:127.0.0.5;lr>, <sip:proxy.test;transport=tcp>
Refer-To: <sip:400@127.0.0.1?Replaces=a%3Bto-tag%3Db%3Bfrom-tag%3Dc>
Referred-By: <sip:1@192.0.2.1>
Replaces: a;to-tag=b;from-tag=c;early-only
Require: 100rel, timer
Supported: 100rel, timer, replaces
RSeq: 1
RAck: 1 1 INVITE
Session-Expires: 90;refresher=uas
Min-SE: 1800
Retry-After: 5 (later);duration=3
Expires: 2
Event: kpml;id=1
Subscription-State: terminated;reason=timeout;retry-after=1
Call-Info: <sip:127.0.0.5>;method="NOTIFY;Event=telephone-event;Duration=500"
WWW-Authenticate: Digest realm="r", nonce="n", qop="auth,auth-int", algorithm=SHA-256, opaque="o", stale=true`.split(
  '\n',
);
export const MEDIA_LINES = `m=image 4000 udptl t38
a=T38MaxBitRate:14400
a=T38FaxMaxDatagram:400
m=audio 4000/2 RTP/SAVP 18 4 96 101
a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:a2V5|2^20|1:4
a=fmtp:18 annexb=no
a=fmtp:101 0-15
a=maxptime:40
m=video 4002 RTP/AVP 31 34 97
a=rtpmap:97 H264/90000
a=fmtp:97 profile-level-id=42801f;packetization-mode=1;max-br=2000;max-mbps=108000;max-fs=3600
a=fmtp:34 CIF=1;QCIF=2;CUSTOM=640,480,2;MAXBR=3840
a=content:slides
a=imageattr:97 send [x=800,y=640] recv *
a=simulcast:send 1,2 recv 3
m=application 4004 UDP/BFCP *
a=floorid:1 m-stream:3
a=rtpmap:100 H224/4800
b=TIAS:384000
c=IN IP6 2001:db8::1
c=IN IP4 0.0.0.0
a=rtcp:4001 IN IP4 192.0.2.1
a=inactive`;
const STATUSES = [100, 180, 181, 183, 199, 200, 202, 302, 401, 408, 422, 481, 487, 488, 491, 503, 699];
const METHODS = 'INVITE ACK BYE CANCEL UPDATE PRACK INFO REFER NOTIFY SUBSCRIBE OPTIONS'.split(' ');

const latin1 = (bytes) => bytes.toString('latin1');

function halves(bytes) {
  const text = latin1(bytes);
  const at = text.indexOf('\r\n\r\n');
  return at < 0 ? [text, ''] : [text.slice(0, at), text.slice(at + 4)];
}

function sip(bytes, donor, random) {
  if (random.oneIn(8)) return mutateBytes(bytes, donor, random);
  let [head, body] = halves(bytes);
  const [otherHead, otherBody] = halves(donor);
  const retype = (type) => (head = `${head.replace(/\r\nContent-Type:.*/i, '')}\r\nContent-Type: ${type}`);
  const kind = random(12);
  if (kind === 0) {
    const method = /^[A-Z]+(?= )/.exec(head)?.[0];
    head = method ? head.replaceAll(method, random.pick(METHODS)) : head.replace(/\d{3}/, random.pick(STATUSES));
  } else if (kind === 1) {
    retype(/Content-Type: *(.*)/i.exec(otherHead)?.[1] ?? 'application/sdp');
    body = otherBody;
  } else if (kind === 2) {
    retype('multipart/mixed;boundary=b');
    const isup = 'Content-Type: application/isup;version=itu-t92+\r\nContent-Disposition: signal;handling=optional';
    const parts = `--b\r\nContent-Type: application/sdp\r\n\r\n${body}\r\n--b\r\n${isup}\r\n\r\n\x01\0\x49\r\n--b--\r\n`;
    body = mutateText(parts, otherHead, random);
  } else if (kind < 5) {
    const header = random.pick(HEADERS);
    head = head.replace('\r\n', () => `\r\n${random.oneIn(3) ? header : mutateText(header, header, random)}\r\n`);
  } else if (kind < 8 || !body) head = mutateText(head, otherHead, random);
  else body = mutateText(body, random.oneIn(2) ? MEDIA_LINES : otherBody, random);
  if (kind < 3 || kind >= 8) head = head.replace(/(?<=Content-Length:) *\d+/i, ` ${body.length}`);
  return Buffer.from(`${head}\r\n\r\n${body}`, 'latin1');
}

function q931(bytes, donor, random, rawIn) {
  if (random.oneIn(8)) return mutateBytes(bytes, donor, random);
  const message = decodeQ931(bytes);
  const { elements } = message;
  const userUser = elements.find(({ id }) => id === ElementId.UserUser);
  const kind = random(10);
  if (kind === 0) message.type = random.pick(Object.values(MessageType));
  else if (kind === 1) elements.splice(random(elements.length), random(2), ...decodeQ931(donor).elements.slice(0, 2));
  else if (kind === 2 || !userUser) {
    const data = mutateBytes(random.pick(elements)?.data ?? donor, donor, random).subarray(0, random.pick([1, 3, 255]));
    const id = random.pick(Object.values(ElementId));
    elements.splice(random(elements.length), 0, { id, codeset: 0, data });
  } else {
    const encoded = userUser.data.subarray(1);
    const changed =
      kind === 3 ? withInvention(encoded, random) : mutateEncoding(H323UserInformation, encoded, donor, random, rawIn);
    userUser.data = Buffer.concat([userUser.data.subarray(0, 1), changed.subarray(0, 64_000)]);
  }
  return encodeQ931(message);
}

function bencoded(value, random) {
  if (typeof value === 'string' && !random.oneIn(4)) return mutateText(value, MEDIA_LINES, random);
  if (typeof value !== 'object' || random.oneIn(8)) return random.pick([-1, 0, 2 ** 53, '', 'error', [], [[]], {}]);
  const key = random.pick(Object.keys(value));
  return key ? Object.assign(structuredClone(value), { [key]: bencoded(value[key], random) }) : value;
}

/** The cookie stays, since without it nothing is read. */
function relay(bytes, donor, random) {
  const start = bytes.indexOf(' ') + 1;
  const [cookie, reply] = [bytes.subarray(0, start), bytes.subarray(start)];
  const value = random.oneIn(2) && decode(reply);
  return Buffer.concat([
    cookie,
    value ? Buffer.from(encode(bencoded(value, random))) : mutateBytes(reply, donor, random),
  ]);
}

/** Each takes a sound message, another of its protocol, the generator, and the `rawIn` of `mutateEncoding`. */
export const MUTATORS = {
  SIP: sip,
  'H.225': q931,
  'H.245': (bytes, donor, random, rawIn) =>
    random.oneIn(10)
      ? inventControl(random)
      : mutateEncoding(MultimediaSystemControlMessage, bytes, donor, random, rawIn),
  RAS: (...rest) => mutateEncoding(RasMessage, ...rest),
  relay,
};
