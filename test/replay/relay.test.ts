// fixtures/relay holds real stacks calling through this node and rtpengine. Here a scripted relay stands in for it.
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { DTMF_LISTEN, expectRelayed, RELAY, ScriptedRelay } from '../relay/scripted-relay.js';
import { expectMedia, NODE } from '../support/lab.js';
import { capturesIn, FIXTURES, readPackets } from '../support/recordings.js';
import { expectClearing, startReplay } from '../support/replay-lab.js';

const FOLDER = join(FIXTURES, 'relay');
const NAME = /^(?<name>(?<caller>\w+)-to-\w+-(?<start>fast|slow)-(?<media>relayed|transcoded|released))\.pcap$/;
const calls = capturesIn(FOLDER).map((file) => ({ ...NAME.exec(file).groups }));

async function establish({ name, caller, start, media }, codec) {
  const fromSip = caller === 'sipp';
  const party = fromSip ? 'bob' : 'alice';
  const relayed = { media: 'relay', mediaRealm: 'lab' };
  const lab = await startReplay(
    { [party]: readPackets(join(FOLDER, `${name}.pcap`)) },
    {
      callee: fromSip ? party : 'sip',
      settings: { [party]: { ...relayed, fastStart: start === 'fast' }, sip: relayed },
      sip: { codecs: [codec] },
      relay: {
        servers: [RELAY],
        dtmfListen: `${DTMF_LISTEN.host}:${DTMF_LISTEN.port}`,
        realms: { lab: { direct: media === 'released' } },
      },
    },
  );
  const relay = new ScriptedRelay(lab, RELAY);
  // As in the recordings, a callee's capabilities arrive while the relay is still being told of its answer.
  relay.replyMs = 10;
  await relay.listen();
  lab.parties.push(relay);
  const placed = fromSip ? lab.sip.call('5550102') : lab.alice.call(NODE.h323);
  await lab.run(50);
  const sip = placed ?? lab.sip.lastCall;
  if (!fromSip) {
    sip.ring();
    sip.answer();
  }
  await lab.run(3000);
  return { lab, relay, h323: lab[party], sip };
}

it('has each stack, direction, start and use of the relay', () => {
  expect(calls).toHaveLength(24);
});

it.each(calls)('$name', async (recorded) => {
  const codec = recorded.media === 'transcoded' ? 'PCMU' : 'PCMA';
  const call = await establish(recorded, codec);
  const { relay, h323, sip } = call;
  if (recorded.media === 'released') expectMedia(h323, sip, 'PCMA');
  else expectRelayed(relay, { caller: h323, callee: sip }, ['PCMA', codec]);
  expect(relay.all('answer')).not.toEqual([]);
  if (recorded.media === 'transcoded') {
    // The scripted relay converts nothing, so what counts is that it was asked for the answerer's codec.
    const offer = relay.all('offer').at(-1);
    const sipOffered = offer['from-tag'] === (recorded.caller === 'sipp' ? 'caller' : 'callee');
    expect(offer.codec.transcode).toContain(sipOffered ? 'PCMA' : 'PCMU');
  }
  expect(relay.sessions.size).toBe(recorded.media === 'released' ? 0 : 1);
  await expectClearing(call, recorded.caller === 'sipp' ? 'sip' : 'h323');
  expect(relay.sessions.size).toBe(0);
});
