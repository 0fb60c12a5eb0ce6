// What the generator's parties say. The H.323 messages are those of a recorded ooh323c call.
import { readFileSync } from 'node:fs';
import { CaptureReader } from '../src/capture/file/reader.js';
import { bodyOf, element, readUserInformation } from '../src/h323/h225/message.js';
import { decodeQ931, ElementId, encodeQ931 } from '../src/h323/q931/message.js';
import { frame, TpktReader } from '../src/h323/q931/tpkt.js';
import { formatAddress, type Address } from '../src/net/address.js';
import { callerName, nameOffset } from './tag.js';

const RECORDING = '../../fixtures/recorded/ooh323c-faststart-tunnelled.pcap';
/** Each message's place in the recording. */
const PLACES = {
  setup: 0,
  callProceeding: 1,
  alerting: 2,
  connect: 3,
  capabilities: 4,
  masterSlave: 6,
  capabilitiesAck: 8,
  masterSlaveAck: 10,
  releaseComplete: 11,
};
const CALL_REFERENCE_AT = 6;

export type H323Name = keyof typeof PLACES;

export interface H323Ids {
  readonly serial: number;
  /** With its flag. */
  readonly callReference: number;
  readonly guid: Buffer;
}

const recorded: Buffer[] = [];
const reader = new CaptureReader(({ transport, payload }) => {
  if (transport === 'tcp') recorded.push(...new TpktReader().push(payload));
});
reader.push(readFileSync(new URL(RECORDING, import.meta.url)));
reader.end();

const display = element(ElementId.Display, Buffer.from(callerName(0)));
const templates = recorded.map((bytes) => {
  const message = decodeQ931(bytes);
  const elements = message.elements.map((old) => (old.id === display.id ? display : old));
  return frame(encodeQ931({ ...message, elements }));
});
const recordedGuid = guidOf(recorded[PLACES.setup] ?? Buffer.alloc(0));

export function guidOf(setup: Buffer): Buffer {
  const guid = bodyOf(readUserInformation(decodeQ931(setup)), 'setup')?.callIdentifier?.guid;
  if (!guid) throw new Error('a Setup has no call identifier');
  return guid;
}

export function h323Message(name: H323Name, { serial, callReference, guid }: H323Ids): Buffer {
  const bytes = Buffer.from(templates[PLACES[name]] ?? []);
  bytes.writeUInt16BE(callReference, CALL_REFERENCE_AT);
  bytes.write(callerName(serial), nameOffset(bytes), 'latin1');
  const at = bytes.indexOf(recordedGuid);
  if (at >= 0) guid.copy(bytes, at);
  return bytes;
}

function sdp(host: string, formats: string, attributes: string[]): string {
  const lines = [
    'v=0',
    `o=- 1 1 IN IP4 ${host}`,
    's=-',
    `c=IN IP4 ${host}`,
    't=0 0',
    `m=audio 6000 RTP/AVP ${formats}`,
  ];
  const all = [...attributes, 'rtpmap:101 telephone-event/8000', 'fmtp:101 0-15', 'ptime:20', 'sendrecv'];
  return [...lines, ...all.map((attribute) => `a=${attribute}`), ''].join('\r\n');
}

function ending(own: Address, body: string): string {
  const type = body && 'Allow: INVITE, ACK, BYE, CANCEL, OPTIONS\r\nContent-Type: application/sdp\r\n';
  return `Contact: <sip:bench@${formatAddress(own)}>\r\n${type}Content-Length: ${body.length}\r\n\r\n${body}`;
}

/** `to` is the To line of the 200, for the requests that follow it. */
export function sipRequest(method: string, serial: number, own: Address, node: Address, to?: string): string {
  const uri = `sip:5550102@${formatAddress(node)}`;
  const offer = method === 'INVITE' ? sdp(own.host, '0 8 101', ['rtpmap:0 PCMU/8000', 'rtpmap:8 PCMA/8000']) : '';
  return (
    `${method} ${uri} SIP/2.0\r\n` +
    `Via: SIP/2.0/UDP ${formatAddress(own)};branch=z9hG4bK-${method}-${serial};rport\r\n` +
    'Max-Forwards: 70\r\n' +
    `From: "${callerName(serial)}" <sip:5550101@${own.host}>;tag=caller-${serial}\r\n` +
    `${to ?? `To: <${uri}>`}\r\n` +
    `Call-ID: bench-${serial}@${own.host}\r\n` +
    `CSeq: ${method === 'BYE' ? 2 : 1} ${method}\r\n` +
    ending(own, offer)
  );
}

export function sipResponse(status: string, request: string, own: Address): string {
  const invite = request.startsWith('INVITE');
  const echoed = (request.match(/^(?:Via|From|To|Call-ID|CSeq):.*\r\n/gm) ?? []).join('');
  const answer = invite && status.startsWith('200') ? sdp(own.host, '0 101', ['rtpmap:0 PCMU/8000']) : '';
  return `SIP/2.0 ${status}\r\n${invite ? echoed.replace(/^To:.*/m, '$&;tag=callee') : echoed}${ending(own, answer)}`;
}
