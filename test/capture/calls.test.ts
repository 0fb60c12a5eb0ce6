import { createHash } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { groupCalls } from '../../src/capture/calls.js';
import { dissect } from '../../src/capture/dissector.js';
import { packet, recorded, sip } from './traffic.js';

const calls = (packets) => groupCalls(dissect(packets));
const sizes = (packets) => calls(packets).map(({ entries }) => entries.length);

function replaced(packets, before, after) {
  const swap = (payload) => Buffer.from(payload.toString('hex').replaceAll(before, after), 'hex');
  return packets.map((each) => ({ ...each, payload: swap(each.payload) }));
}

describe('grouping into calls', () => {
  const busy = recorded('ooh323c-busy');
  const [size] = sizes(busy);
  const [id] = calls(busy)[0].callIdentifiers;
  const otherId = 'ab'.repeat(16);

  it('joins admission, both sides of a gatekeeper and their H.245, and keeps registrations apart', () => {
    const protocols = ({ entries }) => [...new Set(entries.map(({ protocol }) => protocol))].join(' ');
    expect(calls(recorded('gnugk-routed-slowstart-separate-h245')).map(protocols)).toEqual([
      'RAS',
      'RAS',
      'RAS H.225 H.245',
    ]);
  });

  it('tells two calls on one connection apart by their references', () => {
    const second = replaced(busy, id, otherId);
    for (const { payload } of second) payload[7]++;
    expect(sizes(busy.flatMap((each, i) => [each, second[i]]))).toEqual([size, size]);
  });

  it('starts a call at each Setup when the identifiers are all zero', () => {
    const anonymous = replaced(busy, id, '00'.repeat(16));
    expect(sizes([...anonymous, ...anonymous])).toEqual([size, size]);
  });

  it('is not misled by a wrong identifier after Setup', () => {
    expect(sizes([busy[0], ...replaced(busy.slice(1), id, otherId)])).toEqual([size]);
  });

  it('gives H.245 to the later call when its ports are used again', () => {
    const first = recorded('ooh323c-slowstart-separate-h245');
    const [{ callIdentifiers, entries }] = calls(first);
    expect(sizes([...first, ...replaced(first, callIdentifiers[0], otherId)])).toEqual([
      entries.length,
      entries.length,
    ]);
  });

  it('keeps unrelated SIP apart', () => {
    const invites = ['a', 'b', 'a'].map((callId) => packet('udp', sip({ callId })));
    expect(sizes([...invites, ...busy])).toEqual([2, 1, size]);
  });

  it('joins the SIP legs that our node makes for an H.323 call', () => {
    const sipCallIds = [`${id}-1`, `${id}-2`];
    const invites = sipCallIds.map((callId) => packet('udp', sip({ callId })));
    expect(calls([...busy, ...invites])).toMatchObject([{ callIdentifiers: [id], sipCallIds }]);
  });

  it('joins the H.323 leg that our node makes for a SIP call', () => {
    const digest = createHash('md5').update('call@phone').digest('hex');
    const packets = [packet('udp', sip({ callId: 'call@phone' })), ...replaced(busy, id, digest)];
    expect(calls(packets)).toMatchObject([{ callIdentifiers: [digest], sipCallIds: ['call@phone'] }]);
  });
});
