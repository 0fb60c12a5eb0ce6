// H.225 messages that are valid, but come at a time or in a number that could keep a call from ending rightly.
import { expect, it } from 'vitest';
import { command, flag, indication } from '../support/h245-endpoint.js';
import { causeElement, element } from '../support/h323-party.js';
import { startLab } from '../support/lab.js';
import { all, dial, hangUp } from '../support/media-calls.js';

const TO_H323 = { direction: 'SIP to H.323' };
const status = (call, cause, state) =>
  call.send('Status', { elements: [causeElement(cause), element('CallState', [state])] });

async function bothH323() {
  const lab = await startLab();
  return { lab, ...(await lab.establish(lab.pbx, lab.gateway, '400')) };
}

it('a complaint in a Status does not become the cause of the call', async () => {
  const { lab, h323 } = await dial(TO_H323);
  h323.ring();
  status(h323, 97, 7);
  await lab.run(181_000);
  expect(lab.log.find('call ended')).toMatchObject([{ cause: 19 }]);
  await lab.expectClean();
});

it('Progress after Progress does not put T301 off', async () => {
  const { lab, h323, sip } = await dial(TO_H323);
  h323.send('Progress');
  await lab.run(170_000);
  h323.send('Progress');
  await lab.run(11_000);
  expect(sip.ended).toBe(true);
  await lab.expectClean();
});

it.each(['ring', 'answer'])('the end of H.245 ends the call although the callee goes on to %s', async (verb) => {
  const { lab, h323, sip } = await dial(TO_H323);
  h323.sendH245(command('endSessionCommand', flag('disconnect')));
  await lab.run(100);
  h323[verb]();
  await lab.run(1000);
  expect([h323.ended, sip.ended]).toEqual([true, true]);
  await lab.expectClean();
});

it('a Notify that would outgrow its packet is dropped, and the call goes on', async () => {
  const call = await bothH323();
  const nonStandardData = { nonStandardIdentifier: { type: 'object', value: '1.2.3' }, data: Buffer.alloc(65_495) };
  call.caller.send('Notify', { body: null, pdu: { nonStandardData } });
  await call.lab.run(100);
  expect(call.callee.heard()).not.toContain('Notify');
  expect(call.lab.log.find('a message is too long to pass on')).toHaveLength(1);
  await hangUp(call);
});

it.each([0, 1])(
  'a key that comes both by H.245 and in Keypad reaches an H.323 party once (order %i)',
  async (order) => {
    const call = await bothH323();
    const { lab, caller, callee } = call;
    const ways = [
      () => caller.sendH245(indication('userInput', { type: 'alphanumeric', value: '5' })),
      () => caller.send('Information', { elements: [element('Keypad', '5')] }),
    ];
    for (const send of order ? ways.toReversed() : ways) send();
    await lab.run(1000);
    expect([...all(callee.h245, 'userInput'), ...callee.received.filter((each) => each.find('Keypad'))]).toHaveLength(
      1,
    );
    expect(lab.log.lines.filter(({ level }) => level === 'warn')).toEqual([]);
    await hangUp(call);
  },
);

it('a connection that brings only rubbish costs one line of the log, and is closed', async () => {
  const lab = await startLab();
  const connection = lab.network.connect({ host: '127.0.0.1', port: 1720 }, '127.0.0.99');
  let closed = false;
  connection.attach({ connected: () => {}, data: () => {}, closed: () => (closed = true) });
  await lab.run();
  connection.send(Buffer.alloc(50_000, Buffer.of(3, 0, 0, 5, 0)));
  await lab.run();
  expect([closed, lab.log.find('undecodable Q.931 message').length]).toEqual([true, 1]);
  await lab.expectClean();
});
