import { describe, expect, it } from 'vitest';
import { parseMessage } from '../../../src/sip/message/parser.js';
import { DEFAULT_TIMERS } from '../../../src/sip/transaction/transaction.js';
import { Transactions } from '../../../src/sip/transaction/transactions.js';
import { SimulatedClock } from '../../support/simulated-clock.js';
import { wire } from '../message/samples.js';

const FIELDS = { From: '<sip:a@h>;tag=a', To: '<sip:b@h>', 'Call-ID': 'id' };
const VIA = 'SIP/2.0/UDP 192.0.2.2';
const CAPPED = [0, 500, 1500, 3500, 7500, 11500, 15500, 19500, 23500, 27500, 31500];

function setUp(transport = 'udp', timers = DEFAULT_TIMERS) {
  const clock = new SimulatedClock();
  const start = clock.now();
  const sent = [];
  const heard = [];
  const table = new Transactions(clock, {
    send: (bytes, _, fail) => sent.push({ at: clock.now() - start, bytes, fail }),
  });
  const hop = { address: { host: '192.0.2.2', port: 5060 }, transport };
  const head = { uri: 'sip:b@h', via: VIA, branch: 'z9hG4bK1', from: FIELDS.From, to: FIELDS.To, callId: 'id' };
  const hear = ({ status }) => heard.push(status);
  return {
    ...{ clock, table, sent, heard },
    times: () => sent.map(({ at }) => at),
    client(method) {
      const full = { ...head, method, sequence: 7, routes: ['<sip:p;lr>'] };
      if (method !== 'INVITE') return table.sendRequest(full, undefined, hop, timers, hear);
      return table.sendInvite(full, undefined, hop, timers, { response: hear, failed: (status) => hear({ status }) });
    },
    receive(status, method, branch = 'z9hG4bK1') {
      const fields = { ...FIELDS, Via: `${VIA};branch=${branch}`, To: '<sip:b@h>;tag=b', CSeq: `7 ${method}` };
      table.receiveResponse(parseMessage(wire(`SIP/2.0 ${status} X`, fields)), () => true);
    },
    absorb: (message) => table.absorb(message, () => true),
    server: (message) => table[message.method === 'INVITE' ? 'serveInvite' : 'serveRequest'](message, hop, timers),
    /** The transaction goes exactly `ms` from now, and leaves no timer. */
    async expectEndAfter(ms) {
      if (ms > 0) {
        await clock.advance(ms - 1);
        expect(table.count).toBe(1);
        await clock.advance(1);
      }
      expect([table.count, clock.pending]).toEqual([0, 0]);
    },
  };
}

const request = (method, headers = {}) =>
  parseMessage(
    wire(`${method} sip:b@h SIP/2.0`, { ...FIELDS, Via: `${VIA};branch=z9hG4bK1`, CSeq: `7 ${method}`, ...headers }),
  );

describe('a client transaction', () => {
  it.each([
    ['A and B', 'INVITE', 'udp', [0, 500, 1500, 3500, 7500, 15500, 31500]],
    ['B', 'INVITE', 'tcp', [0]],
    ['E and F', 'BYE', 'udp', CAPPED],
    ['F', 'BYE', 'tcp', [0]],
  ])('runs timers %s for %s over %s', async (_, method, transport, times) => {
    const t = setUp(transport);
    t.client(method);
    await t.expectEndAfter(32_000);
    expect([t.times(), t.heard]).toEqual([times, [408]]);
  });

  it('derives its timers from its own values', async () => {
    const t = setUp('udp', { t1: 100, t2: 1600, t4: 1000 });
    t.client('BYE');
    await t.expectEndAfter(6400);
    expect(t.times()).toEqual([0, 100, 300, 700, 1500, 3100, 4700, 6300]);
  });

  it.each(['INVITE', 'BYE'])('reports a transport error for %s once, as 503', async (method) => {
    const t = setUp();
    t.client(method);
    t.sent[0].fail();
    t.sent[0].fail();
    await t.expectEndAfter(0);
    expect(t.heard).toEqual([503]);
  });

  it('matches by branch and method', () => {
    const t = setUp();
    t.client('INVITE');
    t.receive(200, 'CANCEL');
    t.receive(200, 'INVITE', 'z9hG4bK2');
    expect(t.heard).toEqual([]);
  });

  it('lets an INVITE ring until it is abandoned', async () => {
    const t = setUp();
    const transaction = t.client('INVITE');
    t.receive(180, 'INVITE');
    await t.clock.advance(600_000);
    transaction.abandon();
    t.receive(183, 'INVITE');
    await t.expectEndAfter(32_000);
    expect([t.times(), t.heard]).toEqual([[0], [180, 183, 408]]);
  });

  it.each([
    ['udp', 32_000, 2],
    ['tcp', 0, 1],
  ])('acknowledges each copy of a refusal until timer D over %s', async (transport, ms, acks) => {
    const t = setUp(transport);
    t.client('INVITE');
    t.receive(486, 'INVITE');
    t.receive(486, 'INVITE');
    await t.expectEndAfter(ms);
    expect([t.heard, t.sent.length]).toEqual([[486], 1 + acks]);
    const ack = parseMessage(t.sent.at(-1).bytes);
    expect([ack.header('cseq'), ack.via.branch, ack.to.tag, ack.header('route')]).toEqual([
      '7 ACK',
      'z9hG4bK1',
      'b',
      '<sip:p;lr>',
    ]);
  });

  it.each(['udp', 'tcp'])('passes up every 2xx, and only those, until timer M over %s', async (transport) => {
    const t = setUp(transport);
    t.client('INVITE');
    for (const status of [200, 180, 486, 200]) t.receive(status, 'INVITE');
    await t.expectEndAfter(32_000);
    expect([t.heard, t.times()]).toEqual([[200, 200], [0]]);
  });

  it('repeats a non-INVITE at T2 after a provisional response, until timer F', async () => {
    const t = setUp();
    t.client('BYE');
    t.receive(100, 'BYE');
    await t.expectEndAfter(32_000);
    expect([t.times().slice(0, 4), t.heard]).toEqual([[0, 500, 4500, 8500], [408]]);
  });

  it.each([
    ['udp', 5000],
    ['tcp', 0],
  ])('absorbs copies of a final response until timer K over %s', async (transport, ms) => {
    const t = setUp(transport);
    t.client('BYE');
    t.receive(200, 'BYE');
    t.receive(200, 'BYE');
    await t.expectEndAfter(ms);
    expect([t.heard, t.times()]).toEqual([[200], [0]]);
  });
});

describe('a server transaction', () => {
  const bytes = Buffer.from('réponse');

  it('repeats the last provisional response for a repeated INVITE, and reports a transport error', () => {
    const t = setUp();
    const transaction = t.server(request('INVITE'));
    transaction.user = { unreachable: () => t.heard.push('unreachable') };
    transaction.respond(100, Buffer.from('first'));
    transaction.respond(180, bytes);
    expect(t.absorb(request('INVITE'))).toBe(true);
    t.sent[1].fail();
    expect([t.sent[2].bytes, t.heard]).toEqual([bytes, ['unreachable']]);
  });

  it.each([
    ['udp', CAPPED],
    ['tcp', [0]],
  ])('runs timers G and H for a refusal over %s', async (transport, times) => {
    const t = setUp(transport);
    t.server(request('INVITE')).respond(486, bytes);
    await t.expectEndAfter(32_000);
    expect(t.times()).toEqual(times);
  });

  it.each([
    ['udp', 5000],
    ['tcp', 0],
  ])('absorbs the ACK and stays until timer I over %s', async (transport, ms) => {
    const t = setUp(transport);
    t.server(request('INVITE')).respond(486, bytes);
    expect(t.absorb(request('ACK'))).toBe(true);
    await t.expectEndAfter(ms);
    expect(t.times()).toEqual([0]);
  });

  it('after a 2xx absorbs the INVITE but not the ACK, until timer L', async () => {
    const t = setUp();
    const transaction = t.server(request('INVITE'));
    transaction.respond(200, bytes);
    transaction.respond(500, bytes);
    expect([t.absorb(request('INVITE')), t.absorb(request('ACK'))]).toEqual([true, false]);
    expect(t.table.isMerged(request('INVITE'))).toBe(true);
    await t.expectEndAfter(32_000);
    expect([t.times(), t.table.isMerged(request('INVITE'))]).toEqual([[0], false]);
  });

  it.each([
    ['udp', 32_000, 2],
    ['tcp', 0, 1],
  ])('repeats the response to a non-INVITE until timer J over %s', async (transport, ms, copies) => {
    const t = setUp(transport);
    const transaction = t.server(request('BYE'));
    expect(t.absorb(request('BYE'))).toBe(true);
    transaction.respond(bytes);
    t.absorb(request('BYE'));
    await t.expectEndAfter(ms);
    expect(t.sent.map((entry) => entry.bytes)).toEqual(Array(copies).fill(bytes));
  });

  it('gives up in silence on a non-INVITE that is never answered', async () => {
    const t = setUp();
    t.server(request('INFO')).awaitResponse();
    await t.expectEndAfter(32_000);
    expect(t.sent).toEqual([]);
  });

  it('matches by branch, sent-by and method', () => {
    const t = setUp();
    const transaction = t.server(request('INVITE'));
    expect(t.table.inviteOf(request('CANCEL'))).toBe(transaction);
    expect(t.absorb(request('CANCEL'))).toBe(false);
    expect(t.absorb(request('INVITE', { Via: `${VIA}:5070;branch=z9hG4bK1` }))).toBe(false);
  });

  it.each([VIA, `${VIA};branch=1`, `${VIA};branch=z9hG4bK`])('matches by the rules of RFC 2543 for %s', (Via) => {
    const t = setUp();
    t.server(request('INVITE', { Via })).respond(486, bytes);
    const others = [{ CSeq: '8 INVITE' }, { 'Call-ID': 'other' }, { From: '<sip:a@h>;tag=other' }];
    expect(others.map((other) => t.absorb(request('INVITE', { Via, ...other })))).toEqual([false, false, false]);
    expect(t.absorb(request('INVITE', { Via }))).toBe(true);
    expect(t.absorb(request('ACK', { Via, To: '<sip:b@h>;tag=b' }))).toBe(true);
  });
});
