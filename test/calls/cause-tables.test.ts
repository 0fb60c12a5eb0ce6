import { describe, expect, it } from 'vitest';
import { releaseHeaders, h225Reason, place, refusedByH323, refusedBySip, released } from '../cause/calls.js';
import { causeOf, H225_REASONS, LOCATIONS, PROFILES, range, statusOf } from '../cause/tables.js';
import { causeElement } from '../support/h323-party.js';
import { Lab, startLab } from '../support/lab.js';

const CAUSES = range(1, 127);
/** Q.850 codes the new destination as a Called party number element. */
const NEW_NUMBER = Buffer.from([0x70, 5, 0x91, ...Buffer.from('4420')]);

describe.each(PROFILES)('the %s profile', (profile) => {
  const start = () => startLab({ causes: { profile } });
  const is3gpp = profile === '3gpp';

  it('gives every cause its status and its Reason', async () => {
    const lab = await start();
    for (const cause of CAUSES) {
      const location = 1 + (cause % 15);
      const response = releaseHeaders(await refusedByH323(lab, cause, { location }));
      expect(response.status, `cause ${cause}`).toBe(statusOf(profile, cause));
      expect(response.headers('Reason')).toEqual([
        expect.stringMatching(`^Q\\.850;cause=${cause};text="[^"]+";location=${LOCATIONS[location]}$`),
      ]);
    }
    await lab.expectClean();
  });

  it('gives every status from 400 to 699 its cause and its location', async () => {
    const lab = await start();
    for (const status of range(400, 699)) {
      expect(releaseHeaders(await refusedBySip(lab, status)).cause, `status ${status}`).toEqual({
        value: causeOf(profile, status),
        location: status >= 600 && !is3gpp ? 0 : 10,
      });
    }
    await lab.expectClean();
  });

  it('applies its own conditions, and no others', async () => {
    const lab = await start();
    const status = async (cause, details) => releaseHeaders(await refusedByH323(lab, cause, details)).status;
    expect(await status(21, { location: 0 })).toBe(is3gpp ? 480 : 603);
    expect(await status(22, { diagnostic: NEW_NUMBER })).toBe(is3gpp ? 410 : 301);
    expect(await status(34, { diagnostic: Buffer.of(0x81) })).toBe(is3gpp ? 486 : 503);
    expect(await status(34, { diagnostic: Buffer.of(0x82) })).toBe(is3gpp ? 480 : 503);
    for (const code of [488, 606]) {
      for (const warning of [304, 305, 370, 399]) {
        const caller = await refusedBySip(lab, code, { Warning: `${warning} carrier "No"` });
        expect(releaseHeaders(caller).cause.value).toBe(
          profile === 'rfc3398' && warning !== 399 ? 65 : causeOf(profile, code),
        );
      }
    }
    await lab.expectClean();
  });
});

describe.each(PROFILES)('H.323 to SIP to H.323 through two nodes, with the %s profile', (profile) => {
  async function startTwo() {
    const lab = new Lab();
    const node = (host, other, h323, [from, to]) =>
      lab.startNode({
        h323: { listen: host },
        sip: { listen: host },
        causes: { profile },
        peers: {
          h323: { protocol: 'h323', address: h323 },
          sip: { protocol: 'sip', address: other, redirect: 'none' },
        },
        routes: [{ from, to: [to] }],
      });
    await node('127.0.0.1', '127.0.0.11', '127.0.0.2', ['h323', 'sip']);
    await node('127.0.0.11', '127.0.0.1', '127.0.0.4', ['sip', 'h323']);
    lab.pbx = await lab.addParty('h323', { host: '127.0.0.2' });
    lab.gateway = await lab.addParty('h323', { host: '127.0.0.4' });
    return lab;
  }

  it.each([
    ['a final response', 'callee', 'caller', false],
    ['CANCEL', 'caller', 'callee', false],
    ['BYE', 'callee', 'caller', true],
  ])('keeps all 127 causes and their locations in %s', async (_, from, to, answered) => {
    const lab = await startTwo();
    for (const value of CAUSES) {
      const call = await place(lab, 'pbx', 'gateway');
      const location = value % 16;
      if (answered) call.callee.answer();
      await lab.run();
      call[from].hangUp(value, { location });
      await lab.run();
      // TS 29.163, table 8a, fixes the location.
      expect(releaseHeaders(call[to]).cause).toEqual({ value, location: profile === '3gpp' ? 10 : location });
    }
    await lab.expectClean();
  });

  it('keeps the new number of cause 22 if the profile has 301', async () => {
    const lab = await startTwo();
    const caller = await refusedByH323(lab, 22, { diagnostic: NEW_NUMBER }, 'pbx', 'gateway');
    expect(releaseHeaders(caller).cause.diagnostic).toEqual(profile === '3gpp' ? undefined : NEW_NUMBER);
    await lab.expectClean();
  });
});

describe('H.225 release reasons', () => {
  const VALUES = {
    nonStandardReason: { nonStandardIdentifier: { type: 'object', value: '1.2.3' }, data: Buffer.from('why') },
    replaceWithConferenceInvite: Buffer.alloc(16, 7),
    securityError: { type: 'securityReplay', value: null },
  };
  const wire = (type) => ({ type, value: VALUES[type] ?? null });

  async function refuse(lab, from, type, elements = []) {
    const { caller, callee } = await place(lab, from, 'gateway');
    callee.send('ReleaseComplete', { body: { reason: wire(type) }, elements });
    await lab.run();
    return caller;
  }

  it.each(H225_REASONS)('%s alone is cause %i and status %i', async (type, cause, status) => {
    const lab = await startLab();
    expect(released(await refuse(lab, 'carrier', type))).toBe(`${status} ${cause}`);
    await lab.expectClean();
  });

  it('yield to a Cause element on the way to SIP', async () => {
    const lab = await startLab();
    expect(released(await refuse(lab, 'carrier', 'noPermission', [causeElement(17)]))).toBe('486 17');
    await lab.expectClean();
  });

  it('cross from H.323 to H.323 whole, with or without a cause', async () => {
    const lab = await startLab();
    const diagnostic = Buffer.of(1, 2);
    for (const [type, value] of H225_REASONS) {
      const alone = releaseHeaders(await refuse(lab, 'pbx', type));
      expect([alone.body.reason, alone.cause.value]).toEqual([wire(type), value]);
      const both = releaseHeaders(await refuse(lab, 'pbx', type, [causeElement(57, 4, diagnostic)]));
      expect([both.body.reason, both.cause]).toEqual([wire(type), { value: 57, location: 4, diagnostic }]);
    }
    await lab.expectClean();
  });

  it('are not invented from H.323 to H.323, where every cause and location passes unmapped', async () => {
    const lab = await startLab({ causes: { profile: '3gpp', toSip: { 17: 404 }, toQ850: { 486: 1 } } });
    for (const value of CAUSES) {
      const caller = await refusedByH323(lab, value, { location: value % 16 }, 'pbx', 'gateway');
      expect([releaseHeaders(caller).cause, h225Reason(caller)]).toEqual([{ value, location: value % 16 }, undefined]);
    }
    await lab.expectClean();
  });

  it.each([
    [403, undefined, 'noPermission'],
    [404, undefined, 'calledPartyNotRegistered'],
    [483, undefined, 'hopCountExceeded'],
    [484, undefined, 'badFormatAddress'],
    [486, undefined, 'inConf'],
    [503, undefined, 'noBandwidth'],
    [603, undefined, 'destinationRejection'],
    [480, undefined, undefined],
    [404, 20, 'calledPartyNotRegistered'],
    [404, 3, 'unreachableDestination'],
    [603, 17, 'inConf'],
    [403, 57, undefined],
  ])('status %i with Reason cause %s gives %s', async (status, cause, reason) => {
    const lab = await startLab();
    expect(h225Reason(await refusedBySip(lab, status, { Reason: cause && `Q.850;cause=${cause}` }))).toBe(reason);
    await lab.expectClean();
  });
});
