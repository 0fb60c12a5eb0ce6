import type { H323UserInformation, RasMessage } from '../../asn1/h225/index.js';
import type { MultimediaSystemControlMessage, OpenLogicalChannel } from '../../asn1/h245/index.js';
import type { H4501SupplementaryService } from '../../asn1/h450/index.js';
import type { Value } from '../../asn1/per/index.js';
import type { Q931Header, Q931Message } from '../h323/q931/message.js';
import type { Packet } from '../net/packet.js';
import type { SipMessage } from '../sip/message/message.js';

export type UserInformation = Value<typeof H323UserInformation>;
export type Ras = Value<typeof RasMessage>;
export type H245 = Value<typeof MultimediaSystemControlMessage>;
export type Service = Value<typeof H4501SupplementaryService>;
export type Channel = Value<typeof OpenLogicalChannel>;

export interface CallSignalling {
  readonly protocol: 'H.225';
  /** Known even of a message whose elements cannot be read. */
  readonly header?: Q931Header;
  readonly q931?: Q931Message;
  readonly h225?: UserInformation;
  readonly fastStart: Channel[];
  /** Those of parallelH245Control, then those of h245Control. */
  readonly h245: H245[];
  readonly h450: Service[];
}

/** A decoded message. A part that could not be decoded is absent, and `errors` says why. */
export type Content = { readonly errors: string[] } & (
  | CallSignalling
  /** With `isChannel`, the bytes are an OpenLogicalChannel alone. */
  | { readonly protocol: 'H.245'; readonly h245?: H245; readonly isChannel?: true }
  | { readonly protocol: 'RAS'; readonly ras?: Ras }
  | { readonly protocol: 'SIP'; readonly sip?: SipMessage }
);

/** A message as it passed. Its payload is the whole message without TPKT, and its time that of its last byte. */
export type Entry = Packet & Content;
