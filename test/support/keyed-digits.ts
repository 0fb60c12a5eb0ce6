import { indication } from './h245-endpoint.js';
import { element } from './h323-party.js';

const input = ({ h245 }, type, value) => h245.send(indication('userInput', { type, value }));
const notify = (call, Event, type, body) =>
  call.request('NOTIFY', { headers: { Event, 'Subscription-State': 'active' }, type, body });
const info = (call, type, body) => call.request('INFO', { type, body });

/** Every way to press a key, by the protocol of the party that does. */
export const PRESSES = {
  h323: {
    alphanumeric: (call, key) => input(call, 'alphanumeric', key),
    signal: (call, signalType) =>
      input(call, 'signal', { signalType, duration: 100, rtp: { logicalChannelNumber: 1 } }),
    extended: (call, alphanumeric) => input(call, 'extendedAlphanumeric', { alphanumeric }),
    keypad: (call, key) => call.send('Information', { elements: [element('Keypad', key)] }),
  },
  sip: {
    'dtmf-relay': (call, key) => info(call, 'application/dtmf-relay', `Signal= ${key}\r\nDuration=100\r\n`),
    dtmf: (call, key) => info(call, 'application/dtmf', key),
    kpml: (call, key) =>
      notify(call, 'kpml', 'application/kpml-response+xml', `<kpml-response code="200" digits='${key}'/>`),
    event: (call, key) => notify(call, 'telephone-event', 'audio/telephone-event', Buffer.of(key, 0, 0, 100)),
  },
};

/** Presses each of the keys in each of a protocol's ways. */
export async function pressAll(lab, call, protocol, keys) {
  for (const press of Object.values(PRESSES[protocol])) {
    for (const key of keys) {
      press(call, key);
      await lab.run(600);
    }
  }
}
