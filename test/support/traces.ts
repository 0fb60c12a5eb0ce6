import { dissect } from '../../src/capture/dissector.js';
import { summarise } from '../../src/capture/summary/index.js';
import { formatAddress } from '../../src/net/address.js';
import { read } from '../capture/files.js';

export const ADMIN = { listen: '127.0.0.1:0' };

/** What the admin API gives of the latest call to a number. `names` are those of the messages in its pcap. */
export async function traceOf(lab, number) {
  const get = (path) => fetch(`http://${formatAddress(lab.server.addresses.admin)}/api/calls${path}`);
  const { calls } = await (await get(`?q=${number}&limit=500`)).json();
  const { id } = calls.find(({ called }) => called === number);
  const [ladder, text, file] = await Promise.all(['ladder', 'ladder.txt', 'pcap'].map((form) => get(`/${id}/${form}`)));
  const pcap = file.ok ? Buffer.from(await file.arrayBuffer()) : undefined;
  const entries = pcap ? dissect(read(pcap).packets) : [];
  const names = entries.map((entry) => summarise(entry).name);
  return { ...(await ladder.json()), text: await text.text(), pcap, entries, names };
}

const SECRET = 'S3cr3tS3cr3tS3cr';
const bits = { unused: 0, data: Buffer.from(SECRET) };

/** The same secret in each place where SIP and H.225 can have one. */
export const SECRETS = {
  pattern: /S.?3.?c.?r.?3.?t|533363723374/s,
  sip: {
    from: `<sip:5550102:${SECRET}@127.0.0.3>`,
    headers: {
      Authorization: `Digest username="bob", realm="lab", nonce="1", uri="sip:a", response="${SECRET}"`,
      'Proxy-Authorization': `Bearer ${SECRET}`,
    },
    sdp: [
      ...['v=0', 'o=- 1 1 IN IP4 127.0.0.3', 's=-', 'c=IN IP4 127.0.0.3', 't=0 0', 'm=audio 4000 RTP/AVP 0'],
      `a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:${SECRET.repeat(3).slice(0, 40)}|2^20|1:4`,
      '',
    ].join('\r\n'),
  },
  h225: {
    tokens: [
      { tokenOID: '1.2.840.113548.10.1.2.1', password: SECRET, challenge: Buffer.from(SECRET) },
      { tokenOID: '0.0.8.235.0.3.24', h235Key: { type: 'secureChannel', value: bits } },
    ],
    cryptoTokens: [
      {
        type: 'cryptoEPPwdHash',
        value: {
          alias: { type: 'url-ID', value: `h323:bob:${SECRET}@example.com` },
          timeStamp: 1,
          token: { algorithmOID: '1.2.840.113549.2.5', paramS: {}, hash: bits },
        },
      },
    ],
  },
};
