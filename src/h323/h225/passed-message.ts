import { decodeText } from '../q931/elements.js';
import { ElementId, MessageType } from '../q931/message.js';
import type { CallWriter } from './call-writer.js';
import { bodyOf, readElement, type SignallingMessage } from './message.js';

/** Leaves room in a TPKT for our own identifiers and token. */
const MAX_BYTES = 64_000;

/** A Notify, Information or Facility on its way to another H.323 leg, where only the call's identifiers change. */
export class PassedMessage {
  private constructor(private readonly message: SignallingMessage) {}

  /** A Facility passes only for its non-standard data; the rest of it is for us. */
  static of(message: SignallingMessage): PassedMessage | undefined {
    const pdu = message.information?.['h323-uu-pdu'];
    const passes = message.type !== MessageType.Facility || (pdu?.nonStandardData ?? pdu?.nonStandardControl);
    return passes ? new PassedMessage(message) : undefined;
  }

  get keypad(): string {
    return readElement(this.message, ElementId.Keypad, decodeText) ?? '';
  }

  get fits(): boolean {
    return this.message.elements.reduce((sum, { data }) => sum + data.length + 2, 0) <= MAX_BYTES;
  }

  /** `omitted` is an element that travels another way. A message that held nothing else is not sent. */
  writeTo(writer: CallWriter, omitted?: number): void {
    const { message } = this;
    const { type, information } = message;
    // More digits of the called number would make it one that routing has not judged.
    const elements = message.elements.filter(
      ({ id, codeset }) => (id !== omitted && id !== ElementId.CalledPartyNumber) || codeset !== 0,
    );
    const { nonStandardData, nonStandardControl, genericData } = information?.['h323-uu-pdu'] ?? {};
    const extras = { nonStandardData, nonStandardControl, genericData };
    const emptied = elements.length < message.elements.length && elements.every(({ id }) => id === ElementId.UserUser);
    if (emptied && !(nonStandardData ?? nonStandardControl ?? genericData ?? information?.['user-data'])) return;
    // Tokens and channels belong to the leg that they came on.
    const own = {
      ...writer.ids,
      tokens: undefined,
      cryptoTokens: undefined,
      fastStart: undefined,
      fastConnectRefused: undefined,
    };
    if (type === MessageType.Facility) {
      writer.facility(
        bodyOf(message, 'facility') && { reason: { type: 'undefinedReason', value: null } },
        extras,
        elements,
      );
    } else if (type === MessageType.Notify) {
      writer.send(
        type,
        { type: 'notify', value: { ...bodyOf(message, 'notify'), ...own } },
        elements,
        extras,
        information?.['user-data'],
      );
    } else {
      writer.send(
        type,
        { type: 'information', value: { ...bodyOf(message, 'information'), ...own } },
        elements,
        extras,
        information?.['user-data'],
      );
    }
  }
}
