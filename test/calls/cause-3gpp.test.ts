import { describe, expect, it } from 'vitest';
import {
  endedByH323,
  endedBySip,
  establish,
  releaseHeaders,
  forgetDialog,
  place,
  refusedByH323,
  refusedBySip,
  released,
  restart,
} from '../cause/calls.js';
import { startLab } from '../support/lab.js';

const start = (config, parties) => startLab({ ...config, causes: { profile: '3gpp' } }, parties);
const both = ({ caller, callee }) => [released(caller), released(callee)];

describe('3GPP TS 29.163', () => {
  describe('on a call from SIP', () => {
    it.each([
      ['BYE', 'Q.850;cause=17;location=U', 17],
      ['CANCEL', 'Q.850;cause=17;location=LN', 17],
      ['BYE', undefined, 16],
      ['CANCEL', undefined, 31],
    ])(
      'codes the release for %s with Reason %s as cause %i, beyond the interworking point',
      async (how, Reason, value) => {
        const lab = await start();
        expect(releaseHeaders(await endedBySip(lab, how, { Reason })).cause).toEqual({ value, location: 10 });
        await lab.expectClean();
      },
    );

    it('sends BYE with the cause of a release that follows its 200', async () => {
      const lab = await start();
      const { caller, callee } = await establish(lab, 'carrier', 'pbx');
      callee.hangUp(16);
      await lab.run();
      expect(releaseHeaders(caller).header('Reason')).toContain('Q.850;cause=16;text="Normal call clearing"');
      await lab.expectClean();
    });

    it('waits for the ACK before that BYE, and sends no 487', async () => {
      const lab = await start();
      const { caller, callee } = await establish(lab, 'carrier', 'pbx', { autoAck: false });
      callee.hangUp(16);
      await lab.run(5000);
      expect(caller.heard()).toEqual(['100', '180', '200']);
      caller.ack();
      await lab.run();
      expect(caller.heard()).toEqual(['BYE']);
      await lab.expectClean();
    });

    it.each([
      ['its row', 91, undefined, 404],
      ['the default of classes 0 and 1', 8, undefined, 480],
      ['the default of its class', 120, undefined, 480],
      ['its row, without CCBS', 34, undefined, 480],
      ['its diagnostic, with CCBS possible', 34, Buffer.of(0x81), 486],
    ])('answers an earlier release by %s, with Reason', async (_, cause, diagnostic, status) => {
      const lab = await start();
      expect(released(await refusedByH323(lab, cause, { diagnostic }))).toBe(`${status} ${cause}`);
      await lab.expectClean();
    });

    it.each([
      ['too few digits', '2', '484 28'],
      ['no route', '900', '480 3'],
    ])('refuses a number with %s, and sends nothing onward', async (_, number, expected) => {
      const lab = await start({ routes: [{ prefix: '200', to: ['pbx'] }] });
      const caller = lab.carrier.call(number);
      await lab.run();
      expect([released(caller), lab.pbx.calls]).toEqual([expected, []]);
      await lab.expectClean();
    });

    it('refuses with 480 when it is congested, and sends nothing onward', async () => {
      const lab = await start({ maxCalls: 1 });
      await place(lab, 'carrier', 'gateway');
      const { caller, callee } = await place(lab, 'carrier', 'pbx');
      expect([released(caller), callee]).toEqual(['480 42', undefined]);
      await lab.expectClean();
    });

    it("sends BYE with the other leg's cause when that leg's procedures end an answered call", async () => {
      const lab = await start();
      const call = await establish(lab, 'carrier', 'pbx');
      restart(call.callee);
      await lab.run();
      expect(both(call)).toEqual(['BYE 41', 'ReleaseComplete 41']);
      await lab.expectClean();
    });

    it("uses cause 127 when SIP's procedures end an answered call", async () => {
      const lab = await start();
      const call = await establish(lab, 'carrier', 'pbx', { autoAck: false });
      await lab.run(32_000);
      expect(both(call)).toEqual(['BYE 127', 'ReleaseComplete 127']);
      await lab.expectClean();
    });

    it.each([97, 99, 110])('answers 500 to a release for unrecognised signalling, cause %i', async (cause) => {
      const lab = await start();
      expect(released(await refusedByH323(lab, cause))).toBe(`500 ${cause}`);
      await lab.expectClean();
    });

    it.each([
      ['the callee never rings, as on T7', (callee) => callee.proceed(), 484, 102],
      ['the callee never answers, as on T9', (callee) => callee.ring(), 480, 19],
      ['another procedure ends the call before answer', restart, 480, 41],
    ])('releases both legs when %s', async (_, act, status, cause) => {
      const lab = await start();
      const call = await place(lab, 'carrier', 'pbx');
      act(call.callee);
      await lab.run(180_000);
      expect(both(call)).toEqual([`${status} ${cause}`, `ReleaseComplete ${cause}`]);
      await lab.expectClean();
    });
  });

  describe('on a call to SIP', () => {
    it.each([404, 503, 603])('takes the cause of a %i from its Reason', async (status) => {
      const lab = await start();
      const caller = await refusedBySip(lab, status, { Reason: 'Q.850;cause=34;location=TN' });
      expect(releaseHeaders(caller).cause).toEqual({ value: 34, location: 10 });
      await lab.expectClean();
    });

    it.each([
      ['a listed status', 480, 20],
      ['a challenge that it cannot meet', 401, 127],
      ['a 487 that it did not ask for', 487, 127],
      ['a status outside the table', 499, 127],
    ])('releases at once on %s', async (_, status, cause) => {
      const lab = await start();
      expect(released(await refusedBySip(lab, status))).toBe(`ReleaseComplete ${cause}`);
      await lab.expectClean();
    });

    it('sends no release when a new INVITE can take the call on', async () => {
      const lab = await start({ routes: [{ to: ['carrier', 'softswitch'] }] });
      const caller = await refusedBySip(lab, 503);
      lab.softswitch.lastCall.answer();
      await lab.run();
      expect(caller.heard()).toEqual(['CallProceeding', 'Connect']);
      caller.hangUp();
      await lab.expectClean();
    });

    it('does not interwork the 487 that follows its own CANCEL', async () => {
      const lab = await start();
      const { caller, callee } = await place(lab, 'pbx', 'carrier');
      await lab.run(180_000);
      expect(callee.heard()).toEqual(['INVITE', 'CANCEL', 'ACK']);
      expect(caller.received.flatMap(({ cause }) => cause?.value ?? [])).toEqual([19]);
      await lab.expectClean();
    });

    it.each([
      ['Q.850;cause=41', 41],
      [undefined, 16],
    ])("codes the callee's BYE with Reason %s as cause %i", async (Reason, cause) => {
      const lab = await start();
      const { caller, callee } = await establish(lab, 'pbx', 'carrier');
      callee.hangUp({ Reason });
      await lab.run();
      expect(released(caller)).toBe(`ReleaseComplete ${cause}`);
      await lab.expectClean();
    });

    describe.each([
      ['CANCEL', place],
      ['BYE', establish],
    ])('sends %s with the cause', (message, reach) => {
      it('of a release', async () => {
        const lab = await start();
        expect(released(await endedByH323(lab, message, 31))).toBe(`${message} 31`);
        await lab.expectClean();
      });

      it('of a reset', async () => {
        const lab = await start();
        const call = await reach(lab, 'pbx', 'carrier');
        restart(call.caller);
        await lab.run();
        expect(both(call)).toEqual(['ReleaseComplete 41', `${message} 41`]);
        await lab.expectClean();
      });

      it('of a failed path to the caller', async () => {
        const lab = await start();
        const { caller, callee } = await reach(lab, 'pbx', 'carrier');
        caller.drop();
        await lab.run();
        expect(released(callee)).toBe(`${message} 41`);
        await lab.expectClean();
      });
    });

    it('sends ACK before BYE when it ends a call whose 200 has come', async () => {
      const lab = await start({}, { pbx: { fastStart: false, codecs: ['G729'] } });
      const call = await establish(lab, 'pbx', 'carrier');
      expect(call.callee.heard()).toEqual(['INVITE', 'ACK', 'BYE']);
      expect(both(call)).toEqual(['ReleaseComplete 65', 'BYE 65']);
      await lab.expectClean();
    });

    it('uses cause 47 when it cannot reserve a resource of its own', async () => {
      const lab = await start(
        { h323: { listen: '127.0.0.1', h245Ports: '31000-31000' } },
        { pbx: { fastStart: false, tunnelling: false } },
      );
      const taken = await lab.network.listen({ host: '127.0.0.1', port: 31000 }, () => {});
      const { caller } = await place(lab, 'pbx', 'carrier');
      expect(released(caller)).toBe('ReleaseComplete 47');
      taken.close();
      await lab.expectClean();
    });

    it("gives both legs one cause when SIP's procedures end the call", async () => {
      const lab = await start();
      const call = await establish(lab, 'pbx', 'carrier');
      await forgetDialog(lab, call.callee, call.caller);
      expect(both(call)).toEqual(['ReleaseComplete 127', 'BYE 127']);
      await lab.expectClean();
    });
  });
});
