import { afterEach, describe, expect, it, vi } from 'vitest';
import { H323Endpoint } from '../../src/h323/endpoint.js';
import { H323CalleeLeg } from '../../src/h323/leg/callee-leg.js';
import { H323CallerLeg } from '../../src/h323/leg/caller-leg.js';
import { frame } from '../../src/h323/q931/tpkt.js';
import { DialPlan } from '../../src/routing/dialplan/dial-plan.js';
import { SipCalleeLeg } from '../../src/sip/leg/callee-leg.js';
import { SipCallerLeg } from '../../src/sip/leg/caller-leg.js';
import { expectMedia, NODE, startLab } from '../support/lab.js';

const q931 = (callReference, type, ...rest) => frame(Buffer.of(8, 2, 0, callReference, type, ...rest));
const BAD_ASN1 = [0x7e, 0, 3, 5, 0x20, 0xff];
const TRUNCATED = [0x28, 9, 0x41];

/** Runs `act` beside an established call, which must outlive it. */
async function beside(act, { errors } = {}) {
  const lab = await startLab();
  const { caller, callee } = await lab.establish(lab.pbx, lab.carrier, '300');
  await act(lab, caller);
  await lab.run(1000);
  expectMedia(caller, callee);
  caller.hangUp();
  await lab.run();
  expect(callee.ended).toBe(true);
  await lab.expectClean({ errors });
}

describe('bad H.225', () => {
  it.each([
    ['a Setup without User-user', q931(9, 0x05), [['ReleaseComplete', 96]]],
    ['a Setup with undecodable ASN.1', q931(9, 0x05, ...BAD_ASN1), [['ReleaseComplete', 100]]],
    ['a Setup with a truncated element', q931(9, 0x05, ...TRUNCATED), [['ReleaseComplete', 100]]],
    ['undecodable ASN.1 in the call', q931(1, 0x62, ...BAD_ASN1), [['Status', 100]]],
    ['a truncated element in the call', q931(1, 0x62, ...TRUNCATED), [['Status', 100]]],
    ['an undecodable Status', q931(1, 0x7d, ...BAD_ASN1), []],
    ['a truncated Status', q931(1, 0x7d, ...TRUNCATED), []],
    ['half a header', frame(Buffer.of(8, 2, 0)), []],
    ['another protocol discriminator', frame(Buffer.of(9, 2, 0, 1, 0x5a)), []],
  ])('%s gets its cause, if any, and the call on that connection goes on', (_, bytes, replies) =>
    beside(async (lab, { connection }) => {
      connection.received.length = 0;
      connection.send(bytes);
      await lab.run();
      expect(connection.received.map(({ name, cause }) => [name, cause.value])).toEqual(replies);
      expect(lab.log.lines.at(-1).level).toBe('warn');
    }),
  );

  it.each([
    ['undecodable', BAD_ASN1],
    ['truncated', TRUNCATED],
  ])('a ReleaseComplete that is %s still clears its call', (_, rest) =>
    beside(async (lab, { connection }) => {
      const { callee } = await lab.establish(lab.pbx, lab.softswitch, '500', { connection, callReference: 9 });
      connection.send(q931(9, 0x5a, ...rest));
      await lab.run();
      expect(callee.ended).toBe(true);
    }),
  );

  it.each(['GET / HTTP/1.1\r\n\r\n', '\x03\x00\x00\x01'])('%j is not TPKT, and loses only its own connection', (text) =>
    beside(async (lab) => {
      const { caller, callee } = await lab.establish(lab.pbx, lab.softswitch, '500');
      caller.connection.send(Buffer.from(text));
      await lab.run();
      expect([caller.heard().at(-1), caller.connection.open, callee.ended]).toEqual(['ReleaseComplete', false, true]);
    }),
  );

  it('a Setup for a service instead of a call is refused', () =>
    beside(async (lab) => {
      const conferenceGoal = { type: 'callIndependentSupplementaryService', value: null };
      const caller = lab.pbx.call('500', { setup: { conferenceGoal } });
      await lab.run();
      expect([caller.last('ReleaseComplete').cause.value, lab.softswitch.calls]).toEqual([79, []]);
    }));
});

describe('bad SIP', () => {
  it.each([
    ['an unclosed quote in From', { from: '"Bob <sip:1@127.0.0.5>' }, '400'],
    ['a Content-Length beyond its end', { headers: { 'Content-Length': 9999 } }, '400'],
    ['SDP that is none', { sdp: 'hello' }, '400'],
    ['no hops left', { headers: { 'Max-Forwards': 0 } }, '483'],
    ['an extension that it requires', { headers: { Require: 'precondition' } }, '420'],
    ['a sips: URI', { uri: 'sips:400@127.0.0.1' }, '416'],
  ])('an INVITE with %s is refused', (_, options, status) =>
    beside(async (lab) => {
      const caller = lab.softswitch.call('400', options);
      await lab.run();
      expect([caller.heard().at(-1), lab.gateway.calls.length]).toEqual([status, 0]);
    }),
  );

  it('what is not SIP gets no reply on UDP, and loses its connection on TCP', () =>
    beside(async (lab) => {
      const junk = Buffer.from('\x16\x03\x01 not SIP\r\n\r\n');
      const connection = lab.network.connect(NODE.sip, '127.0.0.5');
      connection.send(junk);
      lab.softswitch.socket.send(junk, NODE.sip);
      await lab.run();
      expect([lab.softswitch.received, connection.open]).toEqual([[], false]);
    }));
});

describe('an exception ends only its own call', () => {
  afterEach(() => vi.restoreAllMocks());

  it.each([
    ['before the H.323 leg exists', 'pbx', H323Endpoint, 'setup'],
    ['in routing', 'pbx', DialPlan, 'lookup'],
    ['while reading a Setup', 'pbx', H323CallerLeg, 'start'],
    ['while reading a SIP response', 'pbx', SipCalleeLeg, 'provisional'],
    ['while sending Alerting', 'pbx', H323CallerLeg, 'progress'],
    ['while reading a 200', 'pbx', SipCalleeLeg, 'accepted'],
    ['while reading an INVITE', 'softswitch', SipCallerLeg, 'screen'],
    ['while dialling', 'softswitch', H323Endpoint, 'dial'],
    ['while reading Alerting', 'softswitch', H323CalleeLeg, 'onMessage'],
    ['in a timer', 'softswitch', H323CalleeLeg, 'interrupted'],
    ['while sending a 200', 'softswitch', SipCallerLeg, 'answer'],
  ])('%s', (where, from, { prototype }, method) =>
    beside(
      async (lab, { connection }) => {
        vi.spyOn(prototype, method).mockImplementationOnce(() => {
          throw new Error('planted');
        });
        const [number, to] = from === 'pbx' ? ['500', lab.softswitch] : ['400', lab.gateway];
        const caller = lab[from].call(number, { connection });
        await lab.run(where === 'in a timer' ? 4000 : 0);
        for (const step of ['ring', 'answer']) {
          if (to.lastCall?.ended === false) to.lastCall[step]();
          await lab.run();
        }
        expect([caller.ended, to.lastCall?.ended ?? true]).toEqual([true, true]);
        expect(lab.log.lines.find(({ level }) => level === 'error').err.message).toBe('planted');
      },
      { errors: 1 },
    ),
  );
});
