import { H323UserInformation, type TransportAddress } from '../../../asn1/h225/index.js';
import { PerError, type Value } from '../../../asn1/per/index.js';
import { hostFromBytes, hostToBytes, type Address } from '../../net/address.js';
import { decodeUserUser, encodeUserUser } from '../q931/elements.js';
import { element, ElementId, encodeQ931, findElement, type Q931Message } from '../q931/message.js';

export type UserInformation = Value<typeof H323UserInformation>;
export type UuPdu = UserInformation['h323-uu-pdu'];
export type Body = UuPdu['h323-message-body'];
export type BodyOf<Name extends Body['type']> = Extract<Body, { type: Name }>['value'];
type WireAddress = Value<typeof TransportAddress>;

/** A Q.931 message with the H.225 that it carries. */
export interface SignallingMessage extends Q931Message {
  /** Absent when there is no User-user element, or when it is `malformed`. */
  readonly information?: UserInformation;
  readonly malformed?: string;
}

export const H225_VERSION = '0.0.8.2250.0.7';

export function readUserInformation(message: Q931Message): SignallingMessage {
  const data = findElement(message, ElementId.UserUser);
  if (!data) return message;
  try {
    const { type, callReference, fromDestination, elements } = message;
    const information = H323UserInformation.decode(decodeUserUser(data) ?? Buffer.alloc(0));
    return { type, callReference, fromDestination, elements, information };
  } catch (error) {
    if (!(error instanceof PerError)) throw error;
    return { ...message, malformed: error.message };
  }
}

/** A User-user element among `message.elements` keeps its place and gets the new content; otherwise it goes last. */
export function writeSignalling(message: Q931Message, information: UserInformation): Buffer {
  const userUser = element(ElementId.UserUser, encodeUserUser(H323UserInformation.encode(information)));
  const index = message.elements.findIndex(({ id, codeset }) => id === ElementId.UserUser && codeset === 0);
  const elements = index < 0 ? [...message.elements, userUser] : message.elements.with(index, userUser);
  return encodeQ931({ ...message, elements });
}

/** Decodes an element, if the message has it. */
export function readElement<T>(message: Q931Message, id: number, decode: (data: Buffer) => T): T | undefined {
  const data = findElement(message, id);
  return data && decode(data);
}

export function bodyOf<Name extends Body['type']>(message: SignallingMessage, name: Name): BodyOf<Name> | undefined;
export function bodyOf(message: SignallingMessage, name: Body['type']): Body['value'] | undefined {
  const body = message.information?.['h323-uu-pdu']['h323-message-body'];
  return body?.type === name ? body.value : undefined;
}

/** The fields that several bodies share. */
export interface CommonFields {
  readonly protocolIdentifier?: string;
  readonly h245Address?: WireAddress;
  readonly fastStart?: Buffer[];
  readonly fastConnectRefused?: null;
}

export function commonFields(message: SignallingMessage): CommonFields {
  const value = message.information?.['h323-uu-pdu']['h323-message-body'].value;
  return value && 'protocolIdentifier' in value ? value : {};
}

export function readAddress(wire: WireAddress | undefined): Address | undefined {
  if (wire?.type !== 'ipAddress' && wire?.type !== 'ip6Address') return undefined;
  return { host: hostFromBytes(wire.value.ip), port: wire.value.port };
}

export function writeAddress({ host, port }: Address): WireAddress {
  const ip = hostToBytes(host);
  return { type: ip.length === 4 ? 'ipAddress' : 'ip6Address', value: { ip, port } };
}
