// Turns a capture into what one H.323 party sent, and what each of its messages had to wait for.
import { MultimediaSystemControlMessage as H245 } from '../../asn1/h245/index.js';
import { flowKey, pairKey } from '../../src/capture/flow.js';
import { TpktReader } from '../../src/h323/q931/tpkt.js';
import { formatAddress } from '../../src/net/address.js';
import { readMessage } from './h323-party.js';

/** The request that each response answers, and the field that pairs them. */
export const RESPONSES = {
  terminalCapabilitySetAck: ['terminalCapabilitySet', 'sequenceNumber'],
  roundTripDelayResponse: ['roundTripDelayRequest', 'sequenceNumber'],
  openLogicalChannelAck: ['openLogicalChannel', 'forwardLogicalChannelNumber'],
  openLogicalChannelReject: ['openLogicalChannel', 'forwardLogicalChannelNumber'],
  closeLogicalChannelAck: ['closeLogicalChannel', 'forwardLogicalChannelNumber'],
  requestChannelCloseAck: ['requestChannelClose', 'forwardLogicalChannelNumber'],
};

/** One TPKT payload as `{ bytes, q931, h245: [{ type, value, bytes }] }`. On an H.245 connection `q931` is undefined. */
export function readPdu(bytes, isQ931) {
  const q931 = isQ931 ? readMessage(bytes) : undefined;
  const control = q931 ? (q931.pdu?.h245Control ?? []) : [bytes];
  return { bytes, q931, h245: control.map((each) => ({ ...H245.decode(each).value, bytes: each })) };
}

export const clears = ({ q931, h245 }) =>
  q931?.name === 'ReleaseComplete' || h245.some(({ type }) => type === 'endSessionCommand');

export const h245Named = (pdus, name) => pdus.flatMap(({ h245 }) => h245).filter(({ type }) => type === name);

/** The turns that a call has taken in one side's messages. What else that side sends, and in which order, is its own affair. */
export function milestones(pdus) {
  const names = pdus.map(({ q931 }) => q931?.name).filter((name) => /^(Setup|Alerting|Connect)$/.test(name));
  const sets = h245Named(pdus, 'terminalCapabilitySet').map(({ value }) => Boolean(value.capabilityTable));
  const pause = sets.indexOf(false);
  if (pause >= 0) names.push('pause');
  if (pause >= 0 && sets.includes(true, pause)) names.push('resume');
  return pdus.some(clears) ? [...names, 'clearing'] : names;
}

/**
 * The part of `host` in its first call, or in its first with `peer`. Each step has the party's own `pdu`, the `delay`
 * that it took, and `heard`: all that the far end had sent by then.
 */
export function scriptOf(packets, host, peer) {
  const all = split(packets).filter(({ from, to }) => [from.host, to.host].includes(host));
  const farHost = ({ from, to }) => (from.host === host ? to : from).host;
  const setup = all.find((each) => each.pdu.q931?.name === 'Setup' && farHost(each) === (peer ?? farHost(each)));
  const call = all.filter((each) => farHost(each) === farHost(setup) && (!each.pdu.q931 || each.pair === setup.pair));
  const steps = [];
  const heard = [];
  call.forEach(({ from, time, pdu }, index) => {
    if (from.host === host) steps.push({ pdu, heard: [...heard], delay: time - (call[index - 1]?.time ?? time) });
    else heard.push(pdu);
  });
  const offered = steps.flatMap(({ pdu }) => pdu.q931?.body.h245Address ?? []).map(signalledAddress);
  const control = call.find(({ pdu }) => !pdu.q931);
  return {
    steps,
    calls: setup.from.host === host,
    guids: guidsOf(setup.pdu),
    connectsH245:
      Boolean(control) && !offered.some((address) => control.pair.split(' ').includes(formatAddress(address))),
  };
}

export const signalledAddress = ({ value: { ip, port } }) => ({ host: ip.join('.'), port });

export const guidsOf = ({ q931: { body } }) => [body.callIdentifier.guid, body.conferenceID];

function split(packets) {
  const readers = new Map();
  return packets
    .filter(({ transport }) => transport === 'tcp')
    .flatMap(({ from, to, time, payload }) => {
      const key = flowKey(from, to);
      if (!readers.has(key)) readers.set(key, new TpktReader());
      const isQ931 = from.port === 1720 || to.port === 1720;
      const pdus = readers.get(key).push(payload);
      return pdus.map((bytes) => ({ from, to, time, pair: pairKey(from, to), pdu: readPdu(bytes, isQ931) }));
    });
}
