import type { Cause } from '../../cause/cause.js';
import { Location } from '../../cause/cause.js';
import { encodeCallState } from '../q931/elements.js';
import { element, ElementId, MessageType, type Element } from '../q931/message.js';
import { H225_VERSION, writeSignalling, type Body, type BodyOf, type UserInformation, type UuPdu } from './message.js';
import { causeElement, writeReason } from './release.js';

export type UuFields = Omit<UuPdu, 'h323-message-body'>;
type FacilityFields = Omit<BodyOf<'facility'>, 'protocolIdentifier'>;

/** What H.235 does to a message. */
interface Signer {
  readonly signsMessages: boolean;
  /** The same fields, with our tokens after any that they have. */
  withTokens<Fields extends object>(fields: Fields): Fields;
  seal(message: Buffer): Buffer;
}

/** Q.932 makes the element mandatory in a Facility, and H.225.0 leaves it empty. */
const EMPTY_FACILITY = element(ElementId.Facility, Buffer.alloc(0));
const NO_GUID = Buffer.alloc(16);

/** Writes the messages of one call: its reference and identifier are filled in here and nowhere else. */
export class CallWriter {
  /** The fields that every body starts with. */
  readonly ids: { readonly protocolIdentifier: string; readonly callIdentifier: { readonly guid: Buffer } };
  /** Set to sign the call's messages (H.235.1), or to put a password token in its Setup. */
  authenticator: Signer | undefined;

  constructor(
    private readonly out: { send(message: Buffer): void },
    private readonly callReference: number,
    private readonly fromDestination: boolean,
    guid: Buffer = NO_GUID,
    private readonly link: { readonly tunnelling: boolean } = { tunnelling: false },
  ) {
    this.ids = { protocolIdentifier: H225_VERSION, callIdentifier: { guid } };
  }

  /** Of a Facility that only carries something: H.450 wants it empty, but a token needs a body. */
  get bodyForUuFields(): FacilityFields | undefined {
    return this.authenticator?.signsMessages ? { reason: { type: 'transportedInformation', value: null } } : undefined;
  }

  send(
    type: number,
    body: Body,
    elements: Element[] = [],
    extras?: UuFields,
    userData?: UserInformation['user-data'],
  ): void {
    const { callReference, fromDestination } = this;
    const pdu = { 'h323-message-body': this.withTokens(body), h245Tunneling: this.link.tunnelling, ...extras };
    const message = writeSignalling(
      { type, callReference, fromDestination, elements },
      { 'h323-uu-pdu': pdu, 'user-data': userData },
    );
    this.out.send(this.authenticator?.seal(message) ?? message);
  }

  facility(fields: FacilityFields | undefined, extras?: UuFields, elements = [EMPTY_FACILITY]): void {
    const value = fields && { multipleCalls: false, maintainConnection: false, ...this.ids, ...fields };
    this.send(
      MessageType.Facility,
      value ? { type: 'facility', value } : { type: 'empty', value: null },
      elements,
      extras,
    );
  }

  status(cause: number, callState: number): void {
    const elements = [
      causeElement({ value: cause, location: Location.User }),
      element(ElementId.CallState, encodeCallState(callState)),
    ];
    this.send(MessageType.Status, { type: 'status', value: this.ids }, elements);
  }

  releaseComplete(cause: Cause, h245Control?: Buffer[], extras?: UuFields): void {
    const value = { reason: writeReason(cause), ...this.ids };
    this.send(MessageType.ReleaseComplete, { type: 'releaseComplete', value }, [causeElement(cause)], {
      h245Control,
      ...extras,
    });
  }

  private withTokens(body: Body): Body {
    const { authenticator } = this;
    if (!authenticator || !body.value || !(authenticator.signsMessages || body.type === 'setup')) return body;
    return { type: body.type, value: authenticator.withTokens(body.value) } as Body;
  }
}
