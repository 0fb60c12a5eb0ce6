// Each symptom of docs/operations.md is brought about, and `iwf calls ID` must say why.
import { describe, expect, it } from 'vitest';
import { audioNotes } from '../../src/ops/trace/audio.js';
import { establish, place } from '../cause/calls.js';
import { startAdminLab } from './admin-lab.js';

const sdpAt = (host) =>
  `v=0\r\no=- 1 1 IN IP4 ${host}\r\ns=-\r\nc=IN IP4 ${host}\r\nt=0 0\r\nm=audio 4000 RTP/AVP 8\r\n`;
const CARRIER = 'carrier asks for its audio at 127.0.0.3:6000.';
const PBX = 'pbx asks for its audio at 127.0.0.2:5000.';

/** The sentences above the ladder of the latest call. */
async function notesOf(lab) {
  const [{ id }] = (await lab.get('/api/calls')).calls;
  return (await lab.get(`/api/calls/${id}/ladder.txt`)).split('\n').filter((line) => /^\S.*\.$/.test(line));
}

async function after(started, act) {
  const call = await started;
  act(call);
  return call;
}

describe('above the ladder', () => {
  it.each([
    ['a sound call with fast start', {}, (lab) => establish(lab, 'pbx', 'carrier'), [PBX, CARRIER]],
    ['a sound call without', { fastStart: false }, (lab) => establish(lab, 'carrier', 'pbx'), [CARRIER, PBX]],
    [
      'no audio, as H.245 never begins',
      { fastStart: false, manual: true },
      (lab) => establish(lab, 'carrier', 'pbx'),
      [CARRIER, 'pbx has given no address for its audio.', 'No codec was agreed, so neither party has audio.'],
    ],
    [
      'one-way audio, from behind NAT',
      {},
      (lab) => establish(lab, 'carrier', 'pbx', { sdp: sdpAt('192.168.1.20') }),
      [
        expect.stringMatching(/^carrier asks .* 192.168.1.20:4000, a private address, but signals from 127.0.0.3:/),
        PBX,
      ],
    ],
    [
      'one-way audio, from a hold that was never lifted',
      {},
      (lab) => after(establish(lab, 'carrier', 'pbx'), ({ caller }) => caller.change({ direction: 'sendonly' })),
      ['carrier is on hold (sendonly), so it gets no audio.', PBX],
    ],
    [
      'no ringback, as the callee never says that it rings',
      {},
      (lab) => after(place(lab, 'carrier', 'pbx'), ({ callee }) => callee.proceed()),
      [CARRIER, 'pbx has not said that it rings, so there is no ringing tone.'],
    ],
    [
      'no ringback, as SIP promised early media',
      {},
      (lab) => after(place(lab, 'pbx', 'carrier'), ({ callee }) => callee.announce()),
      [PBX, CARRIER, 'pbx was told to listen to early media, and plays no ringing tone of its own.'],
    ],
    [
      'no ringback, as H.323 promised early media',
      {},
      (lab) => after(place(lab, 'carrier', 'pbx'), ({ callee }) => callee.ring({ inBand: true })),
      [CARRIER, PBX, 'carrier was told to listen to early media, and plays no ringing tone of its own.'],
    ],
  ])('stands what explains %s', async (_, pbx, act, notes) => {
    const lab = await startAdminLab({}, { pbx });
    const { caller } = await act(lab);
    await lab.run(1000);
    expect(await notesOf(lab)).toEqual(notes);
    caller.hangUp();
    await lab.expectClean();
  });

  it('a media address from the network stays text', async () => {
    const lab = await startAdminLab();
    const { caller } = await place(lab, 'carrier', 'softswitch', { sdp: sdpAt('<img/src=x>') });
    const [{ id }] = (await lab.get('/api/calls')).calls;
    expect((await lab.get(`/api/calls/${id}/ladder`)).html).not.toContain('<img');
    caller.hangUp();
    await lab.expectClean();
  });

  it('the transfer of an old call lacks no messages, and shows where the audio has gone', async () => {
    const lab = await startAdminLab({ peers: { carrier: { transfers: 'perform' } } });
    const { caller, callee } = await establish(lab, 'pbx', 'carrier');
    await lab.run(50_000);
    callee.request('REFER', { headers: { 'Refer-To': '<sip:400@127.0.0.1>' } });
    await lab.run(1000);
    lab.gateway.lastCall.answer();
    await lab.run(5000);
    expect(await notesOf(lab)).toEqual([PBX, 'gateway asks for its audio at 127.0.0.4:5000.']);
    caller.hangUp();
    await lab.expectClean();
  });

  it('stands the party that a relay did not hear', () => {
    const time = '2025-01-01T00:00:00Z';
    const legs = ['pbx', 'carrier'].map((peer) => ({ peer, rangAt: time }));
    const media = [{ peer: 'pbx', kind: 'audio', packets: 50 }];
    const call = { legs, to: 'carrier', answeredAt: time, endedAt: time, codecs: ['PCMA'], relayed: true, media };
    expect(audioNotes([], call).filter((note) => note.includes('relay'))).toEqual([
      'The relay reported no audio from carrier.',
    ]);
  });
});
