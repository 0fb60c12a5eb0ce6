import type { Entry } from '../../capture/entry.js';
import { MessageType } from '../../h323/q931/message.js';
import { maskCallSignalling, maskUserInput } from './h323-digits.js';
import { maskSipDigits } from './sip-digits.js';
import type { Message } from './trace.js';

/** Q.931, 5.2.4: each of these ends overlap receiving. */
const ENDS_DIALLING: readonly (number | undefined)[] = [
  MessageType.CallProceeding,
  MessageType.Alerting,
  MessageType.Connect,
  MessageType.ReleaseComplete,
];

/** Masks the digits that are keyed during one call. It is given the call's messages in their order. */
export class DigitMask {
  /** Only the caller dials by overlap: the node sends whole numbers. */
  private caller: 'beforeSetup' | 'dialling' | 'dialled';

  /** Where messages are missing, so may be the one that ended the dialling. */
  constructor(isWhole: boolean) {
    this.caller = isWhole ? 'beforeSetup' : 'dialled';
  }

  /** The message's bytes without those digits. */
  payloadOf({ entry, leg, outgoing }: Message): Buffer {
    if (entry.protocol === 'SIP') return maskSipDigits(entry.payload);
    const payload = Buffer.from(entry.payload);
    if (entry.protocol === 'H.245') maskUserInput(payload);
    if (entry.protocol !== 'H.225') return payload;
    if (leg === 0) this.follow(entry, outgoing);
    maskCallSignalling(payload, leg === 0 && !outgoing && this.caller === 'dialling');
    return payload;
  }

  private follow({ header }: Extract<Entry, { protocol: 'H.225' }>, outgoing: boolean): void {
    if (outgoing && ENDS_DIALLING.includes(header?.type)) this.caller = 'dialled';
    else if (!outgoing && header?.type === MessageType.Setup && this.caller === 'beforeSetup') this.caller = 'dialling';
  }
}
