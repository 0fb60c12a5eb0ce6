import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, it } from 'vitest';
import { checkCommand } from '../../src/cli/check.js';
import { routeCommand } from '../../src/cli/route.js';
import { UsageError } from '../../src/cli/usage-error.js';
import { suiteFolder } from '../support/scratch.js';
import { watchOutput } from './output.js';

const example = fileURLToPath(new URL('../../examples/pbx-to-carrier.yaml', import.meta.url));
const folder = suiteFolder();
const file = join(folder, 'iwf.yaml');
writeFileSync(
  file,
  `gatekeeper: { address: 127.0.0.4 }
serverGroups: { dark: { enabled: false, servers: [{ address: 127.0.0.7 }] } }
peers:
  pbx: { protocol: h323, address: 127.0.0.2 }
  far: { protocol: sip, address: far.test, proxy: 127.0.0.3 }
  old: { protocol: sip, address: 127.0.0.5, enabled: false }
  idle: { protocol: sip, servers: [{ group: dark }] }
routes:
  - { prefix: 1, to: [old, idle] }
  - { prefix: 2, hook: { url: 'http://127.0.0.1:8080/?key=hunter2' }, to: [far] }
  - { prefix: 3, cic: 0288, to: [gatekeeper] }
  - { domain: zone.test, to: [gatekeeper] }
  - { from: far, to: [pbx] }
  - { from: pbx, prefix: 8, rewrite: { called: { strip: 1 } }, to: [far] }
  - { from: pbx, prefix: '0900', reject: 21 }
`,
);

function run(command, line, config) {
  const output = watchOutput();
  try {
    command().parse([...line.split(' ').filter(Boolean), '-c', config], { from: 'user' });
    const { stdout, code } = output.result();
    return { lines: stdout.trimEnd().split('\n'), code };
  } finally {
    output.stop();
  }
}

describe('iwf route', () => {
  it('says when the number that would leave is barred', () => {
    const { lines, code } = run(routeCommand, '8-0900123 --from pbx', file);
    expect([lines[1], lines[4], code]).toEqual([
      '1. without its separators, the number is 80900123',
      '4. far is passed over: it would be sent 0900123, which another route bars',
      1,
    ]);
  });

  it('shows the route, each rewriting, and the peers and servers in their order', () => {
    expect(run(routeCommand, '901614960000 --from pbx --calling 123', example)).toEqual({
      code: 0,
      lines: [
        'A call from pbx (123) to 901614960000:',
        '1. routes[3] matches by the prefix 9',
        '2. it rewrites the called number 901614960000 to +441614960000',
        '3. it rewrites the calling number 123 to +442079460123',
        '4. call +441614960000 at carrier (sip)',
        '     group london (priority 1, weight 1)',
        '       server 198.51.100.10:5060 (priority 1, weight 2)',
        '       server 198.51.100.11:5060 (priority 1, weight 1)',
        '     server 198.51.100.70:5060 (priority 2, weight 1)',
        '5. if that fails, call 00441614960000 at reserve (sip)',
        '     reserve rewrites the called number +441614960000 to 00441614960000',
        '     server sip.reserve.example (found by DNS)',
      ],
    });
  });

  it.each([
    ['999 --from pbx', example, 0, ['1. routes[0] matches by the prefix 999 and its pattern']],
    [
      '9991 --from pbx',
      example,
      1,
      ['1. routes[0] is passed over: its pattern does not match', '3. the number is shorter than its minLength of 9'],
    ],
    ['90912345678 --from pbx', example, 1, ['2. the call is refused with cause 21 (Call rejected)']],
    ['9003312345 --from pbx --calling 200', example, 1, ['2. its screening list refuses the caller']],
    [
      '+442079460123 --from carrier',
      example,
      0,
      ['3. call 123 at pbx (h323)', '     server 192.0.2.10:1720 (priority 1, weight 1)'],
    ],
    ['+4420 --from carrier', example, 1, ['1. no route matches, but the number is the beginning of a prefix']],
    [
      '5 --from carrier',
      example,
      1,
      ['1. no route matches', '2. the call is refused with cause 3 (No route to destination), sent as 404'],
    ],
    [
      '1 --from pbx',
      file,
      1,
      ['2. old is passed over: it is disabled', '3. idle is passed over: all its servers are disabled'],
    ],
    ['2 --from old', file, 1, ['1. old is disabled']],
    [
      '2 --from pbx',
      file,
      0,
      [
        '2. it asks the hook at 127.0.0.1:8080, for up to 0.5 s; what follows is the fallback',
        '     proxy 127.0.0.3:5060',
      ],
    ],
    [
      '7 --rn 30 --cic 0288 --from pbx',
      file,
      0,
      ['1. the number is ported, so it is routed as 30', '     the gatekeeper says where'],
    ],
    ['bob@zone.test --from pbx', file, 0, ['1. routes[3] matches by its domain']],
    ['7 --from far', file, 0, ['1. routes[4] matches any number']],
  ])('explains %s', (line, config, code, lines) => {
    expect(run(routeCommand, line, config)).toEqual({ code, lines: expect.arrayContaining(lines) });
  });

  it('lists the peers when --from names none of them', () => {
    const attempt = () => run(routeCommand, '1 --from nobody', example);
    expect(attempt).toThrow(new UsageError('no peer is named "nobody"; the peers are pbx, carrier, reserve'));
  });
});

it('a file with 100,000 prefixes is checked, and routed by', () => {
  const large = join(folder, 'large.yaml');
  const routes = Array.from({ length: 100 }, (_, route) => {
    const prefixes = Array.from({ length: 1000 }, (_, index) => 100_000 + 1000 * route + index);
    return `  - { prefix: [${prefixes.join(', ')}], to: [pbx] }\n`;
  });
  writeFileSync(large, `peers: { pbx: { protocol: h323, address: 127.0.0.2 } }\nroutes:\n${routes.join('')}`);
  expect(run(checkCommand, '', large).lines.at(-1)).toBe('  100 routes');
  expect(run(routeCommand, '1999990 --from pbx', large).lines[1]).toBe('1. routes[99] matches by the prefix 199999');
}, 120_000);
