import { describe, expect, it } from 'vitest';
import { command, flag } from '../support/h245-endpoint.js';
import { causeElement } from '../support/h323-party.js';
import { startLab } from '../support/lab.js';

const STAGES = {
  trying: () => undefined,
  ringing: (callee) => callee.ring(),
  'early media': (callee) => callee.announce(),
  answered: (callee) => callee.answer(),
};
const reasonOf = (message) => Number(/^Q\.850;cause=(\d+)/.exec(message.header('Reason'))[1]);

async function reach(stage, incoming, parties) {
  const lab = await startLab({}, parties);
  if (incoming) lab.pbx.call('300');
  else lab.carrier.call('200');
  await lab.run();
  const [h323, sip] = [lab.pbx.lastCall, lab.carrier.lastCall];
  STAGES[stage](incoming ? sip : h323);
  await lab.run();
  h323.heard();
  sip.heard();
  return { lab, h323, sip };
}

describe.each(Object.keys(STAGES))('in stage %s', (stage) => {
  const answered = stage === 'answered';

  describe.each(['caller', 'callee'])('with H.323 as the %s', (role) => {
    const incoming = role === 'caller';
    const releaseHeaders = (status) => (answered ? 'BYE' : incoming ? 'CANCEL' : status);
    const isdn = (type) => (h323) => h323.send(type, { elements: [causeElement(17)] });

    it.each([
      ['ReleaseComplete', (h323) => h323.hangUp(17), [], 17, '486'],
      ['ReleaseComplete without cause or reason', (h323) => h323.hangUp(null), [], 31, '480'],
      ['Disconnect', isdn('Disconnect'), ['ReleaseComplete'], 17, '486'],
      ['Release', isdn('Release'), ['ReleaseComplete'], 17, '486'],
      ['the loss of the connection', (h323) => h323.drop(), [], 41, '503'],
    ])('%s clears the SIP side', async (_, clear, replies, cause, status) => {
      const { lab, h323, sip } = await reach(stage, incoming);
      clear(h323);
      await lab.run();
      expect([h323.heard(), sip.heard()[0]]).toEqual([replies, releaseHeaders(status)]);
      expect(reasonOf(sip.last(releaseHeaders(status)))).toBe(cause);
      expect(h323.connection.open).toBe(false);
      await lab.expectClean();
    });

    it('the SIP party clears the H.323 side', async () => {
      const { lab, h323, sip } = await reach(stage, incoming);
      sip.hangUp();
      await lab.run();
      expect(h323.heard()).toEqual(['ReleaseComplete']);
      expect(h323.last('ReleaseComplete').cause.value).toBe(incoming && !answered ? 21 : 16);
      expect(sip.heard()).toEqual(answered ? ['200 BYE'] : incoming ? ['ACK'] : ['200 CANCEL', '487']);
      await lab.expectClean();
    });

    it('both may clear at once', async () => {
      const { lab, h323, sip } = await reach(stage, incoming);
      lab.network.delay = () => 10;
      h323.hangUp();
      sip.hangUp();
      await lab.run(1000);
      expect(lab.log.find('call ended')).toHaveLength(1);
      await lab.expectClean();
    });

    it('a node that stops tells both sides', async () => {
      const { lab, h323, sip } = await reach(stage, incoming);
      const closed = lab.server.close();
      await lab.run(2000);
      await closed;
      expect([h323.last('ReleaseComplete').cause.value, reasonOf(sip.last(releaseHeaders('503')))]).toEqual([41, 41]);
      await lab.expectClean();
    });
  });
});

describe('an H.323 party', () => {
  it('that sends endSessionCommand gets ours, and then ReleaseComplete if it sends none', async () => {
    const { lab, h323, sip } = await reach('answered', true);
    h323.sendH245(command('endSessionCommand', flag('disconnect')));
    await lab.run();
    expect(h323.h245.heard().at(-1)).toBe('endSessionCommand');
    await lab.run(1000);
    expect([h323.heard(), reasonOf(sip.last('BYE'))]).toEqual([['ReleaseComplete'], 16]);
    await lab.expectClean();
  });

  it('that loses only its H.245 connection is released', async () => {
    const { lab, h323, sip } = await reach('answered', true, { pbx: { tunnelling: false } });
    h323.h245Connection.close();
    await lab.run(1000);
    expect([h323.heard(), reasonOf(sip.last('BYE'))]).toEqual([['ReleaseComplete'], 41]);
    await lab.expectClean();
  });

  it('that vanishes without closing is found out by the round-trip check', async () => {
    const { lab, h323, sip } = await reach('answered', true);
    h323.ended = true;
    await lab.run(300_000);
    expect(reasonOf(sip.last('BYE'))).toBe(102);
    await lab.expectClean();
  });

  it.each([
    ['clears', (lab, caller) => caller.hangUp()],
    ['loses the connection', (lab, caller) => caller.drop()],
    ['meets a shutdown', (lab) => lab.server.close()],
  ])('that %s while dialling starts no call', async (_, clear) => {
    const lab = await startLab();
    const caller = lab.pbx.call('3', { setup: { canOverlapSend: true } });
    await lab.run();
    await clear(lab, caller);
    await lab.run(10_000);
    expect([caller.ended, lab.carrier.calls]).toEqual([true, []]);
    await lab.expectClean();
  });
});

describe('a SIP party', () => {
  it('may cancel before the H.323 peer has accepted the connection', async () => {
    const lab = await startLab();
    lab.network.blackholes.add('127.0.0.2');
    const caller = lab.carrier.call('200');
    await lab.run(1000);
    caller.hangUp();
    await lab.run();
    expect([caller.heard(), lab.server.counts.h225Connections]).toEqual([['100', '200 CANCEL', '487'], 0]);
    await lab.expectClean();
  });

  it('may end its early dialog with BYE', async () => {
    const { lab, h323, sip } = await reach('ringing', false);
    sip.request('BYE');
    await lab.run();
    expect([h323.heard(), sip.heard()]).toEqual([['ReleaseComplete'], ['200 BYE', '487']]);
    await lab.expectClean();
  });

  it('gets CANCEL only once it has responded', async () => {
    const { lab, h323, sip } = await reach('trying', true, { carrier: { trying: false } });
    h323.hangUp();
    await lab.run(1000);
    expect(sip.heard()).toEqual([]);
    sip.ring();
    await lab.run();
    expect(sip.heard()).toEqual(['CANCEL', 'ACK']);
    await lab.expectClean();
  });

  it('whose 200 crosses our CANCEL gets ACK and BYE', async () => {
    const { lab, h323, sip } = await reach('ringing', true);
    lab.network.delay = ({ transport }) => (transport === 'udp' ? 10 : 0);
    h323.hangUp();
    sip.answer();
    await lab.run(100);
    expect(sip.heard()).toEqual(['CANCEL', 'ACK', 'BYE']);
    await lab.expectClean();
  });

  it('gets BYE only once it has sent its ACK', async () => {
    const { lab, h323, sip } = await reach('answered', false, { carrier: { autoAck: false } });
    h323.hangUp();
    await lab.run(1000);
    expect(sip.heard()).toEqual([]);
    sip.ack();
    await lab.run();
    expect(sip.heard()).toEqual(['BYE']);
    await lab.expectClean();
  });

  it.each([
    ['responds to the INVITE', 'trying', true, { trying: false }, 18],
    ['acknowledges the 200', 'answered', false, { autoAck: false }, 102],
  ])('that never %s is given up after 32 s', async (_, stage, incoming, carrier, cause) => {
    const { lab, h323 } = await reach(stage, incoming, { carrier });
    await lab.run(31_999);
    expect(h323.heard()).toEqual([]);
    await lab.run(1);
    expect(h323.last('ReleaseComplete').cause.value).toBe(cause);
    await lab.expectClean();
  });
});

it('a node that is stopping repeats a lost BYE, and refuses new calls', async () => {
  const { lab, sip } = await reach('answered', true);
  lab.network.drop = () => true;
  const closed = lab.server.close();
  await lab.run();
  lab.network.drop = () => false;
  const late = lab.softswitch.call('300');
  await lab.run(2000);
  await closed;
  expect([sip.heard(), late.heard().at(-1)]).toEqual([['BYE'], '503']);
  await lab.expectClean();
});
