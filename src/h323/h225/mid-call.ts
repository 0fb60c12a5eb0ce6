// What messages that are no step of the call say: digits, and who their sender is.
import type { Signal } from '../../call/leg.js';
import { believed, updated, type Party } from '../../call/party.js';
import { digitsIn } from '../h245/user-input.js';
import { decodeText } from '../q931/elements.js';
import { ElementId, MessageType } from '../q931/message.js';
import { bodyOf, readElement, type BodyOf, type SignallingMessage } from './message.js';
import { allowsPresentation, readSender } from './party.js';
import { PassedMessage } from './passed-message.js';

export interface Sender {
  readonly peer: { readonly trusted: boolean };
  party: Party;
}

/** Takes in what a Connect or Notify says of its sender, and returns that, if it says anything. */
export function learnParty(
  sender: Sender,
  message: SignallingMessage,
  body: Partial<BodyOf<'connect' | 'notify'>> = {},
): Party | undefined {
  const given = readSender(message, ElementId.ConnectedNumber, body.connectedAddress, body);
  if (!(given.user || given.name || given.restricted)) return undefined;
  const lifts = allowsPresentation(message, ElementId.ConnectedNumber, body);
  sender.party = believed(updated(sender.party, given, lifts), sender.peer.trusted);
  return given;
}

/** What the far leg is to hear of a Facility, an Information or a Notify. */
export function signalsIn(message: SignallingMessage, sender: Sender): Signal[] {
  const native = PassedMessage.of(message);
  const keypad = readElement(message, ElementId.Keypad, decodeText);
  const digits = keypad ? digitsIn(keypad, 'keypad', native) : [];
  if (!native) return digits;
  const given =
    message.type === MessageType.Notify ? learnParty(sender, message, bodyOf(message, 'notify')) : undefined;
  if (!given) return [...digits, { type: 'opaque', native }];
  const { party } = sender;
  // A Notify that lacks the mark of a restriction cannot pass as it came.
  const lacksMark = party.hiddenName !== undefined || (party.restricted && !given.restricted);
  return [...digits, { type: 'identity', party, native: lacksMark ? undefined : native }];
}
