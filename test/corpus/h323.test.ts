import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readH245 } from '../../src/capture/content.js';
import { dissect } from '../../src/capture/dissector.js';
import { ladders } from '../../src/capture/report.js';
import { encodeUserUser } from '../../src/h323/q931/elements.js';
import { element, ElementId, encodeQ931, MessageType } from '../../src/h323/q931/message.js';
import { frame } from '../../src/h323/q931/tpkt.js';
import { Agreement } from '../support/field-agreement.js';
import { expectRoundTrips } from '../support/round-trip.js';
import { tsharkOn } from '../support/tshark.js';

const pdus = readFileSync(join(process.env.IWF_CORPUS, 'h323', 'pdus.jsonl'), 'utf8')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line));

/** A packet that carries a PDU as it would travel. */
function carry({ kind, hex }) {
  let bytes = Buffer.from(hex, 'hex');
  if (kind === 'h225-uu') {
    const elements = [element(ElementId.UserUser, encodeUserUser(bytes))];
    bytes = encodeQ931({ type: MessageType.Facility, callReference: 1, fromDestination: false, elements });
  }
  const port = { ras: 1719, h245: 1721 }[kind] ?? 1720;
  const [from, to] = [
    { host: '192.0.2.1', port: 40_000 },
    { host: '192.0.2.2', port },
  ];
  return kind === 'ras'
    ? { time: 0, transport: 'udp', from, to, payload: bytes }
    : { time: 0, transport: 'tcp', from, to, payload: frame(bytes) };
}

/** A lone H.245 message has no h245Address before it to say what it is. */
function decode(pdu) {
  return pdu.kind === 'h245' ? [readH245(Buffer.from(pdu.hex, 'hex'))] : dissect([carry(pdu)]);
}

const agreements = new Map();

/** One run for each, since tshark carries state from a message to the next. */
function agreementOn(pdu) {
  if (!agreements.has(pdu)) agreements.set(pdu, new Agreement(decode(pdu), tsharkOn([carry(pdu)], ['-T', 'pdml'])));
  return agreements.get(pdu);
}

describe.each(pdus.map((pdu) => [pdu.id, pdu]))('%s', (_, pdu) => {
  it('decodes, and survives the round trip', () => {
    expect(expectRoundTrips(decode(pdu))).toBeGreaterThan(0);
  });

  it('agrees with tshark on every field', () => {
    const agreement = agreementOn(pdu);
    expect(agreement.disagreements).toEqual([]);
    expect(agreement.fields).toBeGreaterThan(2);
  });
});

describe('the PDUs together', () => {
  it('have had all their fields compared', () => {
    expect(pdus.reduce((sum, pdu) => sum + agreementOn(pdu).fields, 0)).toBeGreaterThanOrEqual(1900);
  });

  it("show Avaya's call as one ladder, with the names from codeset 6", () => {
    const packets = pdus.filter(({ id }) => id.startsWith('avaya-call1-')).map(carry);
    const fromCallee = (packet) => packet.payload[6] & 0x80;
    const call = packets.map((packet) =>
      fromCallee(packet) ? { ...packet, from: packet.to, to: packet.from } : packet,
    );
    expect(ladders(call)).toEqual([expect.stringMatching(/"Analog phone".*"Digital Phone".*cause 16/s)]);
  });
});
