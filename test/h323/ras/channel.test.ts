import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { RasMessage } from '../../../asn1/h225/index.js';
import { alternate, at, reject, ScriptedGatekeeper, SILENCE } from '../../support/gatekeeper.js';
import { hangUpClean, HOSTS, startRegistered, startZone } from '../../support/gatekeeper-lab.js';
import { digits } from '../../support/h323-party.js';
import { expectMedia } from '../../support/lab.js';

async function asking() {
  const lab = await startRegistered({ script: { ARQ: SILENCE } });
  const caller = lab.carrier.call('700');
  await lab.run();
  return { lab, caller, request: lab.gk.last('ARQ') };
}

describe('a request', () => {
  it.each([
    ['GRQ', 5000],
    ['RRQ', 3000],
    ['ARQ', 3000],
    ['DRQ', 3000],
  ])('%s is sent three times, %i ms apart, under one number', async (name, gap) => {
    const lab = await startZone({ gk: { callee: '127.0.0.30' }, script: { [name]: SILENCE } });
    lab.carrier.call('700');
    await lab.run(3 * gap);
    const [{ time, bytes }] = lab.gk.all(name);
    expect(lab.gk.all(name)).toMatchObject([0, gap, 2 * gap].map((ms) => ({ time: time + ms, bytes })));
    lab.gk.down = true;
    await lab.expectClean();
  });

  it.each(['to', 'from'])('gets through when two datagrams in three %s the gatekeeper are lost', async (way) => {
    const lab = await startRegistered();
    const copies = new Map();
    lab.network.drop = (packet) => {
      if (packet[way].port !== 1719) return false;
      const { requestSeqNum } = RasMessage.decode(packet.payload).value;
      return copies.set(requestSeqNum, (copies.get(requestSeqNum) ?? 0) + 1).get(requestSeqNum) < 3;
    };
    lab.latency = 6000;
    const call = await lab.establish(lab.carrier, lab.phone, '700');
    await lab.run(300_000);
    expectMedia(call.caller, call.callee);
    expect(lab.problems('not registered')).toEqual([]);
    await hangUpClean(lab, call);
  });

  it('waits as long as RequestInProgress says, and is then sent again', async () => {
    const { lab, caller, request } = await asking();
    lab.gk.send('RIP', { requestSeqNum: request.requestSeqNum, delay: 20_000 });
    await lab.run(19_999);
    expect(lab.gk.heard()).toEqual(['ARQ']);
    lab.gk.script = {};
    await lab.run(1);
    expect(lab.gk.last('ARQ')).toMatchObject({ time: request.time + 20_000, requestSeqNum: request.requestSeqNum });
    expect(lab.phone.calls).toHaveLength(1);
    await hangUpClean(lab, { caller });
  });

  it('is not kept waiting for ever by RequestInProgress', async () => {
    const { lab, caller, request } = await asking();
    for (let count = 0; count < 30; count++) {
      lab.gk.send('RIP', { requestSeqNum: request.requestSeqNum, delay: 2000 });
      await lab.run(1000);
    }
    expect(caller.heard().at(-1)).toBe('503');
    await lab.expectClean();
  });

  it('fails at once on UnknownMessageResponse, which is not answered', async () => {
    const { lab, caller, request } = await asking();
    lab.gk.send('XRS', { requestSeqNum: request.requestSeqNum });
    await lab.run();
    expect(caller.heard().at(-1)).toBe('503');
    expect(lab.gk.all('XRS')).toEqual([]);
    await lab.expectClean();
  });
});

describe('a reply', () => {
  async function elsewhere(lab, options) {
    const other = new ScriptedGatekeeper(lab, { callee: HOSTS.other, ...options });
    lab.parties.push(other);
    await other.listen();
    return other;
  }

  it.each([
    ['from another host', async (lab, arq) => (await elsewhere(lab, { host: '127.0.0.40' })).reply(arq)],
    ['from another port', async (lab, arq) => (await elsewhere(lab, { host: HOSTS.gk, port: 1800 })).reply(arq)],
    ['with another number', ({ gk }, arq) => gk.reply({ ...arq, requestSeqNum: (arq.requestSeqNum % 65535) + 1 })],
    ['of another procedure', ({ gk }, { requestSeqNum }) => gk.send('DCF', { requestSeqNum })],
  ])('%s does not count', async (_, send) => {
    const { lab, caller, request } = await asking();
    await send(lab, request);
    await lab.run(3000);
    expect([lab.gk.heard(), lab.phone.calls, lab.other.calls]).toEqual([['ARQ', 'ARQ'], [], []]);
    lab.gk.script = {};
    await hangUpClean(lab, { caller });
  });

  it('that comes twice has one effect', async () => {
    const { lab, caller, request } = await asking();
    for (const fields of [{}, {}, reject('requestDenied')]) lab.gk.reply(request, fields);
    await lab.run();
    expect([lab.phone.calls.length, caller.ended]).toEqual([1, false]);
    await hangUpClean(lab, { caller });
  });
});

describe('the gatekeeper’s request', () => {
  it('that comes again gets the same reply and has no second effect', async () => {
    const lab = await startRegistered();
    const bytes = lab.gk.unregister('reregistrationRequired', { endpointIdentifier: undefined });
    await lab.run(3000);
    lab.gk.sendBytes(bytes);
    await lab.run(3000);
    expect(lab.gk.heard()).toEqual(['UCF', 'GRQ', 'RRQ', 'UCF']);
    await lab.expectClean();
  });

  it.each([
    ['is not for an endpoint', (gk) => gk.encode('SCI', { requestSeqNum: 9, serviceControl: [] }), 9],
    [
      'is of a later version',
      () => RasMessage.encode({ type: '$unknown', value: { index: 20, bytes: Buffer.of(1) } }),
      1,
    ],
    ['is cut short', (gk) => gk.encode('IRQ', { callReferenceValue: 0 }).subarray(0, 3), 1],
  ])('that %s gets UnknownMessageResponse', async (_, make, requestSeqNum) => {
    const lab = await startRegistered();
    const messageNotUnderstood = lab.gk.sendBytes(make(lab.gk));
    await lab.run();
    expect(lab.gk.last('XRS')).toMatchObject({ requestSeqNum, messageNotUnderstood });
    await lab.expectClean();
  });

  it('from a stranger gets no answer and has no effect', async () => {
    const lab = await startRegistered({ config: { h323: { listen: '127.0.0.1', ras: '127.0.0.1' } } });
    const call = await lab.establish(lab.carrier, lab.phone, '700');
    lab.second.disconnect(lab.gk.last('ARQ'));
    lab.second.unregister('maintenance');
    lab.second.send('IRQ', { callReferenceValue: 0 });
    lab.second.sendBytes(Buffer.of(0xff));
    await lab.run(5000);
    expect([lab.second.received, lab.gk.heard(), call.caller.ended]).toEqual([[], ['ARQ'], false]);
    await hangUpClean(lab, call);
  });
});

describe('damaged datagrams', () => {
  const EDITS = fc.array(fc.record({ place: fc.nat(), byte: fc.nat(255), kind: fc.nat(9) }), {
    minLength: 1,
    maxLength: 3,
  });

  function damage(original, edits) {
    let bytes = Buffer.from(original);
    for (const { place, byte, kind } of edits) {
      const index = place % (bytes.length || 1);
      if (kind === 0) bytes = bytes.subarray(0, index);
      else if (kind < 4) bytes[index] = byte;
      else bytes[index] ^= 1 << (byte % 8);
    }
    return bytes;
  }

  const location = {
    destinationInfo: [digits('900'), { type: 'h323-ID', value: 'bob' }],
    destExtraCallInfo: [digits('901')],
    alternateEndpoints: [{ callSignalAddress: [at(HOSTS.other)], priority: 1 }],
    tokens: [{ tokenOID: '1.2.3', generalID: 'pass', timeStamp: 5, random: 7 }],
  };
  const alternateGatekeeper = [alternate(HOSTS.gk, 0, 'zone')];
  const script = { RRQ: { alternateGatekeeper }, ARQ: { ...location, irrFrequency: 2 }, LRQ: location };

  it.each([
    ['register', undefined],
    ['register', 'pw'],
    ['neighbour', undefined],
  ])('in mode %s with the password %s cause no error and leave nothing behind', async (mode, password) => {
    const lab = await startZone({ gatekeeper: { mode, password }, gk: { password }, script });
    const { gk } = lab;
    const { send } = gk.socket;
    const edits = fc.sample(EDITS, { seed: 5, numRuns: 20_000 });
    // The damaged copies go first, so that they meet the transaction while it is open.
    gk.socket.send = (bytes, to) => {
      for (const each of edits.splice(0, 4)) send(damage(bytes, each), to);
      send(bytes, to);
    };
    for (let round = 0; round < 100; round++) {
      const callers = [lab.carrier.call('700'), lab.router.call('300')];
      await lab.run(100);
      if (gk.last('ARQ')) {
        gk.send('IRQ', { ...gk.about(), replyAddress: at(HOSTS.gk, 1719) });
        gk.send('BRQ', { ...gk.about(), bandWidth: 2000 });
        gk.disconnect();
      }
      gk.send('LRQ', { destinationInfo: location.destinationInfo, replyAddress: at(HOSTS.gk, 1719) });
      await lab.run(100);
      for (const caller of callers) if (!caller.ended) caller.hangUp();
      gk.unregister('ttlExpired', { alternateGatekeeper });
      await lab.run(20_000);
    }
    expect(gk.all(mode === 'register' ? 'ARQ' : 'LRQ').length).toBeGreaterThan(20);
    expect(lab.log.lines.filter(({ level }) => level === 'error')).toEqual([]);
    // A damaged message may have left any of them with a call that we never heard of.
    for (const each of [gk, lab.second, lab.third]) each.down = true;
    await lab.expectClean();
  });
});
