import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { dissect } from '../../src/capture/dissector.js';
import { ladders } from '../../src/capture/report.js';
import { outline, treeOf } from '../../src/capture/tree.js';
import { frame } from '../../src/h323/q931/tpkt.js';
import { hex } from './files.js';
import { lines, packet, recorded, sip } from './traffic.js';

const names = (packets) => lines(packets).map((line) => line.split(' | ')[0]);
const byteByByte = (whole) =>
  whole.transport === 'udp'
    ? [whole]
    : [...whole.payload].map((byte) => ({ ...whole, follows: undefined, payload: Buffer.of(byte) }));

describe('the dissector', () => {
  const routed = recorded('gnugk-routed-slowstart-separate-h245');
  const [setup, ...replies] = recorded('ooh323c-busy');
  const { from, to } = setup;

  it('knows RAS, H.225, H.245 and SIP by their content', () => {
    const move = ({ host, port }) => ({ host, port: port + 7 });
    const packets = [...routed, ...recorded('yate-sip-to-h323-faststart')];
    const moved = packets.map((each) => ({ ...each, from: move(each.from), to: move(each.to) }));
    expect(new Set(dissect(moved).map(({ protocol }) => protocol)).size).toBe(4);
    expect(lines(moved)).toEqual(lines(packets));
  });

  it('takes TCP a byte at a time', () => {
    const packets = [...routed, packet('tcp', `\r\n\r\n${sip({})}${sip({ start: 'SIP/2.0 180 Ringing' })}`)];
    expect(lines(packets.flatMap(byteByByte))).toEqual(lines(packets));
    expect(names(packets).slice(-2)).toEqual(['INVITE', '180 Ringing']);
  });

  it('is silent about other traffic and keep-alives', () => {
    const others = [
      packet('udp', hex(`8000 0001 00000000 00000001 ${'ff'.repeat(160)}`)),
      packet('udp', hex('1c34 0100 0001 0000 0000 0000 076578616d706c65 00 0001 0001')),
      packet('udp', '\r\n\r\n'),
      packet('udp', ''),
      packet('tcp', 'GET / HTTP/1.1\r\n\r\n'),
      packet('tcp', frame(hex('0ee0 0000 0000 00 0100080003000000'))),
      packet('tcp', hex('00030004 03000004'), from, to),
    ];
    expect(lines(others)).toEqual([]);
  });

  it('reports a message that it cannot decode, and goes on', () => {
    const broken = [
      packet('tcp', frame(hex('0802001205 2805')), from, to),
      packet('tcp', frame(hex('0802001205 280141 7e000205ff')), from, to),
      packet('tcp', frame(hex('ff')), from, to),
      packet('tcp', hex('ffffffff'), from, to),
      packet('udp', hex('0c'), from, { ...to, port: 1719 }),
      packet('udp', 'SIP/2.0 99 Odd\r\n\r\n'),
      packet('udp', 'BYE sip:b SIP/2.0\r\n\r\n'),
    ];
    expect(lines([...broken, setup, ...replies])).toEqual([
      'Setup | Q.931: element 0x28 runs past the end of the message at octet 5',
      expect.stringMatching(/^Setup \| display "A" \| H\.225: /),
      'H.225 | Q.931: the Q.931 header ends at octet 1',
      'H.225 | not a TPKT header: ffffffff',
      expect.stringMatching(/^RAS \| RAS: /),
      'SIP | SIP: the start line cannot be read',
      'BYE | to sip:b | SIP: Bad Via',
      ...lines([setup, ...replies]),
    ]);
  });

  it('expects H.245 at an announced address, even if it cannot be decoded', () => {
    const packets = recorded('ooh323c-slowstart-separate-h245');
    const first = packets.findIndex((each) => each.from.port !== 1720 && each.to.port !== 1720);
    const garbled = { ...packets[first], payload: frame(hex('02')) };
    expect(lines([garbled])).toEqual([]);
    expect(lines([...packets.slice(0, first), garbled]).at(-1)).toMatch(/^H\.245 \| H\.245: /);
  });

  it('finds its place after joining a stream late, or after a hole', () => {
    const part = (start, end, follows) => ({ ...setup, payload: setup.payload.subarray(start, end), follows });
    const whole = part(0);
    expect(names([part(50), whole])).toEqual(['Setup']);
    expect(lines([part(0, 20), part(50, undefined, 'gap'), whole])).toEqual([
      'H.225 | the capture lacks part of this TCP stream',
      ...lines([whole]),
    ]);
    expect(lines([part(0, 20)])).toEqual(['H.225 | the rest of this message is missing']);
  });

  it('misses the rest of a SIP message that begins in the segment that ends another', () => {
    expect(lines([packet('tcp', `${sip({})}INVITE sip:b SI`)]).at(-1)).toBe(
      'SIP | the rest of this message is missing',
    );
  });

  it('never throws, and prints no control character, whatever is changed in a call', () => {
    const calls = ['yate-h323-to-sip-slowstart', 'gnugk-ras-h235-auth', 'h323plus-h4502-transfer'].map(recorded);
    const changes = fc.array(fc.tuple(fc.nat(), fc.nat(), fc.nat(255)), { minLength: 10, maxLength: 40 });
    const property = fc.property(fc.constantFrom(...calls), changes, (call, damage) => {
      const packets = call.map((each) => ({ ...each, payload: Buffer.from(each.payload) }));
      for (const [which, at, value] of damage) {
        const { payload } = packets[which % packets.length];
        payload[at % payload.length] = value;
      }
      const text = [...ladders(packets), ...dissect(packets).flatMap((entry) => outline(treeOf(entry)))].join('');
      expect(text).not.toMatch(/(?!\n)\p{Cc}/u);
    });
    fc.assert(property, { seed: 323, numRuns: 150 });
  });
});
