// Calls between the H.323 party `pbx` and the SIP party `carrier`, for tests that are about their media.
import { expect } from 'vitest';
import { startLab } from './lab.js';
import { readSections } from './sdp-endpoint.js';

export const DIRECTIONS = ['H.323 to SIP', 'SIP to H.323'];
/** Every direction with either start, as options for `dial` and `connect`. */
export const CALLS = DIRECTIONS.flatMap((direction) => ['fast', 'slow'].map((start) => ({ direction, start })));

/**
 * A call that has reached the callee. `pbx` and `carrier` are the parties' options, `h323Peer` and `sipPeer` the node's
 * settings for them, `node` further configuration, and `invite` or `setup` the caller's options for this call.
 */
export async function dial({ direction = DIRECTIONS[0], start = 'fast', ...options } = {}) {
  const lab = await startLab(
    { ...options.node, peers: { pbx: options.h323Peer, carrier: options.sipPeer } },
    { pbx: { fastStart: start === 'fast', ...options.pbx }, carrier: options.carrier },
  );
  const fromH323 = direction === DIRECTIONS[0];
  const caller = fromH323 ? lab.pbx.call('300', options.setup) : lab.carrier.call('200', options.invite);
  await lab.run();
  const [h323, sip] = [lab.pbx.lastCall, lab.carrier.lastCall];
  return { lab, h323, sip, h245: h323?.h245, caller, callee: fromH323 ? sip : h323 };
}

export async function answer({ lab, callee }, ms = 5000) {
  callee.ring();
  await lab.run();
  callee.answer();
  await lab.run(ms);
}

/** An answered call whose media has settled. Each `heard()` starts from here. */
export async function connect(options) {
  const call = await dial(options);
  await answer(call);
  for (const listener of [call.h323, call.sip, call.h245]) listener?.heard();
  return call;
}

/** The call must still be up; once it is hung up, nothing may be left. */
export async function hangUp({ lab, caller, callee }) {
  expect([caller.ended, callee.ended], 'the call is still up').toEqual([false, false]);
  caller.hangUp();
  await lab.run();
  expect(callee.ended).toBe(true);
  await lab.expectClean();
}

/** Every H.245 message of one type that an endpoint has had. */
export const all = (h245, type) => h245.received.filter((message) => message.type === type).map(({ value }) => value);

/** Makes an endpoint record these messages without acting on them. Returns the way back. */
export function ignore(h245, ...types) {
  const { receive } = h245;
  h245.receive = (pdu) => (types.includes(pdu.value.type) ? h245.received.push(pdu.value) : receive.call(h245, pdu));
  return () => (h245.receive = receive);
}

/** Lets `edit` change each H.245 message of one type before an endpoint sends it. */
export function rewrite(h245, type, edit) {
  const { send } = h245;
  h245.send = (pdu) => {
    if (pdu.value.type === type) edit(pdu.value.value);
    send(pdu);
  };
}

/** Makes an endpoint open its first channel in `form`, just as the node's first channel is on its way to it. */
export const crossWith = (form) => (h245) => {
  const { receive, openChannel } = h245;
  h245.openChannel = () => {};
  h245.receive = (pdu) => {
    if (pdu.value.type !== 'openLogicalChannel') return receive.call(h245, pdu);
    Object.assign(h245, { receive, openChannel });
    h245.openChannel(form);
    h245.receive(pdu);
  };
};

/** The values of one kind of capability in the node's last set. */
export const capabilities = (h245, type = 'receiveAudioCapability') =>
  (h245.last('terminalCapabilitySet').capabilityTable ?? [])
    .filter(({ capability }) => capability.type === type)
    .map(({ capability }) => capability.value);

/** The AudioCapability or DataApplicationCapability of the node's last OpenLogicalChannel. */
export const openedAs = (h245) => h245.last('openLogicalChannel').forwardLogicalChannelParameters.dataType.value;

/** The live m= section of the node's last agreed SDP. */
export const nodeSdp = (sip) => readSections(sip.media.remote).find(({ port }) => port > 0);

export const codecsIn = (sdp) => readSections(sdp)[0].formats.map(({ codec }) => codec);

/** SDP of the carrier's, for what its endpoint would not write. */
export const carrierSdp = (...lines) =>
  ['v=0', 'o=- 1 99 IN IP4 127.0.0.3', 's=-', 'c=IN IP4 127.0.0.3', 't=0 0', ...lines, ''].join('\r\n');

export const sendDtmfRelay = (sip, key, duration = 160) =>
  sip.request('INFO', { type: 'application/dtmf-relay', body: `Signal=${key}\r\nDuration=${duration}\r\n` });

/** The keys in the dtmf-relay INFOs that a SIP party has had. */
export const relayedKeys = (sip) =>
  sip.received.filter(({ name }) => name === 'INFO').map(({ body }) => /Signal=(\S+)/.exec(body)[1]);
