import { randomBytes } from 'node:crypto';
import { expect, it } from 'vitest';
import { eventually } from '../support/eventually.js';
import { SdpEndpoint } from '../support/sdp-endpoint.js';
import { Srtp } from './rtp-party.js';
import { OUTSIDE, PCMA, PCMU, startRelayRig, talk } from './rtpengine-rig.js';

const SUITE = 'AES_CM_128_HMAC_SHA1_80';
const CRYPTO = RegExp(`a=crypto:(\\d+) ${SUITE} inline:(\\S+)`);
const newKey = () => randomBytes(30).toString('base64');

/** A SIP party that has nothing but SRTP. */
class SecureEndpoint extends SdpEndpoint {
  key = newKey();

  offer() {
    return this.#secure(super.offer(), 7);
  }

  answer(offer) {
    return this.#secure(super.answer(offer), CRYPTO.exec(offer)[1]);
  }

  agree(local, remote) {
    super.agree(local, remote);
    expect(remote).toContain('RTP/SAVP');
    const [out, back] = [local, remote].map((sdp) => new Srtp(CRYPTO.exec(sdp)[2]));
    this.options.keyed({ out, back });
  }

  #secure(sdp, tag) {
    return `${sdp.replace('RTP/AVP', 'RTP/SAVP')}a=crypto:${tag} ${SUITE} inline:${this.key}\r\n`;
  }
}

it.each([
  ['pbx', 'carrier', '300', {}],
  ['carrier', 'pbx', '200', {}],
  ['carrier', 'pbx', '200', { sdp: false }],
  ['softswitch', 'carrier', '300', {}],
])(
  'SRTP works from %s to %s (%s, %j), through hold, a new key and a restart of rtpengine',
  async (from, to, number, how) => {
    const secure = (name) => ({ Endpoint: SecureEndpoint, keyed: (srtp) => (rig[name].rtp.srtp = srtp) });
    const rig = await startRelayRig(
      { peers: { carrier: { srtp: true }, softswitch: { srtp: true } } },
      {
        pbx: { codecs: ['PCMU'] },
        carrier: { ...secure('carrier'), codecs: ['PCMA'] },
        softswitch: secure('softswitch'),
      },
    );
    const { carrier } = rig;
    const other = rig[from === 'carrier' ? to : from];
    const talks = async () => {
      await talk(carrier, other, [PCMA, OUTSIDE], [other === rig.pbx ? PCMU : PCMA, OUTSIDE]);
      await eventually(() => expect(carrier.lastCall.idle).toBe(true));
    };
    const call = await rig.establish(rig[from], rig[to], number, how);
    await talks();
    expect(carrier.lastCall.received.find(({ sdp }) => sdp).sdp.match(/a=crypto/g).length).toBeLessThanOrEqual(2);

    carrier.lastCall.change({ direction: 'inactive' });
    await eventually(() => expect([other.lastCall.sending, carrier.lastCall.idle]).toEqual([undefined, true]));
    carrier.lastCall.change({ direction: 'sendrecv' });
    await talks();

    carrier.lastCall.media.key = newKey();
    carrier.lastCall.change({});
    await talks();

    await rig.engine.stop();
    await rig.startRelay();
    await talks();
    await rig.hangUp(call);
    expect(JSON.stringify(rig.log.lines)).not.toContain('inline:');
  },
);
