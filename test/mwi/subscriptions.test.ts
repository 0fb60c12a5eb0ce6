import { describe, expect, it } from 'vitest';
import { mwi, openService, replies, startMailboxLab, summary } from '../support/mailboxes.js';
import { carrying, endpoint, error, lastService, result } from '../support/services.js';

const activate = (lab, mailbox, nbOfMessages) =>
  openService(lab.pbx, mailbox, [mwi('mwiActivate', mailbox, { nbOfMessages })]);
const notified = (desk) => [desk.last('NOTIFY').header('Subscription-State'), desk.last('NOTIFY').body];
const found = result(1, 'mwiInterrogate', [{ basicService: 'speech', nbOfMessages: 4 }]);

async function subscribed(config) {
  const lab = await startMailboxLab(config);
  lab.carrier.subscribe('300', 600);
  await lab.run();
  expect(lab.carrier.heard()).toEqual(['200 SUBSCRIBE', 'NOTIFY']);
  return { lab, within: lab.carrier.last('200 SUBSCRIBE') };
}

describe('a SIP subscriber', () => {
  it('hears of a mailbox whose name has a dash', async () => {
    const routes = [
      { from: 'carrier', to: ['softswitch'] },
      { from: 'softswitch', to: ['carrier'] },
    ];
    const lab = await startMailboxLab({ routes });
    lab.softswitch.subscribe('100-1', 600);
    await lab.run(1000);
    expect(lab.carrier.last('SUBSCRIBE').uri).toBe('sip:100-1@127.0.0.3:5060');
    lab.carrier.notify('100-1', summary(2));
    await lab.run(1000);
    expect(notified(lab.softswitch)).toEqual([expect.stringMatching(/^active;expires=/), summary(2)]);
  });

  it('hears each notice in its subscription, refreshes, and unsubscribes', async () => {
    const { lab, within } = await subscribed();
    expect(notified(lab.carrier)).toEqual(['active;expires=600', summary(0)]);
    await lab.run(100_000);
    const sender = activate(lab, '300', 2);
    await lab.run();
    expect(lab.carrier.last('NOTIFY').header('From')).toBe(within.header('To'));
    expect([...notified(lab.carrier), ...replies(sender)]).toEqual([
      'active;expires=500',
      summary(2),
      'Connect result',
    ]);
    lab.carrier.subscribe('300', 99_999, { within });
    await lab.run();
    expect(notified(lab.carrier)).toEqual(['active;expires=3600', summary(2)]);
    lab.carrier.subscribe('300', 0, { within });
    lab.carrier.subscribe('300', 60, { within });
    await lab.run();
    expect(notified(lab.carrier)).toEqual(['terminated;reason=timeout', summary(2)]);
    expect(lab.carrier.heard().at(-1)).toBe('481 SUBSCRIBE');
    await lab.expectClean();
  });

  it.each([
    ['its time runs out', (lab) => lab.run(600_000), 'timeout'],
    ['the node stops', (lab) => lab.server.close(), 'deactivated'],
    [
      'a reload removes its peer',
      (lab) => lab.reload({ peers: { carrier: null }, routes: [{ to: ['pbx'] }] }),
      'deactivated',
    ],
  ])('is told when %s', async (_, act, reason) => {
    const { lab } = await subscribed();
    await act(lab);
    await lab.run();
    expect(notified(lab.carrier)[0]).toBe(`terminated;reason=${reason}`);
    await lab.expectClean();
  });

  it('that has forgotten its subscription gets the notice unsolicited', async () => {
    const { lab } = await subscribed();
    lab.carrier.status = null;
    const sender = activate(lab, '300', 2);
    await lab.run();
    lab.carrier.status = 200;
    lab.carrier.respond(lab.carrier.last('NOTIFY'), 481);
    await lab.run();
    expect([...notified(lab.carrier), ...replies(sender)]).toEqual(['active', summary(2), 'Connect result']);
    await lab.expectClean();
  });

  it('shares a mailbox with at most seven others', async () => {
    const { lab } = await subscribed();
    for (let index = 0; index < 8; index++) lab.carrier.subscribe('300', 600);
    await lab.run();
    lab.carrier.heard();
    activate(lab, '300', 2);
    await lab.run();
    expect(lab.carrier.heard()).toEqual(Array(8).fill('NOTIFY'));
    await lab.expectClean();
  });

  it('fetches the last notice that was routed to its peer, and none that went to another', async () => {
    const lab = await startMailboxLab();
    activate(lab, '300', 2);
    await lab.run();
    lab.carrier.subscribe('300', 0);
    lab.softswitch.subscribe('300', 0);
    lab.softswitch.subscribe('300', 0, { at: '299' });
    await lab.run();
    expect(notified(lab.carrier)).toEqual(['terminated;reason=timeout', summary(2)]);
    expect(lab.softswitch.received.flatMap(({ body }) => body || [])).toEqual([summary(0), summary(0)]);
    expect([lab.carrier.last('SUBSCRIBE'), lab.pbx.calls.length]).toEqual([undefined, 1]);
    await lab.expectClean();
  });

  it.each([
    ['a result', (call) => call.send('Connect', carrying(found)), 4],
    ['notActivated', (call) => call.send('ReleaseComplete', carrying(error(1, 'notActivated'))), 0],
    ['an empty result', (call) => call.send('Connect', carrying(result(1, 'mwiInterrogate'))), 0],
    ['Connect alone', (call) => call.send('Connect'), 0],
    ['a release', (call) => call.hangUp(), 0],
    ['silence', () => {}, 0],
    ['a notice that overtakes it', (_, lab) => activate(lab, '300', 7), 7],
  ])('starts with what mwiInterrogate brings: %s', async (_, act, count) => {
    const lab = await startMailboxLab();
    lab.carrier.subscribe('300', 600, { at: '299' });
    await lab.run();
    const call = lab.pbx.lastCall;
    expect(call.last('Setup').number('CalledPartyNumber').digits).toBe('299');
    expect(lastService(call, 'mwiInterrogate').argument.servedUserNr).toEqual(endpoint('300'));
    act(call, lab);
    await lab.run(5000);
    expect([lab.carrier.heard(), notified(lab.carrier)[1]]).toEqual([['200 SUBSCRIBE', 'NOTIFY'], summary(count)]);
    await lab.expectClean();
  });

  describe('whose query fails for now', () => {
    async function guessed() {
      const lab = await startMailboxLab();
      lab.carrier.subscribe('300', 600, { at: '299' });
      await lab.run();
      lab.pbx.lastCall.hangUp(42);
      await lab.run();
      expect(notified(lab.carrier)[1]).toBe(summary(0));
      return lab;
    }

    it('is put right by a later one, across a refresh', async () => {
      const lab = await guessed();
      lab.carrier.subscribe('300', 600, { within: lab.carrier.last('200 SUBSCRIBE') });
      for (let seconds = 0; seconds < 500; seconds++) {
        await lab.run(1000);
        lab.pbx.lastCall.send('Connect', carrying(found));
      }
      expect([notified(lab.carrier)[1], lab.pbx.calls.length]).toEqual([summary(4), 2]);
      await lab.expectClean();
    });

    it.each([
      ['a notice', (lab) => activate(lab, '300', 7)],
      ['unsubscribing', ({ carrier }) => carrier.subscribe('300', 0, { within: carrier.last('200 SUBSCRIBE') })],
    ])('causes no other after %s', async (_, act) => {
      const lab = await guessed();
      act(lab);
      await lab.run(500_000);
      expect(lab.log.find('mailbox query failed')).toHaveLength(1);
      await lab.expectClean();
    });
  });

  it.each([
    [{ Event: 'presence' }, 489],
    [{ Accept: 'text/plain' }, 406],
    [{ To: '<sip:127.0.0.1>' }, 404],
  ])('is refused with %j', async (headers, status) => {
    const lab = await startMailboxLab();
    lab.carrier.subscribe('300', 600, headers);
    await lab.run();
    expect(lab.carrier.heard()).toEqual([`${status} SUBSCRIBE`]);
    await lab.expectClean();
  });
});

describe('mwiInterrogate', () => {
  const interrogate = (lab, centre, mailbox = '200') => openService(lab.pbx, centre, [mwi('mwiInterrogate', mailbox)]);
  const tell = (body) => (desk, within) => {
    desk.respond(within, 200);
    desk.notify('200', body, { within, state: 'terminated' });
  };

  it.each([
    ['messages', tell(summary(4)), 'Connect result'],
    ['a NOTIFY ahead of the 200', (desk, within) => desk.notify('200', summary(4), { within }), 'Connect result'],
    ['no messages', tell(summary(0)), 'Connect notActivated'],
    ['a bad body', tell('?'), 'ReleaseComplete undefined'],
    ['a refusal', (desk, request) => desk.respond(request, 404), 'ReleaseComplete invalidServedUserNumber'],
    ['no NOTIFY', (desk, request) => desk.respond(request, 200), 'ReleaseComplete undefined'],
  ])('becomes a fetch, which brings %s', async (_, act, reply) => {
    const lab = await startMailboxLab();
    lab.carrier.status = null;
    const transferor = interrogate(lab, '399');
    await lab.run();
    const fetch = lab.carrier.last('SUBSCRIBE');
    expect([fetch.uri, fetch.header('Expires')]).toEqual(['sip:200@127.0.0.3:5060', '0']);
    act(lab.carrier, fetch);
    await lab.run(25_000);
    expect(replies(transferor)).toEqual([reply]);
    expect(lastService(transferor, 'result')?.resultOf('mwiInterrogate')[0].nbOfMessages ?? 4).toBe(4);
    await lab.expectClean();
  });

  it('passes between H.323 peers, but only for a mailbox that routes to the transferor', async () => {
    const lab = await startMailboxLab();
    const [own, other] = [interrogate(lab, '499'), interrogate(lab, '499', '300')];
    await lab.run();
    expect(lab.gateway.calls).toHaveLength(1);
    lab.gateway.lastCall.send('Connect', carrying(found));
    await lab.run();
    expect(lastService(own, 'result').resultOf('mwiInterrogate')).toEqual([
      { basicService: 'speech', nbOfMessages: 4 },
    ]);
    expect(replies(other)).toEqual(['ReleaseComplete userNotSubscribed']);
    await lab.expectClean();
  });
});

describe("a peer's mailboxes", () => {
  async function watching(carrier) {
    const lab = await startMailboxLab({ peers: { carrier } });
    await lab.reload({ peers: { carrier: { mailboxes: ['500'] } } });
    await lab.run();
    const within = lab.carrier.last('SUBSCRIBE');
    lab.carrier.notify('500', summary(1), { within });
    await lab.run();
    expect(lab.carrier.heard()).toEqual(['SUBSCRIBE', '200 NOTIFY']);
    return { lab, within };
  }

  it('are subscribed to from the start, and left at the end', async () => {
    const lab = await startMailboxLab({ peers: { carrier: { mailboxes: ['200', '201', '200'] } } });
    await lab.run(50);
    const within = lab.carrier.last('SUBSCRIBE');
    lab.carrier.notify('iwf', summary(6), { within });
    await lab.run();
    const { argument } = lastService(lab.pbx.lastCall, 'mwiActivate');
    expect(argument).toMatchObject({ servedUserNr: endpoint('201'), nbOfMessages: 6 });
    await lab.server.close();
    await lab.run();
    expect(lab.carrier.last('SUBSCRIBE').header('Expires')).toBe('0');
    expect(lab.clock.pending).toBe(0);
    await lab.expectClean();
  });

  it('are refreshed, outlast a reload that keeps them, and are left by one that does not', async () => {
    const { lab, within } = await watching();
    expect(lab.softswitch.last('NOTIFY').body).toBe(summary(1));
    await lab.reload({ peers: { carrier: { mailboxes: ['500'] } } });
    await lab.run(2_880_000);
    expect(lab.carrier.heard()).toEqual(['SUBSCRIBE']);
    expect(lab.carrier.last('SUBSCRIBE').header('To')).toContain('tag=desk');
    await lab.reload();
    await lab.run();
    expect(lab.carrier.last('SUBSCRIBE').header('Expires')).toBe('0');
    lab.carrier.notify('500', summary(2), { within, state: 'terminated' });
    await lab.run();
    expect([lab.carrier.heard(), lab.softswitch.heard()]).toEqual([['SUBSCRIBE', '200 NOTIFY'], ['NOTIFY']]);
    await lab.expectClean();
  });

  it('are subscribed to again after an end or a refusal, but not in a rush', async () => {
    const { lab, within } = await watching();
    lab.carrier.status = 403;
    lab.carrier.notify('500', '', { within, state: 'terminated;reason=deactivated' });
    await lab.run(125_000);
    expect(lab.carrier.heard()).toEqual(['200 NOTIFY', 'SUBSCRIBE', 'SUBSCRIBE']);
    expect(lab.log.find('mailbox subscription failed')).toHaveLength(2);
    await lab.expectClean();
  });

  it('have their newest state delivered after an outage', async () => {
    const { lab, within } = await watching();
    lab.softswitch.status = 503;
    for (const count of [2, 3, 4]) lab.carrier.notify('500', summary(count), { within });
    await lab.run();
    lab.softswitch.status = 200;
    lab.softswitch.heard();
    await lab.run(200_000);
    expect([lab.softswitch.heard(), lab.softswitch.last('NOTIFY').body]).toEqual([['NOTIFY'], summary(4)]);
    await lab.expectClean();
  });
});
