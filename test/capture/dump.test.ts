import { describe, expect, it } from 'vitest';
import { dissect } from '../../src/capture/dissector.js';
import { findBlocks } from '../../src/capture/dump/blocks.js';
import { readInput } from '../../src/capture/input.js';
import { summarise } from '../../src/capture/summary/index.js';
import { frame } from '../../src/h323/q931/tpkt.js';
import { ipv4, join, udp } from './files.js';
import { lines, packet, recorded, sip } from './traffic.js';

const [setup, proceeding] = dissect(recorded('h323plus-faststart-tunnelled'));
const [request] = dissect(recorded('gnugk-ras-arj'));
const tpkt = frame(setup.payload);

const hex = (bytes, between = ' ') => bytes.toString('hex').match(/../g).join(between);
const ascii = (bytes) => bytes.toString('latin1').replace(/[^ -~]/g, '.');
const offset = (at, digits = 4, base = 16) => at.toString(base).padStart(digits, '0');
const rows = (bytes, draw, width = 16) =>
  Array.from({ length: Math.ceil(bytes.length / width) }, (_, row) =>
    draw(bytes.subarray(row * width, (row + 1) * width), row * width),
  ).join('\n');
const wireshark = (bytes, from = 0) =>
  rows(bytes, (row, at) => `${offset(from + at)}   ${hex(row).padEnd(47)}   ${ascii(row)}`);
const cisco = (what, bytes) =>
  `*Mar  1 00:12:34.567: ${what} ENCODE BUFFER::= ${rows(
    bytes,
    (row) =>
      row
        .toString('hex')
        .toUpperCase()
        .match(/.{1,8}/g)
        .join(' '),
    36,
  )}\n*Mar  1 00:12:34.567:\nvalue x ::= {\n  port 1720\n}\n`;

async function read(text) {
  const { messages, warnings, problem } = await readInput([Buffer.from(text)]);
  const entries = [...messages.calls()].flatMap((call) => call.entries);
  const names = entries.map((entry) => `${entry.from.host} ${summarise(entry).name}`);
  return { entries, names, payloads: entries.map(({ payload }) => payload), warnings, problem };
}

describe('a pasted dump', () => {
  it.each(
    Object.entries({
      'one run of digits': hex(tpkt, ''),
      'a message without its TPKT': hex(setup.payload),
      colons: hex(tpkt, ':').toUpperCase(),
      'a C array': `static const unsigned char pkt4[9] = {\n${rows(tpkt, (row) => `0x${hex(row, ', 0x')}, /* ${ascii(row)} */`, 8)}\n};`,
      'an escaped string': rows(tpkt, (row) => `"\\x${hex(row, '\\x')}" \\`),
      Wireshark: wireshark(tpkt),
      'Wireshark, with its spaces squeezed': wireshark(tpkt).replace(/ +/g, ' '),
      'Wireshark, quoted in a mail': `Have a look:\r\n${wireshark(tpkt).replace(/^/gm, '> ').replaceAll('\n', '\r\n\r\n')}\r\nDec`,
      'Wireshark, from a web page': wireshark(tpkt).replaceAll(' ', '\u00a0'),
      'Wireshark, in UTF-16': Buffer.from(`\ufeff${wireshark(tpkt)}`, 'utf16le'),
      'a terminal, in colour': wireshark(tpkt).replace(/^\w+/gm, '\x1b[32m$&\x1b[0m'),
      'decimal offsets': rows(tpkt, (row, at) => `${offset(at, 5, 10)}: ${hex(row)}`, 20),
      PTLib: `Raw PDU:\n${rows(setup.payload, (row) => `  ${hex(row.subarray(0, 8))}  ${row.length > 8 ? hex(row.subarray(8)) : ''}`.padEnd(53) + ascii(row))}`,
      'a log with a prefix on each line': rows(
        tpkt,
        (row, at) => `Dec 19 10:00:01 gw h323[77]: ${offset(at)}: ${hex(row)}`,
      ),
      'a log without offsets': rows(tpkt, (row) => `2026-12-19 10:00:01.123 DEBUG h225: ${hex(row)}`),
      'a field of a log': `10:00:01 tx len=9 data=${hex(tpkt, '')}`,
    }),
  )('is read from %s', async (_, text) => {
    const { payloads, warnings, problem } = await read(text);
    expect([payloads.map((bytes) => hex(bytes)), warnings, problem]).toEqual([[hex(setup.payload)], [], undefined]);
  });

  it("is read from Cisco's debug output, which has H.225 without Q.931", async () => {
    const userInformation = setup.q931.elements.at(-1).data.subarray(1);
    const log = [
      cisco('RAS OUTGOING', request.payload),
      cisco('H245 FS OLC INCOMING', setup.h225['h323-uu-pdu']['h323-message-body'].value.fastStart[0]),
      cisco('H225.0 INCOMING', userInformation),
      cisco('H245 MSC INCOMING', join('6d810447200063')),
    ];
    expect((await read(log.join(''))).names).toEqual([
      `A ${request.ras.type}`,
      'B openLogicalChannel',
      'B setup',
      'B userInput',
    ]);
  });

  it('may have a message on each line', async () => {
    expect((await read(`${hex(setup.payload, '')}\n${hex(proceeding.payload, '')}`)).names).toEqual([
      'A Setup',
      'B CallProceeding',
    ]);
  });

  it('may be a whole IP packet, or SIP alone', async () => {
    expect((await read(wireshark(ipv4(17, udp(sip({})))))).names).toEqual(['192.0.2.1 INVITE']);
    expect((await read(wireshark(Buffer.from(sip({}))))).names).toEqual(['A INVITE']);
    const bare = sip({}).replace('Content-Length: 0\r\n', '');
    expect((await read(wireshark(Buffer.from(bare)))).payloads).toEqual([Buffer.from(bare)]);
  });

  it('says what is missing from it', async () => {
    const { entries, warnings } = await read(wireshark(tpkt).split('\n').toSpliced(3, 1).join('\n'));
    expect(warnings).toContain('line 4: the offsets show that lines are missing above it');
    expect(entries.flatMap(({ errors }) => errors)).toContain('the rest of this message is missing');
    expect((await read('note\nff ff ff ff ff ff')).warnings).toEqual(['line 2: 6 bytes are no H.323 or SIP message']);
  });
});

describe('a stream that is joined within a message', () => {
  it.each([
    ['H.225', tpkt, 'Setup'],
    ['SIP', Buffer.from(sip({})), 'INVITE'],
  ])('of %s is read from the next one in the same segment', (_, bytes, name) => {
    expect(lines([packet('tcp', join(bytes.subarray(45), bytes))])).toEqual([expect.stringMatching(`^${name} `)]);
  });
});

it('lets the `*` lines of a dump stand for only so many bytes in all', () => {
  const text = Array.from({ length: 40 }, (_, index) => `${offset(index * 0xf0000, 8)}  ${hex(Buffer.alloc(16, 1))}`);
  const { length } = Buffer.concat(findBlocks(text.join('\n*\n')).flatMap((block) => block.rows));
  expect([length > 7e6, length < 9e6]).toEqual([true, true]);
});
