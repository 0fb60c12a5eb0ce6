// What a carrier sees of the node. The session timers take a minute of real time, so everything here runs beside them.
import { hash } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { openRig, SIP_HOST, startRig } from './sipp-rig.js';
import {
  accepts,
  answers,
  CALLEE,
  calls,
  keep,
  maybe,
  PATIENT,
  receive,
  refuses,
  request,
  respond,
  sipp,
} from './sipp-script.js';

const trunk = (context, sip) => startRig({ context, sip: { ...PATIENT, ...sip } });

/** A trunk with two servers, the first preferred. */
async function pair(context, sip) {
  const rig = await openRig({ context });
  const ports = [rig.port, await rig.freePorts()];
  const servers = ports.map((port, priority) => ({ address: `${SIP_HOST}:${port}`, priority }));
  await rig.serve({ program: { ...PATIENT, servers, ...sip } });
  return { rig, ports, subject: `sip ${servers[0].address}` };
}

async function expectShortCall(rig) {
  rig.said.length = 0;
  await rig.dial({ seconds: 0.2 });
  expect(rig.said.join()).toContain('answered');
}

describe.concurrent('a SIPp trunk', () => {
  const TIMER = { sessionTimer: true, sessionExpires: 90 };

  it('has its session refreshed by the node', async (context) => {
    const rig = await trunk(context, TIMER);
    const headers = ['Require: timer', 'Session-Expires: 90;refresher=uac'];
    const steps = [answers('Allow: INVITE, ACK, BYE, CANCEL, UPDATE', ...headers), accepts('UPDATE', { headers })];
    const callee = await sipp(rig, [steps, accepts('BYE')]);
    // Longer than a session lasts without a refresh, when the node is not the refresher.
    expect(await rig.dial({ seconds: 65 })).toBe(true);
    await callee.passes();
    expect(callee.received('INVITE')[0]).toMatch(/^Session-Expires: 90$/m);
    expect(callee.received('UPDATE')[0]).toMatch(/^Session-Expires: 90;refresher=uac$/m);
    expect(callee.received('BYE')[0]).toMatch(/^Reason: Q.850;cause=16/m);
  });

  it('gets 422 for a short interval, then keeps its call by refreshing it', async (context) => {
    const rig = await trunk(context, TIMER);
    const asking = (seconds) => ['Supported: timer', `Session-Expires: ${seconds};refresher=uac`];
    const steps = [
      [request('INVITE', 1, { headers: asking(30), sdp: true }), maybe(100), receive(422)],
      request('ACK', 1, { branch: 3 }),
      calls({ sequence: 2, headers: asking(90) }),
      // Without the refresh, the node would end the call after 60 s.
      ['<pause milliseconds="30000"/>', request('UPDATE', 3, { headers: asking(90) }), receive(200)],
      ['<pause milliseconds="35000"/>', request('BYE', 4), receive(200)],
    ];
    const caller = await sipp(rig, steps, { target: rig.node.sip });
    await caller.passes();
    expect(caller.received(422)[0]).toMatch(/^Min-SE: 90$/m);
    for (const response of caller.received(200).slice(0, 2))
      expect(response).toMatch(/^Session-Expires: 90;refresher=uac$/m);
  });

  it('loses a call that it does not refresh', async (context) => {
    const rig = await trunk(context, TIMER);
    const callee = await sipp(rig, [answers('Require: timer', 'Session-Expires: 90;refresher=uas'), accepts('BYE')]);
    expect(await rig.dial()).toBe(true);
    await callee.passes();
    expect(callee.received('BYE')[0]).toMatch(/^Reason: Q.850;cause=102/m);
    await rig.logs('the session was not refreshed in time', { peer: 'program' });
  });

  it('gets PRACK for a reliable 183 that holds its answer', async (context) => {
    const rig = await trunk(context);
    const callee = await sipp(rig, [
      receive('INVITE', keep('Via', 'via'), keep('CSeq', 'cseq')),
      respond('183 Session Progress', { headers: ['Require: 100rel', 'RSeq: 7'], sdp: true }),
      accepts('PRACK'),
      [respond('200 OK', { kept: true }), receive('ACK')],
      accepts('BYE'),
    ]);
    rig.dial();
    await callee.talks();
    const [invite] = callee.received('INVITE');
    expect(invite).toMatch(/^Supported:.*100rel/m);
    expect(callee.received('PRACK')[0]).toContain(`RAck: 7 ${/^CSeq: (.*)/m.exec(invite)[1]}\n`);
  });

  it('gets a reliable 180 when it requires one, and the answer after its PRACK', async (context) => {
    const rig = await trunk(context);
    const steps = [
      [request('INVITE', 1, { headers: ['Require: 100rel'], sdp: true }), maybe(100)],
      receive(180, keep('RSeq', 'rseq')),
      [request('PRACK', 2, { headers: ['RAck: [$rseq] 1 INVITE'] }), receive(200)],
      [receive(200), request('ACK', 1)],
      accepts('BYE'),
    ];
    const caller = await sipp(rig, steps, { target: rig.node.sip });
    await caller.talks();
    expect(caller.received(180)[0]).toMatch(/^Require: 100rel$/m);
    expect(caller.received(200).map((response) => /^CSeq: (.*)/m.exec(response)[1])).toEqual(['2 PRACK', '1 INVITE']);
  });

  it('has the contacts of its 302 tried in the order in which they came', async (context) => {
    const rig = await trunk(context, { redirect: 'any' });
    const ports = [await rig.freePorts(), await rig.freePorts()];
    const contacts = `Contact: <sip:5550201@${SIP_HOST}:${ports[0]}>, <sip:5550202@${SIP_HOST}:${ports[1]}>`;
    const diversion = `Diversion: <sip:5550102@${SIP_HOST}>;reason=unconditional`;
    const redirector = await sipp(rig, refuses('302 Moved Temporarily', contacts, diversion));
    const first = await sipp(rig, refuses('503 Service Unavailable'), { port: ports[0] });
    const second = await sipp(rig, CALLEE, { port: ports[1] });
    rig.dial();
    await second.talks();
    expect(first.received('INVITE')[0]).toMatch(/^INVITE sip:5550201@/);
    await Promise.all([redirector.passes(), first.passes()]);
    expect(second.received('INVITE')[0]).toMatch(/^INVITE sip:5550202@[^]*^Diversion:.*5550102.*reason=unconditional/m);
  });

  it.for([
    ['401 Unauthorized', 'WWW-Authenticate', 'Authorization'],
    ['407 Proxy Authentication Required', 'Proxy-Authenticate', 'Proxy-Authorization'],
  ])('has its %s answered', async ([status, challenge, answer], context) => {
    const rig = await trunk(context, { user: 'pbx', password: 'open sesame' });
    const callee = await sipp(rig, [
      refuses(status, `${challenge}: Digest realm="carrier.test", nonce="4f2a", qop="auth", algorithm=MD5`),
      CALLEE,
    ]);
    rig.dial();
    await callee.talks();
    const invite = callee.received('INVITE')[1];
    const line = new RegExp(`^${answer}: Digest (.*)`, 'm').exec(invite)[1];
    const { uri, nc, cnonce, response } = Object.fromEntries(
      [...line.matchAll(/(\w+)="?([^",]*)/g)].map((match) => match.slice(1)),
    );
    const md5 = (...parts) => hash('md5', parts.join(':'));
    expect(uri).toBe(invite.split(' ')[1]);
    expect(response).toBe(
      md5(md5('pbx', 'carrier.test', 'open sesame'), '4f2a', nc, cnonce, 'auth', md5('INVITE', uri)),
    );
  });

  it('is spared a server that sent 503 with Retry-After, whose call goes to the next', async (context) => {
    const { rig, ports, subject } = await pair(context);
    const busy = await sipp(rig, refuses('503 Service Unavailable', 'Retry-After: 600'), { endless: true });
    const spare = await sipp(rig, CALLEE, { port: ports[1], endless: true });
    await expectShortCall(rig);
    await rig.logs('alarm raised', { subject, problem: expect.stringContaining('Retry-After') });
    await expectShortCall(rig);
    expect([busy, spare].map((server) => server.received('INVITE').length)).toEqual([1, 2]);
  });

  it('has a server taken out while it ignores OPTIONS, and back when it responds', async (context) => {
    // A probe fails after 64 times T1.
    const { rig, ports, subject } = await pair(context, { probeInterval: 1, t1: 0.15 });
    const server = (...onProbe) => [
      '<recv request="OPTIONS" optional="true" next="probe"/>',
      [CALLEE, '<nop next="end"/>'],
      ['<label id="probe"/>', onProbe, '<label id="end"/>', '<nop/>'],
    ];
    const alive = server(respond('200 OK'));
    const spare = await sipp(rig, alive, { port: ports[1], endless: true });
    const mute = await sipp(rig, server('<nop/>'), { endless: true });
    await rig.logs('alarm raised', { subject, problem: 'it does not answer probes' });
    await expectShortCall(rig);
    expect(spare.received('INVITE')).not.toEqual([]);
    expect(mute.received('INVITE')).toEqual([]);
    expect(mute.received('OPTIONS')[0]).toMatch(/^Max-Forwards: 1$/m);

    await mute.stop();
    const back = await sipp(rig, alive, { endless: true });
    await rig.logs('alarm cleared', { subject });
    await expectShortCall(rig);
    expect(back.received('INVITE')).not.toEqual([]);
  });

  it.for([
    ['trusted', true, [expect.stringMatching(/^P-Asserted-Identity:/)]],
    ['not trusted', false, []],
  ])('that is %s learns of a restricted H.323 caller only what it may', async ([, trusted, telling], context) => {
    const rig = await openRig({ context });
    await rig.serve({ phone: { trusted: true }, program: { ...PATIENT, trusted } });
    rig.phone.h323Peer = trusting(rig.phone.h323Peer.bind(rig.phone));
    const callee = await sipp(rig, CALLEE);
    rig.dial({ calling: { restricted: true } });
    await callee.talks();
    const [invite] = callee.received('INVITE');
    expect(invite).toMatch(/^From:.*anonymous@anonymous\.invalid/m);
    expect(callee.trace().match(/^.*(\b5550101\b|Alice).*$/gm) ?? []).toEqual(telling);
    if (trusted) expect(invite).toMatch(/^Privacy: id$/m);
  });

  it.for([
    ['trusted', true, /^call from .*5550177 to/],
    ['not trusted', false, /^call from (anonymous|unknown) to/],
  ])('asks for privacy, and an H.323 peer that is %s learns only what it may', async ([, trusted, said], context) => {
    const rig = await openRig({ context });
    await rig.serve({ phone: { trusted }, program: { ...PATIENT, trusted: true } });
    const from = '"Anonymous" <sip:anonymous@anonymous.invalid>';
    const headers = [`P-Asserted-Identity: "Carol" <sip:5550177@${SIP_HOST}>`, 'Privacy: id'];
    const caller = await sipp(rig, [calls({ from, headers }), accepts('BYE')], { target: rig.node.sip });
    await caller.talks();
    expect(rig.said[0]).toMatch(said);
  });
});

/** The phone trusts nobody with a restricted number, so the node would have none to keep. */
function trusting(peerAt) {
  return (address) => ({ ...peerAt(address), trusted: true });
}
