import type { CallLog } from '../../call/call-log.js';
import type { Digit, Signal } from '../../call/leg.js';
import { disclosed } from '../../call/party.js';
import type { CallWriter } from '../h225/call-writer.js';
import { aliasesFor, displayElement, numberElement, presentationOf } from '../h225/party.js';
import { PassedMessage } from '../h225/passed-message.js';
import { digitsIn } from '../h245/user-input.js';
import { element, ElementId, MessageType } from '../q931/message.js';
import type { H323Peer } from '../settings.js';

export interface NoticesOwner {
  readonly peer: H323Peer;
  readonly log: CallLog;
  readonly writer: CallWriter;
  /** False when H.245 cannot carry the digit. */
  sendDigit(digit: Digit): boolean;
}

/** Q.932's "call completion delay" would mislead; this value only announces that something follows. */
const DISCRIMINATOR_FOR_EXTENSION = element(ElementId.NotificationIndicator, Buffer.of(0x83));

/** Sends the far party's digits and identity, and the Notify and Information messages of another H.323 leg. */
export class Notices {
  /** The message whose Keypad has got past the call's digit filter. */
  private keyed: PassedMessage | undefined;

  constructor(private readonly owner: NoticesOwner) {}

  send(signal: Signal): void {
    const { owner } = this;
    const { writer, peer } = owner;
    const withheld = signal.type === 'identity' && signal.party.restricted && !peer.trusted;
    if (signal.native instanceof PassedMessage && !withheld) {
      // The digits of a Keypad travel inside their Information, unless the peer is set to get digits by H.245.
      const converted = peer.dtmf === 'signal' || peer.dtmf === 'alphanumeric';
      if (signal.type !== 'digit') this.repeat(signal.native, converted);
      else if (converted) owner.sendDigit(signal);
      else this.keyed = signal.native;
    } else if (signal.type === 'identity') {
      const party = disclosed(signal.party, peer.trusted);
      const value = { ...writer.ids, connectedAddress: aliasesFor(party), ...presentationOf(party) };
      writer.send(MessageType.Notify, { type: 'notify', value }, [
        DISCRIMINATOR_FOR_EXTENSION,
        ...displayElement(party),
        ...numberElement(party, ElementId.ConnectedNumber),
      ]);
    } else if (signal.type === 'digit' && !owner.sendDigit(signal)) {
      writer.send(MessageType.Information, { type: 'information', value: writer.ids }, [
        element(ElementId.Keypad, Buffer.from(signal.key)),
      ]);
    }
  }

  private repeat(message: PassedMessage, withoutKeypad: boolean): void {
    const { writer, log, peer } = this.owner;
    const filtered = message !== this.keyed && digitsIn(message.keypad, 'keypad').length > 0;
    this.keyed = undefined;
    if (message.fits) message.writeTo(writer, withoutKeypad || filtered ? ElementId.Keypad : undefined);
    else log.warnOnce({ peer: peer.name }, 'a message is too long to pass on');
  }
}
