import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { TRIGGERS } from '../../src/cause/cause.js';
import { causeCommand } from '../../src/cli/cause.js';
import { UsageError } from '../../src/cli/usage-error.js';
import { causeOf, H225_REASONS, PROFILES, range, statusOf } from '../cause/tables.js';
import { suiteFolder } from '../support/scratch.js';
import { watchOutput } from './output.js';

const folder = suiteFolder();
const file = join(folder, 'iwf.yaml');
writeFileSync(
  file,
  `causes: { toSip: { 34: 486 }, toQ850: { 403: 57, 484: 1 }, noRoute: 41 }
peers:
  pbx: { protocol: h323, address: 127.0.0.2, causes: { toSip: { 34: 500, 17: 600 } } }
  carrier: { protocol: sip, address: 127.0.0.3, causes: { toSip: { 34: 480 } } }
  quiet: { protocol: sip, address: 127.0.0.5, reasonHeader: false, causes: { profile: 3gpp } }
gatekeeper: { address: 127.0.0.4, rejectCauses: { requestDenied: 17 } }
routes: [{ to: [pbx] }]
`,
);

/** FILE stands for the configuration above. */
function cause(line) {
  const args = line.split(' ').map((word) => (word === 'FILE' ? file : word));
  const output = watchOutput();
  try {
    causeCommand().parse(args, { from: 'user' });
    return output.result().stdout;
  } finally {
    output.stop();
  }
}

describe('iwf cause', () => {
  it('shows the status of a cause, the rule, its exceptions and the Reason', () => {
    expect(cause('21').split('\n')).toEqual([
      'cause 21 (Call rejected) becomes 403 Forbidden (after answer, BYE)',
      "  by the default profile's row for cause 21",
      "  if its location is 'user': 603 Decline, by the default profile's rule for cause 21 from the user",
      '  Reason: Q.850;cause=21;text="Call rejected";location=BI',
      '',
    ]);
  });

  it('shows the cause of a status, and the rule', () => {
    expect(cause('486').split('\n')).toEqual([
      '486 Busy Here becomes cause 17 (User busy), location BI, H.225 reason inConf',
      "  by the default profile's row for status 486",
      '  unless the message has a Q.850 Reason, which passes unchanged',
      '',
    ]);
  });

  it.each(PROFILES)('agrees with the tables of the %s profile', (profile) => {
    const explain = (what) => cause(`${what} --profile ${profile}`);
    for (const value of range(1, 127)) expect(explain(value)).toContain(`becomes ${statusOf(profile, value)} `);
    for (const status of range(400, 699))
      expect(explain(status)).toContain(`becomes cause ${causeOf(profile, status)} `);
  });

  it('explains every H.225 reason and every event', () => {
    for (const [reason, value, status] of H225_REASONS)
      expect(cause(reason)).toMatch(RegExp(`cause ${value} .* ${status} `));
    for (const [trigger, { text }] of Object.entries(TRIGGERS)) expect(cause(trigger)).toContain(text);
  });

  it.each([
    ['16', /480 .*row for cause 31, the default of its class/s],
    ['499', /cause 31 .*rule for unlisted statuses/s],
    ['200', /SIP;cause=200 becomes cause 26 /],
    ['cancel --profile 3gpp', /^CANCEL without a Reason becomes cause 31 /],
    ['488 --profile rfc3398', /cause 31 .*Warning 304, 305 or 370: cause 65/s],
    ['34 --profile 3gpp', /480 .*CCBS possible': 486/s],
    ['t310 --profile 3gpp', /cause 102 .* becomes 484 /],
    ['arj:calledPartyNotRegistered', /ARJ .* cause 20 .* becomes 404 /],
    ['ARJ:callerNotRegistered', /ARJ .* cause 41 .* becomes 503 /],
    ['ARJ:requestDenied -c FILE', /cause 17 .* by gatekeeper.rejectCauses, and becomes 486 /],
    ['34 -c FILE', /486 .*causes.toSip of the node/s],
    ['403 -c FILE --peer carrier', /cause 57 .*causes.toQ850 of the node/s],
    ['34 -c FILE --peer pbx', /500 .*causes.toSip of peer pbx/s],
    ['34 -c FILE --peer pbx --peer carrier', /480 .*causes.toSip of peer carrier/s],
    ['17 -c FILE --peer pbx --peer carrier', /600 .*causes.toSip of peer pbx/s],
    ['3 -c FILE --peer quiet', /500 .*3gpp profile.*no Reason header/s],
    ['noRoute -c FILE', /cause 41 .* becomes 503 /],
    ['tooFewDigits -c FILE', /484 .*Q.850;cause=1;.*causes.toQ850 of the node/s],
  ])('explains %s', (line, expected) => {
    expect(cause(line)).toMatch(expected);
  });

  it.each([
    ['0', 'is not a Q.850 cause'],
    ['128', 'is not a Q.850 cause'],
    ['700', 'is not a Q.850 cause'],
    ['constructor', 'noRoute, tooFewDigits'],
    ['17 --peer pbx', '--peer needs -c FILE'],
    ['17 -c FILE --peer nobody', 'the peers are pbx, carrier, quiet'],
    ['17 -c FILE --peer carrier --peer quiet', 'at most one SIP peer'],
  ])('refuses %s', (line, message) => {
    expect(() => cause(line)).toThrow(UsageError);
    expect(() => cause(line)).toThrow(message);
  });
});
