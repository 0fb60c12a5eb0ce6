import { describe, expect, it } from 'vitest';
import { OpenLogicalChannel } from '../../asn1/h245/index.js';
import { Phone } from '../../src/cli/phone/phone.js';
import { request } from '../support/h245-endpoint.js';
import { expectMedia, Lab, startLab } from '../support/lab.js';

describe('a basic call', () => {
  it('goes from H.323 to SIP', async () => {
    const lab = await startLab();
    const caller = lab.pbx.call('300');
    await lab.run();
    const callee = lab.carrier.lastCall;
    expect([caller.heard(), callee.heard()]).toEqual([['CallProceeding'], ['INVITE']]);
    callee.ring();
    await lab.run();
    expect(caller.heard()).toEqual(['Alerting']);
    callee.answer();
    await lab.run();
    expect([caller.heard(), callee.heard()]).toEqual([['Connect'], ['ACK']]);
    expectMedia(caller, callee, 'PCMA');
    caller.hangUp();
    await lab.run();
    expect([caller.heard(), callee.heard()]).toEqual([[], ['BYE']]);
    await lab.expectClean();
  });

  it('goes from SIP to H.323', async () => {
    const lab = await startLab();
    const caller = lab.carrier.call('200');
    await lab.run();
    const callee = lab.pbx.lastCall;
    expect([caller.heard(), callee.heard()]).toEqual([['100'], ['Setup']]);
    callee.proceed();
    callee.ring();
    await lab.run();
    expect(caller.heard()).toEqual(['180']);
    callee.answer();
    await lab.run();
    expect(caller.heard()).toEqual(['200']);
    expectMedia(caller, callee, 'PCMA');
    caller.hangUp();
    await lab.run();
    expect([caller.heard(), callee.heard()]).toEqual([['200 BYE'], ['ReleaseComplete']]);
    await lab.expectClean();
  });

  it('may be answered without ringing', async () => {
    const lab = await startLab();
    const callers = [lab.pbx.call('300'), lab.softswitch.call('400')];
    await lab.run();
    lab.carrier.lastCall.answer();
    lab.gateway.lastCall.answer();
    await lab.run();
    expect(callers.map((caller) => caller.heard())).toEqual([
      ['CallProceeding', 'Connect'],
      ['100', '200'],
    ]);
    for (const caller of callers) caller.hangUp();
    await lab.expectClean();
  });

  it.each(['PCMU', 'PCMA', 'G722', 'G723', 'G729', 'G729A', 'G729B', 'G729AB'])(
    'opens %s by fast start in both directions',
    async (form) => {
      const codec = form.replace(/(?<=G729).*/, '');
      const lab = await startLab({}, { pbx: { codecs: [form] }, carrier: { codecs: [codec] } });
      for (const [from, to, number] of [
        [lab.pbx, lab.carrier, '300'],
        [lab.carrier, lab.pbx, '200'],
      ]) {
        const { caller, callee } = await lab.establish(from, to, number);
        expectMedia(caller, callee, codec);
        expect(lab.pbx.lastCall.h245.heard()).not.toContain('openLogicalChannel');
        caller.hangUp();
      }
      await lab.expectClean();
    },
  );

  it.each(['CallProceeding', 'Progress', 'Alerting', 'Facility'])(
    'takes the fast-start reply from %s',
    async (type) => {
      const lab = await startLab();
      const caller = lab.carrier.call('200');
      await lab.run();
      const callee = lab.pbx.lastCall;
      const proposals = callee.last('Setup').body.fastStart.map((bytes) => OpenLogicalChannel.decode(bytes));
      const fastStart = callee.h245.accept(proposals).map((channel) => OpenLogicalChannel.encode(channel));
      callee.send(type, { body: { fastStart } });
      callee.send('Connect');
      await lab.run();
      expectMedia(caller, callee, 'PCMA');
      caller.hangUp();
      await lab.expectClean();
    },
  );

  it('acknowledges H.245 while the SIP callee says nothing at all', async () => {
    const lab = await startLab({}, { carrier: { trying: false } });
    const caller = lab.pbx.call('300');
    caller.h245.start();
    caller.sendH245(request('roundTripDelayRequest', { sequenceNumber: 7 }));
    await lab.run();
    expect(caller.heard()).toEqual(['CallProceeding']);
    expect(caller.h245.heard()).toEqual(
      expect.arrayContaining(['terminalCapabilitySetAck', 'masterSlaveDeterminationAck', 'roundTripDelayResponse']),
    );
    caller.hangUp();
    await lab.expectClean();
  });

  it('runs tunnelled H.245 beside fast start, and ends it with endSessionCommand', async () => {
    const lab = await startLab();
    const { caller, callee } = await lab.establish(lab.pbx, lab.carrier, '300');
    expect(caller.h245).toMatchObject({ acked: true, master: false, remote: expect.arrayContaining(['PCMA']) });
    await lab.run(600_000);
    expect(caller.h245.heard()).toContain('roundTripDelayRequest');
    expectMedia(caller, callee);
    callee.hangUp();
    await lab.run();
    expect(caller.h245.heard()).toEqual(['endSessionCommand']);
    await lab.expectClean();
  });

  it.each([
    ['pbx', 'carrier', '300', ['h323CallId', 'sipCallId']],
    ['carrier', 'pbx', '200', ['sipCallId', 'h323CallId']],
    ['pbx', 'gateway', '400', ['h323CallId', 'h323CallIdOut']],
    ['carrier', 'softswitch', '500', ['sipCallId', 'sipCallIdOut']],
  ])('from %s to %s has both identifiers on every log line', async (from, to, number, [first, second]) => {
    const lab = await startLab();
    lab.log.lines.length = 0;
    const { caller, callee } = await lab.establish(lab[from], lab[to], number);
    // A line from a leg, beside those of the call.
    [caller, callee].find((call) => call.guid)?.sendH245(Buffer.of(0xff));
    await lab.run();
    caller.hangUp();
    await lab.run();
    const idOf = (call) => call.callId ?? call.guid.toString('hex');
    expect(lab.log.lines.map(({ msg }) => msg)).toEqual(expect.arrayContaining(['call routed', 'call ended']));
    for (const line of lab.log.lines) expect(line).toMatchObject({ [first]: idOf(caller), [second]: idOf(callee) });
    await lab.expectClean();
  });
});

describe('over IPv6', () => {
  const starts = [{}, { fastStart: false }, { fastStart: false, tunnelling: false }];
  const cases = starts.flatMap((h323) => ['udp', 'tcp'].map((transport) => ({ h323, transport })));

  // The scripted parties speak IPv4 only, so the test phones stand in for them.
  it.each(cases)('a call each way has audio: H.323 with $h323, SIP on $transport', async ({ h323, transport }) => {
    const lab = new Lab();
    const said = [];
    const common = { laws: ['PCMA'], hertz: 400, h323, sip: { transport }, say: (text) => said.push(text) };
    const phone = (protocol, host, port) => new Phone({ ...common, protocol, listen: { host, port } }, lab).listen();
    const phones = { h323: await phone('h323', '2001:db8::2', 1720), sip: await phone('sip', '2001:db8::3', 5060) };
    const node = await lab.startNode({
      h323: { listen: '2001:db8::1' },
      sip: { listen: '[2001:DB8:0::1]:5060' },
      peers: {
        pbx: { protocol: 'h323', address: '2001:db8::2' },
        carrier: { protocol: 'sip', address: '[2001:db8::3]', transport },
      },
      routes: [
        { from: 'pbx', to: ['carrier'] },
        { from: 'carrier', to: ['pbx'] },
      ],
    });
    for (const [protocol, each] of Object.entries(phones)) {
      const heard = each.call(node.addresses[protocol], { user: '200' }, { user: '100' }, 1);
      await lab.run(3000);
      expect(await heard).toBe(true);
    }
    const sources = said.flatMap((text) => /received \d+ from \[(.*)\]/.exec(text)?.[1] ?? []);
    expect(sources.sort()).toEqual(['2001:db8::2', '2001:db8::2', '2001:db8::3', '2001:db8::3']);
    const sent = (text) => lab.network.packets.some(({ payload }) => payload.includes(text));
    expect(['INVITE sip:200@[2001:db8::3]:5060 ', 'c=IN IP6 2001:db8::2\r\n'].map(sent)).toEqual([true, true]);
    await Promise.all(Object.values(phones).map((each) => each.close()));
    await lab.expectClean();
  });
});
