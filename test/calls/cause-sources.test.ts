import { describe, expect, it } from 'vitest';
import { establish, releaseHeaders, place, released } from '../cause/calls.js';
import { causeElement, element, progressElement } from '../support/h323-party.js';
import { expectFlow, startLab } from '../support/lab.js';

const status = (cause, state) => ({ elements: [causeElement(cause), element('CallState', [state])] });

describe('a cause from H.323', () => {
  it.each(['Disconnect', 'Release'])('in %s clears both legs at once', async (type) => {
    const lab = await startLab();
    const { caller, callee } = await establish(lab, 'pbx', 'carrier');
    caller.send(type, { elements: [causeElement(44)] });
    await lab.run();
    expect([released(caller), released(callee)]).toEqual(['ReleaseComplete 44', 'BYE 44']);
    await lab.expectClean();
  });

  it.each(['Status', 'ResumeReject', 'SuspendReject'])(
    'in %s leaves the call up, and explains its end',
    async (type) => {
      const lab = await startLab();
      const { caller, callee } = await establish(lab, 'pbx', 'carrier');
      caller.send(type, type === 'Status' ? status(83, 10) : { elements: [causeElement(83)] });
      await lab.run(5000);
      expect(released(callee)).toBeUndefined();
      caller.hangUp(null);
      await lab.run();
      expect(released(callee)).toBe('BYE 83');
      await lab.expectClean();
    },
  );

  it('in an earlier Status does not spoil a normal clearing after answer', async () => {
    const lab = await startLab();
    const { caller, callee } = await establish(lab, 'pbx', 'carrier');
    caller.send('Status', status(97, 10));
    caller.hangUp(16);
    await lab.run();
    expect(released(callee)).toBe('BYE 16');
    await lab.expectClean();
  });

  it('in a Status that reports the Null state ends the call', async () => {
    const lab = await startLab();
    const { caller, callee } = await establish(lab, 'pbx', 'carrier');
    caller.send('Status', status(101, 0));
    await lab.run();
    expect(released(callee)).toBe('BYE 101');
    await lab.expectClean();
  });

  it('in a Status that answers an inquiry ends nothing and is not kept', async () => {
    const lab = await startLab();
    const { caller, callee } = await establish(lab, 'pbx', 'carrier');
    caller.send('Status', status(30, 10));
    await lab.run(5000);
    expect(released(callee)).toBeUndefined();
    caller.hangUp(null);
    await lab.run();
    expect(released(callee)).toBe('BYE 31');
    await lab.expectClean();
  });

  it('is 31 when its element is cut short', async () => {
    const lab = await startLab();
    const { caller, callee } = await place(lab, 'carrier', 'pbx');
    callee.send('ReleaseComplete', { elements: [element('Cause', [0x80])] });
    await lab.run();
    expect(released(caller)).toBe('480 31');
    await lab.expectClean();
  });
});

describe('a Progress with a cause and in-band audio', () => {
  async function announce(config, from = 'carrier', parties) {
    const lab = await startLab(config, parties);
    const call = await place(lab, from, 'gateway');
    call.callee.announce(17);
    await lab.run(5000);
    return { lab, ...call };
  }

  it.each([
    ['no cause', (callee) => callee.hangUp(null), '486 17'],
    ['cause 16', (callee) => callee.hangUp(16), '486 17'],
    ['cause 31', (callee) => callee.hangUp(31), '486 17'],
    ['undefinedReason', (callee) => callee.hangUp(null, { reason: 'undefinedReason' }), '486 17'],
    ['a lost connection', (callee) => callee.drop(), '486 17'],
    ['T301', () => {}, '486 17'],
    ['a complaint, then cause 16', (callee) => (callee.send('Status', status(97, 9)), callee.hangUp(16)), '486 17'],
    ['cause 1', (callee) => callee.hangUp(1), '404 1'],
    ['noPermission', (callee) => callee.hangUp(null, { reason: 'noPermission' }), '403 127'],
  ])('is heard by a SIP caller, and then the call ends by %s', async (_, end, expected) => {
    const { lab, caller, callee } = await announce();
    expect(caller.heard()).toEqual(['100', '183']);
    expectFlow(callee, caller);
    end(callee);
    await lab.run(180_000);
    expect(released(caller)).toBe(expected);
    await lab.expectClean();
  });

  it('is heard when the callee opens its channels by H.245', async () => {
    const { lab, caller, callee } = await announce({}, 'carrier', { gateway: { fastStart: false } });
    expectFlow(callee, caller);
    callee.hangUp(16);
    await lab.run();
    expect(released(caller)).toBe('486 17');
    await lab.expectClean();
  });

  it('reaches an H.323 caller with its cause', async () => {
    const { lab, caller, callee } = await announce({}, 'pbx');
    expect(caller.last('Progress')).toMatchObject({ cause: { value: 17 }, progress: 8 });
    expectFlow(callee, caller);
    callee.hangUp(16);
    await lab.run();
    expect(released(caller)).toBe('ReleaseComplete 17');
    await lab.expectClean();
  });

  it('is forgotten once the call is answered', async () => {
    const { lab, caller, callee } = await announce();
    callee.answer();
    await lab.run(5000);
    callee.hangUp(31);
    await lab.run();
    expect(released(caller)).toBe('BYE 31');
    await lab.expectClean();
  });

  it('releases at once with progressCause: release', async () => {
    const { lab, caller, callee } = await announce({ peers: { gateway: { progressCause: 'release' } } });
    expect(caller.heard()).toEqual(['100', '486']);
    expect([released(caller), released(callee)]).toEqual(['486 17', 'ReleaseComplete 17']);
    await lab.expectClean();
  });

  it('releases at once when there is nothing to hear', async () => {
    const lab = await startLab();
    const { caller, callee } = await place(lab, 'carrier', 'pbx');
    callee.send('Progress', { elements: [causeElement(1, 3), progressElement(2)] });
    await lab.run();
    expect(releaseHeaders(caller).header('Reason')).toBe('Q.850;cause=1;text="Unallocated number";location=TN');
    await lab.expectClean();
  });
});
