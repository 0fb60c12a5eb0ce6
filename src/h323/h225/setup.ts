import { randomUUID } from 'node:crypto';
import { ownCopy } from '../../base/memory.js';
import type { Diversion } from '../../call/diversion.js';
import { USUAL_HOPS, type CallRequest } from '../../call/leg.js';
import { disclosed } from '../../call/party.js';
import type { Stream } from '../../media/description.js';
import type { Address } from '../../net/address.js';
import { decodeNumber, encodeVideoBearer, isWideBearer, SPEECH_BEARER } from '../q931/elements.js';
import { element, ElementId, findElement, type Element } from '../q931/message.js';
import { digitsOf, numberOf } from './aliases.js';
import { H225_VERSION, readElement, writeAddress, type BodyOf, type SignallingMessage } from './message.js';
import {
  aliasesFor,
  asDestination,
  displayElement,
  numberElement,
  presentationOf,
  readAddressed,
  readSender,
} from './party.js';

type Setup = BodyOf<'setup'>;

const MAX_HOP_COUNT = 31;
/** Q.931's reasons for redirection. */
const REDIRECT_REASONS: Record<Diversion['reason'], number> = {
  unknown: 0,
  'user-busy': 1,
  'no-answer': 2,
  unavailable: 9,
  deflection: 10,
  unconditional: 15,
};
const SPEECH = element(ElementId.BearerCapability, SPEECH_BEARER);
const SENDING_COMPLETE = element(ElementId.SendingComplete, Buffer.alloc(0));

/** For video that states no limit, in bit/s. */
const USUAL_VIDEO_RATE = 1_856_000;

/** The bearer of a caller that asks for more than one voice channel. */
class WideBearer {
  constructor(readonly data: Buffer) {}
}

/** Video rooms take a speech bearer for a call without video, and the rate of any other for the call's. */
function bearerFor({ native }: CallRequest, video: SetupContext['video']): Element {
  if (video !== false && native instanceof WideBearer) return element(ElementId.BearerCapability, native.data);
  return video ? element(ElementId.BearerCapability, encodeVideoBearer(video.bitRate ?? USUAL_VIDEO_RATE)) : SPEECH;
}

/** T.35 code 255 is the escape value: it claims no country, and so no manufacturer's code. */
export const VENDOR = {
  vendor: { t35CountryCode: 255, t35Extension: 0, manufacturerCode: 0 },
  productId: Buffer.from('h323-sip-iwf'),
};

export const GATEWAY: Setup['sourceInfo'] = {
  vendor: VENDOR,
  gateway: { protocol: [{ type: 'voice', value: { supportedPrefixes: [] } }] },
  mc: false,
  undefinedNode: false,
};

export function newGuid(): Buffer {
  return ownCopy(Buffer.from(randomUUID().replaceAll('-', ''), 'hex'));
}

/** Equipment writes the code's three or four digits as characters or as bare values. */
function readCarrier(circuit: Setup['circuitInfo']): string | undefined {
  const code = circuit?.destinationCircuitID?.carrier?.carrierIdentificationCode;
  const digits =
    code && Array.from(code, (octet) => (octet < 10 ? String(octet) : String.fromCharCode(octet))).join('');
  return digits && /^\d+$/.test(digits) ? digits : undefined;
}

/** H.225 has no room for the country code with which a global `cic` begins. */
function writeCarrier(cic: string | undefined): Setup['circuitInfo'] {
  const digits = /\d{3,4}$/.exec(cic?.replace(/^\+1/, '') ?? '')?.[0];
  return digits === undefined
    ? undefined
    : { destinationCircuitID: { carrier: { carrierIdentificationCode: Buffer.from(digits) } } };
}

export function readSetup(message: SignallingMessage, setup: Setup, key: Buffer): CallRequest {
  const redirecting = readElement(message, ElementId.RedirectingNumber, decodeNumber);
  const reasons = Object.keys(REDIRECT_REASONS) as Diversion['reason'][];
  const reason = reasons.find((name) => REDIRECT_REASONS[name] === redirecting?.reason) ?? 'unknown';
  // An address among the callee's aliases is ours, and says nothing about whom to call.
  const destination = setup.destinationAddress?.filter(({ type }) => type !== 'transportID');
  const called = asDestination(readAddressed(message, ElementId.CalledPartyNumber, destination));
  const carrier = readCarrier(setup.circuitInfo);
  const bearer = findElement(message, ElementId.BearerCapability);
  return {
    key,
    native: bearer && isWideBearer(bearer) ? new WideBearer(ownCopy(bearer)) : undefined,
    called: carrier ? { ...called, routing: { cic: carrier } } : called,
    calling: readSender(message, ElementId.CallingPartyNumber, setup.sourceAddress, setup),
    // hopCount cannot be 0, so its 1 is what a Max-Forwards of 0 is.
    hops: (setup.hopCount ?? USUAL_HOPS + 1) - 1,
    diversions: redirecting ? [{ by: readAddressed(message, ElementId.RedirectingNumber), reason }] : [],
  };
}

/** What a gatekeeper wants in the Setup. */
export type Admitted = Pick<
  Setup,
  | 'destinationAddress'
  | 'destExtraCallInfo'
  | 'remoteExtensionAddress'
  | 'endpointIdentifier'
  | 'tokens'
  | 'cryptoTokens'
>;

export interface SetupContext {
  readonly guid: Buffer;
  /** Set when a multipoint controller told us to join its conference. */
  readonly conference: Buffer | undefined;
  readonly local: Address;
  readonly remote: Address;
  readonly trusted: boolean;
  /** The far party's, or false if the peer may have none. */
  readonly video: Stream | false | undefined;
  readonly fastStart: Buffer[] | undefined;
  readonly parallelH245Control: Buffer[] | undefined;
  readonly admitted: Admitted;
}

export function writeSetup(request: CallRequest, context: SetupContext): { elements: Element[]; setup: Setup } {
  const calling = disclosed(request.calling, context.trusted);
  const [diversion] = request.diversions;
  const { admitted } = context;
  // Alias mapping: a number among the gatekeeper's aliases replaces the one that was dialled.
  const mapped = admitted.destinationAddress?.map(numberOf).find(Boolean);
  const elements = [
    SENDING_COMPLETE,
    bearerFor(request, context.video),
    ...displayElement(calling),
    ...numberElement(calling, ElementId.CallingPartyNumber),
    ...numberElement(
      mapped && mapped !== digitsOf(request.called.user) ? { user: mapped } : request.called,
      ElementId.CalledPartyNumber,
    ),
    ...(diversion
      ? numberElement(
          disclosed(diversion.by, context.trusted),
          ElementId.RedirectingNumber,
          REDIRECT_REASONS[diversion.reason],
        )
      : []),
  ];
  const setup: Setup = {
    protocolIdentifier: H225_VERSION,
    sourceAddress: aliasesFor(calling),
    sourceInfo: GATEWAY,
    ...admitted,
    destinationAddress: admitted.destinationAddress ?? aliasesFor(request.called),
    // Optional, but Polycom's m100 crashes without it.
    destCallSignalAddress: writeAddress(context.remote),
    activeMC: false,
    conferenceID: context.conference ?? context.guid,
    conferenceGoal: { type: context.conference ? 'join' : 'create', value: null },
    callType: { type: 'pointToPoint', value: null },
    sourceCallSignalAddress: writeAddress(context.local),
    callIdentifier: { guid: context.guid },
    fastStart: context.fastStart,
    mediaWaitForConnect: false,
    canOverlapSend: false,
    multipleCalls: false,
    maintainConnection: false,
    circuitInfo: writeCarrier(request.called.routing?.cic),
    parallelH245Control: context.parallelH245Control,
    hopCount: Math.min(request.hops + 1, MAX_HOP_COUNT),
    ...presentationOf(calling),
  };
  return { elements, setup };
}
