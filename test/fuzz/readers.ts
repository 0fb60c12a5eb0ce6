// Each parser, followed by what the node does with its result. A reader is false if the parser refused the input, and
// whatever it throws is a finding.
import { deepStrictEqual, equal, ok } from 'node:assert/strict';
import { H323UserInformation, RasMessage } from '../../asn1/h225/index.js';
import { DataType, MultimediaSystemControlMessage, OpenLogicalChannel } from '../../asn1/h245/index.js';
import { H4501SupplementaryService } from '../../asn1/h450/index.js';
import { Secret } from '../../src/base/secret.js';
import { Dissector } from '../../src/capture/dissector.js';
import { decodeText, DumpReader } from '../../src/capture/dump/dump.js';
import { CaptureReader } from '../../src/capture/file/reader.js';
import { summarise } from '../../src/capture/summary/index.js';
import { formatTime } from '../../src/capture/time.js';
import { CauseMap } from '../../src/cause/cause-map.js';
import { bodyOf, commonFields, readAddress, readUserInformation } from '../../src/h323/h225/message.js';
import { aliasesFor, displayElement, numberElement } from '../../src/h323/h225/party.js';
import { readCause } from '../../src/h323/h225/release.js';
import { readSetup } from '../../src/h323/h225/setup.js';
import { readTunnelled } from '../../src/h323/h225/tunnelled.js';
import { findHashedToken } from '../../src/h323/h235/hashed-token.js';
import { tokensOf } from '../../src/h323/h235/tokens.js';
import { readH239Message } from '../../src/h323/h239/messages.js';
import { writeCapabilities } from '../../src/h323/h245/capability-set.js';
import { CapabilityTable } from '../../src/h323/h245/capability-table.js';
import { readChannel, readStreamChannel, writeChannel } from '../../src/h323/h245/channel.js';
import { readChannelMessage } from '../../src/h323/h245/channel-messages.js';
import { receivableIn } from '../../src/h323/h245/stream-capabilities.js';
import { writeStreamCodings } from '../../src/h323/h245/stream-coding.js';
import { readApdus, unlessMalformed } from '../../src/h323/h450/envelopes.js';
import { decodeQ931, ElementId, encodeQ931, Q931Error } from '../../src/h323/q931/message.js';
import { TpktError, TpktReader } from '../../src/h323/q931/tpkt.js';
import { maskSip } from '../../src/ops/trace/mask.js';
import { decode, dictionaryIn, textIn } from '../../src/relay/rtpengine/bencode.js';
import { figuresIn, packetsIn } from '../../src/relay/rtpengine/figures.js';
import { readInfo, readKpml } from '../../src/sip/dtmf/bodies.js';
import { diversionHeaders, readDiversions } from '../../src/sip/headers/diversion.js';
import { fromHeader, readSender } from '../../src/sip/headers/identity.js';
import { readInvite } from '../../src/sip/leg/invite.js';
import * as reason from '../../src/sip/headers/reason.js';
import { readRedirections } from '../../src/sip/headers/contact.js';
import { readRefer } from '../../src/sip/refer/referee.js';
import { readSummary } from '../../src/sip/mwi/summary.js';
import { findBody, SDP } from '../../src/sip/message/body.js';
import { buildResponse } from '../../src/sip/message/builder.js';
import { parseNameAddr } from '../../src/sip/message/fields.js';
import { parseMessage } from '../../src/sip/message/parser.js';
import { StreamFramer } from '../../src/sip/message/stream-framer.js';
import { readSdp } from '../../src/sip/sdp/read.js';
import { sdpText } from '../../src/sip/sdp/text.js';
import { SIP_DEFAULTS } from '../../src/sip/settings.js';
import { Digest } from '../../src/sip/trunk/digest.js';

const SOURCE = { host: '192.0.2.1', port: 5060 };
const PEER = { ...SIP_DEFAULTS, sipT: true, trusted: true };
const ACCOUNT = { user: 'node', password: new Secret('password') };
const CAUSES = new CauseMap();

/** Parts of a message are passed on to other peers, so whatever decodes must encode. */
const per = (model, next) => (bytes) => {
  const value = unlessMalformed(() => model.decode(bytes));
  if (value === undefined) return false;
  model.encode(value);
  next(value);
  return true;
};

function useChannel(wire) {
  for (const half of ['forward', 'reverse']) {
    const channel = readChannel(wire, half) ?? readStreamChannel(wire, half);
    if (channel?.coding.dataType ?? channel?.coding.codec) OpenLogicalChannel.encode(writeChannel(channel, half));
  }
}

function useControl(pdu) {
  const { type, value } = pdu.value;
  summarise({ protocol: 'H.245', h245: pdu });
  const passed = (readH239Message(pdu) ?? readChannelMessage(pdu))?.renumbered(1);
  if (passed) MultimediaSystemControlMessage.encode(passed);
  if (type === 'openLogicalChannel') useChannel(value);
  if (type !== 'terminalCapabilitySet') return;
  const capabilities = new CapabilityTable().merge(value);
  if (capabilities.video) receivableIn(capabilities.video);
  MultimediaSystemControlMessage.encode({
    type: 'request',
    value: { type, value: writeCapabilities(capabilities, 1) },
  });
}

/** Any party may go on to either protocol. */
function useParty(party) {
  ok(parseNameAddr(fromHeader(party, SOURCE.host)), 'we write a From that cannot be read');
  const elements = [...displayElement(party), ...numberElement(party, ElementId.CallingPartyNumber)];
  encodeQ931({ type: 5, callReference: 1, fromDestination: false, elements });
  const endpointAlias = aliasesFor(party);
  RasMessage.encode({
    type: 'unregistrationRequest',
    value: { requestSeqNum: 1, callSignalAddress: [], endpointAlias },
  });
}

function useRequest({ called, calling, diversions }) {
  [called, calling].forEach(useParty);
  diversionHeaders(diversions, called, SOURCE.host, PEER);
}

const channel = per(OpenLogicalChannel, useChannel);
const h245 = per(MultimediaSystemControlMessage, useControl);
const ras = per(RasMessage, (message) => {
  findHashedToken(tokensOf(message.value));
  summarise({ protocol: 'RAS', ras: message });
});

function h450(bytes) {
  return per(H4501SupplementaryService, (envelope) => {
    readApdus({ information: { 'h323-uu-pdu': { h4501SupplementaryService: [bytes] } } });
    summarise({ protocol: 'H.225', header: { type: 0x62 }, fastStart: [], h245: [], h450: [envelope] });
  })(bytes);
}

function h225(bytes) {
  let q931;
  try {
    q931 = decodeQ931(bytes);
  } catch (error) {
    if (error instanceof Q931Error) return false;
    throw error;
  }
  ok(encodeQ931(q931).equals(bytes), 'Q.931 changes on its way through');
  const message = readUserInformation(q931);
  readCause(message);
  if (!message.information) return false;
  H323UserInformation.encode(message.information);
  readAddress(commonFields(message).h245Address);
  readTunnelled(message);
  readApdus(message);
  const setup = bodyOf(message, 'setup');
  if (setup) useRequest(readSetup(message, setup, bytes));
  summarise({ protocol: 'H.225', header: q931, q931, h225: message.information, fastStart: [], h245: [], h450: [] });
  return true;
}

function sdp(bytes) {
  const media = readSdp(bytes, true);
  if (!media) return false;
  ok(!/[^\P{Cc}\r\n]/u.test(sdpText.write(media.streams)), 'a control character passes through SDP');
  for (const { kind, formats } of media.streams) {
    if (kind !== 'video') continue;
    for (const format of formats)
      for (const { dataType } of writeStreamCodings(kind, format)) DataType.encode(dataType);
  }
  return true;
}

function sip(bytes) {
  const message = parseMessage(bytes);
  if (!message) return false;
  maskSip(bytes);
  summarise({ protocol: 'SIP', sip: message });
  const isRequest = message.kind === 'request';
  if (isRequest) {
    const response = buildResponse(message, SOURCE, 400, 'tag').toString('latin1');
    equal(response.search(/\r(?!\n)|(?<!\r)\n|\r\n\r\n/), response.length - 4, 'a header breaks out of its line');
  }
  if (message.defect()) return false;
  findBody(message, SDP);
  reason.reasonHeaders(reason.readCause(message, CAUSES));
  const sender = readSender(message, message.from);
  if (!isRequest) {
    readDiversions(message);
    const digest = new Digest(ACCOUNT, () => {});
    if (digest.mends(message, [])) digest.headers({ method: 'INVITE', uri: 'sip:a' });
    if (message.status >= 300) for (const { party } of readRedirections(message, { user: '1' })) useParty(party);
  } else if (message.method === 'INVITE') useRequest(readInvite(message, PEER, sender));
  else if (message.method === 'REFER') readRefer(message, () => undefined);
  else if (message.method === 'INFO') readInfo(message.contentType, message.body);
  else if (message.method === 'NOTIFY') void [readSummary(message), readKpml(message.body)];
  return true;
}

/** The cuts depend only on the input, so that a finding replays. */
function* pieces(bytes) {
  const size = 1 + ((bytes.length * 7 + (bytes.at(-1) ?? 0)) % 200);
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

/** A stream must give the same messages however it is cut. */
const stream = (read) => (bytes) => {
  const whole = read([bytes]);
  deepStrictEqual(read(pieces(bytes)), whole, 'the cuts in a stream change what is read');
  return whole.length > 0;
};

const tpkt = stream((chunks) => {
  const reader = new TpktReader();
  const payloads = [];
  try {
    for (const chunk of chunks) for (const payload of reader.push(chunk)) payloads.push(payload.toString('latin1'));
  } catch (error) {
    if (!(error instanceof TpktError)) throw error;
  }
  return payloads;
});

const sipStream = stream((chunks) => {
  const framer = new StreamFramer();
  const frames = [];
  for (const chunk of chunks) {
    framer.push(chunk);
    for (let frame; (frame = framer.next());) frames.push(frame.bytes?.toString('latin1') ?? frame.kind);
  }
  return frames;
});

function relay(bytes) {
  const reply = dictionaryIn(decode(bytes.subarray(bytes.indexOf(' ') + 1)));
  if (typeof reply.result !== 'string') return false;
  ok(Number.isFinite(packetsIn(reply)), 'the packet count is no number');
  figuresIn(reply, ['a', 'b'], ['audio', 'video']);
  if (reply.sdp) sdpText.read(textIn(reply.sdp))?.streams.forEach(sdpText.keysOf);
  return true;
}

const show = (entry) => void [summarise(entry), formatTime(entry.time)];

function dissecting(feed) {
  const dissector = new Dissector();
  const reader = new CaptureReader((packet) => dissector.push(packet).forEach(show));
  const found = feed(reader);
  reader.end();
  dissector.end().forEach(show);
  return found > 0 || reader.frames > 0;
}

const capture = (bytes) => dissecting((reader) => [...pieces(bytes)].forEach((chunk) => reader.push(chunk)));
const dump = (bytes) => dissecting((reader) => new DumpReader(reader, show).read(decodeText(bytes)));

/** By the name of the target. */
export const READERS = { channel, h245, ras, h450, h225, sdp, sip, tpkt, sipStream, relay, capture, dump };
