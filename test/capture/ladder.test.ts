import { describe, expect, it } from 'vitest';
import { drawLadder } from '../../src/capture/ladder.js';
import { ladders } from '../../src/capture/report.js';
import { printable, width } from '../../src/capture/text.js';
import { A, B } from './files.js';
import { packet, recorded, sip } from './traffic.js';

const C = { host: '192.0.2.3', port: 3000 };
const arrow = (from, to, name = 'M', details = [], time = 0) => ({ time, from, to, name, details });
const columns = (ladder) => ladder.split('\n')[0].trim().split(/ {2,}/);

describe('a ladder', () => {
  it('draws a recorded call', () => {
    expect(`\n${ladders(recorded('ooh323c-busy'), { '127.0.0.2': 'alice' }).join()}\n`).toMatchInlineSnapshot(`
      "
      Call from 5550101 "alice" to 5550102, 2026-12-18T20:28:08.121Z
      H.323 call identifier 6f6f68333233632da9cb754fdd3f00b2

           alice                                        127.0.0.3
             │                                              │
      0.000  ├── Setup ────────────────────────────────────>│
             │   from 5550101 "alice"                       │
             │   to 5550102                                 │
             │   fast start: receives G.711u, G.711A        │
             │     at 127.0.0.2:5000                        │
             │   fast start: sends G.711u, G.711A           │
      0.001  │<─ CallProceeding ────────────────────────────┤
             │   display "bob"                              │
      0.001  │<─ Alerting ──────────────────────────────────┤
             │   display "bob"                              │
             │   fast start: sends G.711u                   │
             │   fast start: receives G.711u                │
             │     at 127.0.0.3:5000                        │
      0.201  │<─ ReleaseComplete ───────────────────────────┤
             │   display "bob"                              │
             │   cause 17 (User busy)                       │
             │   reason inConf                              │
      "
    `);
  });

  it('crosses the columns between the ends of an arrow', () => {
    const arrows = [arrow(A, B, 'one'), arrow(A, C, 'two', ['note'], 20), arrow(C, A, 'three', ['back'], 12_500)];
    expect(`\n${drawLadder(arrows)}\n`).toMatchInlineSnapshot(`
      "
          192.0.2.1                192.0.2.2                192.0.2.3
              │                        │                        │
       0.000  ├── one ────────────────>│                        │
       0.020  ├── two ─────────────────────────────────────────>│
              │   note                 │                        │
      12.500  │<────────────────────────── three ───────────────┤
              │                        │   back                 │
      "
    `);
  });

  it('has a column for each host, and for each port of a host that talks to itself', () => {
    const other = { ...A, port: 9 };
    expect(columns(drawLadder([arrow(A, B), arrow(other, B)]))).toEqual(['192.0.2.1', '192.0.2.2']);
    expect(columns(drawLadder([arrow(A, other), arrow(other, B)]))).toEqual([
      '192.0.2.1:1000',
      '192.0.2.1:9',
      '192.0.2.2',
    ]);
  });

  it("gathers addresses under a name, an address's before its host's", () => {
    const [ephemeral, node] = [7, 8].map((port) => ({ ...A, port }));
    const names = { '192.0.2.1': 'phone', '192.0.2.1:8': 'iwf', '192.0.2.2': 'iwf' };
    expect(columns(drawLadder([arrow(A, node), arrow(ephemeral, B)], names))).toEqual(['phone', 'iwf']);
  });

  it('copes with a message to its own sender', () => {
    expect(drawLadder([arrow(A, A, 'loop')])).toContain('├── loop ─');
  });

  it('keeps its lines straight around long and wide text', () => {
    const details = ['山田太郎 '.repeat(12), 'x'.repeat(5000), 'e\u0301 😀'];
    const [, ...rows] = drawLadder([arrow(A, B, 'N'.repeat(200), details)]).split('\n');
    expect(new Set(rows.map(width))).toEqual(new Set([55]));
    expect(rows.length).toBeLessThan(20);
    expect(['山', 'e\u0301', '😀', '𝐀'].map(width)).toEqual([2, 1, 2, 1]);
  });

  it('shows control characters from the network as escapes', () => {
    const [ladder] = ladders([packet('udp', sip({ callId: 'a\x1b[2Jb', start: 'SIP/2.0 200 \x07\u009b\u202e' }))]);
    expect(ladder).toContain('SIP Call-ID a\\u001b[2Jb');
    expect(ladder).toContain('200 \\u0007\\u009b\\u202e');
    expect(printable('Zoë\n\ud800\u{e0041}')).toBe('Zoë\\u000a\\ud800\\udb40\\udc41');
  });
});
