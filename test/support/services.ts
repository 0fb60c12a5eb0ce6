// What scripted parties need for H.450 and for REFER.
import {
  decodeInvoke,
  decodeResult,
  encodeError,
  encodeInvoke,
  encodeResult,
  errorName,
  H4501SupplementaryService,
} from '../../asn1/h450/index.js';
import { flag } from './h245-endpoint.js';
import { digits, ipAddress } from './h323-party.js';

export const envelope = (apdu, interpretation) =>
  H4501SupplementaryService.encode({
    interpretationApdu: interpretation && flag(interpretation),
    serviceApdu: { type: 'rosApdus', value: [apdu] },
  });
export const invoke = (name, argument, invokeId = 1) => envelope(encodeInvoke(invokeId, { name, argument }));
export const result = (invokeId, name, value) => envelope(encodeResult(invokeId, name, value));
export const error = (invokeId, name) => envelope(encodeError(invokeId, name));
export const endpoint = (number, address) => ({
  destinationAddress: [...(address ? [{ type: 'transportID', value: ipAddress(address) }] : []), digits(number)],
});

/** For the `message` argument of a party's `ring`, `answer` or `send`. */
export const carrying = (...envelopes) => ({ pdu: { h4501SupplementaryService: envelopes } });
export const sendServices = (call, ...envelopes) => call.send('Facility', { body: null, ...carrying(...envelopes) });

/** Each APDU that an H.323 party has had: `name` is an operation, `result`, `reject`, or an error. */
export function servicesOf(call) {
  return call.services.map(({ message, bytes }) => {
    const { interpretationApdu, serviceApdu } = H4501SupplementaryService.decode(bytes);
    const [{ type, value }] = serviceApdu.value;
    const common = { message, bytes, invokeId: value.invokeId, interpretation: interpretationApdu?.type };
    if (type === 'invoke') return { ...common, ...(decodeInvoke(value) ?? { name: 'unknown' }) };
    if (type === 'returnResult') return { ...common, name: 'result', resultOf: (name) => decodeResult(name, value) };
    return { ...common, name: type === 'reject' ? type : errorName(value.errcode), problem: value.problem };
  });
}

export const serviceNames = (call) => servicesOf(call).map(({ name }) => name);
export const lastService = (call, name) => servicesOf(call).findLast((each) => each.name === name);

/** The dialog of a SIP party's call, as a Replaces header that names it to the node. */
export function replacesFor(call) {
  const tag = (header) => /tag=([^;]+)/.exec(header)[1];
  return `${call.callId};to-tag=${tag(call.to)};from-tag=${tag(call.from)}`;
}

/** The statuses in the sipfrag NOTIFYs that a SIP party has had. */
export const sipfrags = (call) =>
  call.received.filter(({ name }) => name === 'NOTIFY').map(({ body }) => Number(body.split(' ')[1]));

const isSip = (call) => 'callId' in call;

/** How a party names a target in its own protocol: `number`, perhaps at a host, or the far party of `consultation`. */
export async function transferArgument(lab, call, number, consultation) {
  const [user, host] = number.split('@');
  if (isSip(call)) {
    const replaces = consultation ? `?Replaces=${encodeURIComponent(replacesFor(consultation))}` : '';
    return `<sip:${user}@${host ?? '127.0.0.1'}${replaces}>`;
  }
  if (!consultation) return { callIdentity: '', reroutingNumber: endpoint(user, host && { host, port: 1720 }) };
  sendServices(consultation, invoke('callTransferIdentify', undefined, 7));
  await lab.run();
  return lastService(consultation, 'result')?.resultOf('callTransferIdentify');
}

export function requestTransfer(call, argument) {
  if (isSip(call)) call.request('REFER', { headers: { 'Refer-To': argument } });
  else sendServices(call, invoke('callTransferInitiate', argument, 9));
}

export async function askTransfer(lab, call, number, consultation) {
  requestTransfer(call, await transferArgument(lab, call, number, consultation));
  await lab.run();
}

/** What the party that asked has been told: `done`, `failed`, or nothing yet. */
export function transferOutcome(call) {
  if (!isSip(call)) {
    const reply = servicesOf(call).findLast(({ invokeId }) => invokeId === 9);
    return reply && (reply.name === 'result' ? 'done' : 'failed');
  }
  const status = sipfrags(call).at(-1) ?? call.received.findLast(({ method }) => method === 'REFER')?.status;
  return status >= 300 ? 'failed' : status === 200 ? 'done' : undefined;
}

/** An H.450.8 name, such as `named('callingName', 'Alice')`. */
export const named = (operation, text, presentation = 'Allowed') =>
  invoke(operation, {
    name: { type: `namePresentation${presentation}`, value: { type: 'simpleName', value: Buffer.from(text) } },
  });

export const restricted = (number) => ({
  ...endpoint(number),
  destinationAddressPresentationIndicator: flag('presentationRestricted'),
});

/** A forward by 400 to `number`. */
export const rerouting = (number, more) =>
  invoke('callRerouting', {
    reroutingReason: 'cfb',
    calledAddress: endpoint(number),
    diversionCounter: 1,
    h225InfoElement: Buffer.from('04038090a3', 'hex'),
    lastReroutingNr: endpoint('400'),
    subscriptionOption: 'notificationWithDivertedToNr',
    callingNumber: endpoint('5550101'),
    ...more,
  });

/** An operation that no standard has. */
export const unknownOperation = (interpretation) =>
  envelope({ type: 'invoke', value: { invokeId: 5, opcode: { type: 'local', value: 9999 } } }, interpretation);
