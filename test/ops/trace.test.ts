import { describe, expect, it } from 'vitest';
import { startZone } from '../support/gatekeeper-lab.js';
import { NODE, startLab } from '../support/lab.js';
import { ADMIN, SECRETS, traceOf } from '../support/traces.js';
import { sip } from '../capture/traffic.js';

const SMALL = { admin: { ...ADMIN, traceMegabytes: 1 } };

/** Sends the node some megabytes of responses to nothing, which it ignores. */
async function flood(lab, host, megabytes) {
  const socket = await lab.network.bind({ host, port: 0 }, () => undefined);
  const bytes = Buffer.from(sip({ start: 'SIP/2.0 200 OK', callId: 'flood', body: 'x'.repeat(10_000) }));
  for (let count = 0; count < megabytes * 100; count++) socket.send(bytes, NODE.sip);
  await lab.run(2000);
  socket.close();
}

async function busyCall(lab, number) {
  lab.carrier.call(number);
  await lab.run();
  lab.pbx.lastCall.hangUp(17);
  await lab.run(2000);
}

describe("a call's trace", () => {
  it('has both legs, with the peers by name', async () => {
    const lab = await startLab({ admin: ADMIN });
    await busyCall(lab, '200');
    const { names, notice, text, html } = await traceOf(lab, '200');
    expect(names).toEqual(['INVITE', '100 Trying', 'Setup', 'ReleaseComplete', '486 Busy Here', 'ACK']);
    expect(notice).toBeUndefined();
    expect(text).toMatch(/^ *carrier +node +pbx\n/);
    expect(html).toContain('cause 17 (User busy)');
    await lab.expectClean();
  });

  it('has its own separate H.245, and nothing of another call on the same connection', async () => {
    const lab = await startLab({ admin: ADMIN }, { pbx: { tunnelling: false, fastStart: false } });
    const connection = lab.pbx.connect();
    const first = await lab.establish(lab.pbx, lab.carrier, '301', { connection });
    const second = await lab.establish(lab.pbx, lab.carrier, '302', { connection });
    for (const { caller } of [first, second]) caller.hangUp();
    await lab.run();
    const [one, two] = [await traceOf(lab, '301'), await traceOf(lab, '302')];
    expect(one.names).toContain('openLogicalChannelAck');
    expect(one.names.filter((name) => /^(Setup|INVITE|masterSlaveDeterminationAck)$/.test(name))).toHaveLength(4);
    expect(one.text).not.toContain('to 302');
    expect(two.text).not.toContain('to 301');
    connection.close();
    await lab.expectClean();
  });

  it('has its admission and disengagement, and not the registration', async () => {
    const lab = await startZone({ config: { admin: ADMIN } });
    const { caller } = await lab.establish(lab.carrier, lab.phone, '700');
    caller.hangUp();
    await lab.run();
    const { entries, text } = await traceOf(lab, '700');
    expect(entries.flatMap(({ ras }) => ras?.type ?? [])).toEqual([
      'admissionRequest',
      'admissionConfirm',
      'disengageRequest',
      'disengageConfirm',
    ]);
    expect(text).toContain('├── Setup');
    await lab.expectClean();
  });

  it('leaves out another try with the same Call-ID', async () => {
    const lab = await startLab({ admin: ADMIN });
    const caller = lab.carrier.call('900');
    await lab.run(1000);
    caller.invite('901');
    await lab.run(1000);
    for (const number of ['900', '901']) {
      const { text } = await traceOf(lab, number);
      expect(text.match(/to sip:90\d/g)).toEqual([`to sip:${number}`]);
    }
    await lab.expectClean();
  });

  it('holds no credential or key in any form, and every message still decodes', async () => {
    const lab = await startLab({ admin: ADMIN });
    lab.carrier.call('200', SECRETS.sip);
    await lab.run();
    lab.pbx.lastCall.ring({ body: SECRETS.h225 });
    lab.pbx.lastCall.hangUp(17);
    await lab.run();
    const { pcap, html, text, entries, names } = await traceOf(lab, '200');
    expect(names).toContain('Alerting');
    expect(pcap.toString('latin1') + html + text).not.toMatch(SECRETS.pattern);
    expect(entries.flatMap(({ errors }) => errors)).toEqual([]);
    expect(html).toContain('username=&#34;bob&#34;');
    await lab.expectClean();
  });
});

describe('the trace buffer', () => {
  it("lets no stranger's flood push a call out", async () => {
    const lab = await startLab(SMALL);
    await busyCall(lab, '200');
    await flood(lab, '127.0.0.99', 3);
    await busyCall(lab, '201');
    for (const number of ['200', '201']) expect(await traceOf(lab, number)).toMatchObject({ messages: 6 });
    await lab.expectClean();
  });

  it('says so when a call has left it', async () => {
    const lab = await startLab(SMALL);
    await busyCall(lab, '200');
    await flood(lab, '127.0.0.5', 1);
    expect(await traceOf(lab, '200')).toMatchObject({ pcap: undefined, notice: expect.stringContaining('any more') });
    await lab.expectClean();
  });

  it('keeps the whole of a call that outlives it several times', async () => {
    const lab = await startLab(SMALL, { pbx: { tunnelling: false, fastStart: false } });
    const { caller } = await lab.establish(lab.pbx, lab.carrier, '300');
    const before = (await traceOf(lab, '300')).names;
    for (let round = 0; round < 6; round++) await flood(lab, '127.0.0.5', 0.4);
    caller.hangUp();
    await lab.run();
    const { names, notice } = await traceOf(lab, '300');
    expect(names.slice(0, before.length)).toEqual(before);
    expect(names.slice(before.length)).toEqual(expect.arrayContaining(['endSessionCommand', 'ReleaseComplete', 'BYE']));
    expect(notice).toBeUndefined();
    await lab.expectClean();
  });

  it("keeps a long call's first messages through a flood that it has no time to read, and says what may be lost", async () => {
    const lab = await startLab(SMALL);
    const { caller } = await lab.establish(lab.pbx, lab.carrier, '300');
    await flood(lab, '127.0.0.5', 4);
    caller.hangUp();
    await lab.run();
    const { names, notice } = await traceOf(lab, '300');
    expect(names).toEqual(expect.arrayContaining(['Setup', 'Connect', 'BYE']));
    expect(notice).toContain('middle of this call may be missing');
    await lab.expectClean();
  });

  it('says so when it is off', async () => {
    const lab = await startLab({ admin: { ...ADMIN, traceMegabytes: 0 } });
    await busyCall(lab, '200');
    expect((await traceOf(lab, '200')).text).toBe('No messages are kept, because admin.traceMegabytes is 0.\n');
    await lab.expectClean();
  });
});
