// tshark reads what the node says about each codec in a capability set, a channel and a RequestMode.
import { describe, expect, it } from 'vitest';
import { MultimediaSystemControlMessage as H245 } from '../../asn1/h245/index.js';
import { writeCapabilities } from '../../src/h323/h245/capability-set.js';
import { writeChannel } from '../../src/h323/h245/channel.js';
import { DEFAULT_FAX } from '../../src/h323/h245/fax-capability.js';
import { ModeRequest } from '../../src/h323/h245/mode-request.js';
import { frame } from '../../src/h323/q931/tpkt.js';
import { AUDIO_CODECS } from '../../src/media/codecs.js';
import { formatOf } from '../../src/media/match.js';
import { CODEC_FORMS } from '../support/codec-forms.js';
import { request } from '../support/h245-endpoint.js';
import { SimulatedClock } from '../support/simulated-clock.js';
import { malformed, tsharkOn } from '../support/tshark.js';

const FAX_PARAMETERS = {
  t38faxversion: '2',
  t38maxbitrate: '9600',
  t38faxfillbitremoval: '',
  t38faxratemanagement: 'localTCF',
  t38faxmaxbuffer: '1000',
  t38faxmaxdatagram: '400',
  t38faxudpec: 't38UDPFEC',
};
const CODINGS = [
  ...AUDIO_CODECS.map((codec) => ({ codec, format: formatOf(codec) })),
  { ...DEFAULT_FAX, format: { ...DEFAULT_FAX.format, parameters: FAX_PARAMETERS } },
];

function messagesFor(coding) {
  const messages = [
    request('terminalCapabilitySet', writeCapabilities({ codings: [coding] }, 1)),
    request('openLogicalChannel', writeChannel({ number: 1, session: 1, coding }, 'forward')),
  ];
  const control = { clock: new SimulatedClock(), request: ({ type, value }) => messages.push(request(type, value)) };
  new ModeRequest(control).send(coding, true);
  return messages;
}

const packets = CODINGS.flatMap(messagesFor).map((message, index) => ({
  time: index,
  transport: 'tcp',
  from: { host: '127.0.0.1', port: 20000 },
  to: { host: '127.0.0.2', port: 30000 },
  payload: frame(H245.encode(message)),
}));

/** tshark's tree for each H.245 message, as one line without the bit patterns and the numbers of named values. */
const trees = tsharkOn(packets, ['-O', 'h245', '-Y', 'h245'])
  .split(/^H\.245$/m)
  .slice(1)
  .map((tree) =>
    tree
      .replace(/^ +[.01 ]{9,} (?=\w)/gm, ' ')
      .replace(/ \(\d+\)$/gm, '')
      .replace(/\s+/g, ' '),
  );
const treesOf = (row) => trees.slice(3 * row, 3 * row + 3);

/** What tshark should print for a capability, in order. */
function expectedText({ type, value }) {
  if (typeof value === 'number') return [`${type}: ${value} `];
  if (type !== 'genericAudioCapability') {
    const shown = (field) => String(field).replace(/^[tf]/, (letter) => letter.toUpperCase());
    return [`: ${type} `, ...Object.entries(value).map(([name, field]) => `${name}: ${shown(field)} `)];
  }
  const parameters = (value.collapsing ?? []).flatMap(({ parameterIdentifier, parameterValue }) => [
    `standard: ${parameterIdentifier.value} `,
    `${parameterValue.type}: ${parameterValue.value ?? 'NULL'} `,
  ]);
  return [`standard: ${value.capabilityIdentifier.value} `, `maxBitRate: ${value.maxBitRate} `, ...parameters];
}

const inOrder = (texts) => RegExp(texts.map((text) => text.replaceAll('.', '\\.')).join('.*'));

describe('tshark', () => {
  it('finds every message well formed', () => {
    expect(malformed(packets)).toEqual([]);
    expect(trees).toHaveLength(packets.length);
  });

  it.each(CODEC_FORMS.map((form, row) => ({ ...form, row })))('reads $title', ({ row, capability, fmtp }) => {
    const [set, channel, mode] = treesOf(row);
    const text = expectedText(capability);
    const { payloadType } = AUDIO_CODECS[row];
    expect(set).toMatch(inOrder(['receiveAudioCapability', ...text]));
    expect(channel).toMatch(inOrder(['audioData', ...text]));
    expect(/dynamicRTPPayloadType: (\d+)/.exec(channel)?.[1]).toBe(payloadType < 96 ? undefined : String(payloadType));

    // Most audio modes have no packet size.
    if (capability.type === 'g7231')
      expect(mode).toContain(
        fmtp === 'annexa=yes' ? 'g7231: silenceSuppressionHighRate' : 'g7231: noSilenceSuppressionHighRate',
      );
    else if (/generic|gsm|wAnnexB/.test(capability.type)) expect(mode).toMatch(inOrder(['audioMode', ...text]));
    else expect(mode).toContain(`audioMode: ${capability.type} `);
  });

  it('reads T.38', () => {
    const text = ['t38FaxProtocol: udp', 'fillBitRemoval: True', 'transcodingJBIG: False', 'transcodingMMR: False'];
    text.push('version: 2', 't38FaxRateManagement: localTCF', 't38FaxMaxBuffer: 1000', 't38FaxMaxDatagram: 400');
    text.push('t38FaxUdpEC: t38UDPFEC', 'itRate: 96 ');
    for (const tree of treesOf(AUDIO_CODECS.length)) expect(tree).toMatch(inOrder(text));
  });
});
