import { TELEPHONE_EVENT } from '../../media/codecs.js';
import type { Format } from '../../media/description.js';
import { writeAudio } from './audio-capability.js';
import { kindOf, type Coding } from './coding.js';
import { DEFAULT_FAX, writeData } from './fax-capability.js';
import { flag, type Alternative, type Request } from './pdu.js';
import type { StreamCapabilities, WireCapability } from './stream-capabilities.js';
import type { Packetization } from './video-capability.js';

export type TerminalCapabilitySet = Alternative<Request, 'terminalCapabilitySet'>;

/** What one side can receive. No codings means the empty set, which pauses the other side. */
export interface Capabilities {
  readonly codings: readonly Coding[];
  /** RFC 4733. */
  readonly events?: Format;
  /** Names of UserInputCapability alternatives. */
  readonly userInput?: readonly string[];
  readonly video?: StreamCapabilities;
}

export const EMPTY: Capabilities = { codings: [] };

const H245_VERSION = '0.0.8.245.0.15';
/** A table has 256 entries for everything. */
const MAX_CODINGS = 48;
const NO_MULTIPOINT = {
  multicastCapability: false,
  multiUniCastConference: false,
  mediaDistributionCapability: [
    {
      centralizedControl: false,
      distributedControl: false,
      centralizedAudio: false,
      distributedAudio: false,
      centralizedVideo: false,
      distributedVideo: false,
    },
  ],
};
const multiplex = (packetizations: readonly Packetization[] = []): TerminalCapabilitySet['multiplexCapability'] => ({
  type: 'h2250Capability',
  value: {
    maximumAudioDelayJitter: 250,
    receiveMultipointCapability: NO_MULTIPOINT,
    transmitMultipointCapability: NO_MULTIPOINT,
    receiveAndTransmitMultipointCapability: NO_MULTIPOINT,
    mcCapability: { centralizedConferenceMC: false, decentralizedConferenceMC: false },
    rtcpVideoControlCapability: false,
    mediaPacketizationCapability: {
      h261aVideoPacketization: false,
      rtpPayloadType: packetizations.length > 0 ? [...packetizations] : undefined,
    },
    logicalChannelSwitchingCapability: false,
    t120DynamicPortCapability: false,
  },
});
const USER_INPUT = (['basicString', 'dtmf', 'hookflash'] as const).map((name): WireCapability[] => [
  { type: 'receiveUserInputCapability', value: flag(name) },
]);

const capabilityOf = (coding: Coding): WireCapability =>
  kindOf(coding) === 'audio'
    ? { type: 'receiveAudioCapability', value: writeAudio(coding) }
    : { type: 'receiveAndTransmitDataApplicationCapability', value: writeData(coding) };
/** Nearly every set that we send has it. */
const USUAL_FAX = capabilityOf(DEFAULT_FAX);

const USUAL_EVENTS = new Map(['0-15', '0-16'].map((events) => [events, Object.freeze({ [events]: '' })]));

export function eventFormat(payloadType: number, events = '0-16', clockRate = 8000): Format {
  const parameters = USUAL_EVENTS.get(events) ?? { [events]: '' };
  return { name: TELEPHONE_EVENT, clockRate, payloadType, parameters };
}

export const isEventList = (text: string): boolean => /^\d[\d,-]{0,63}$/.test(text);

export function writeCapabilities(
  { codings, events, video }: Capabilities,
  sequenceNumber: number,
): TerminalCapabilitySet {
  if (codings.length === 0) return { sequenceNumber, protocolIdentifier: H245_VERSION };
  const media = codings
    .slice(0, MAX_CODINGS)
    .map((coding) => (coding === DEFAULT_FAX ? USUAL_FAX : capabilityOf(coding)));
  const alternatives = [...USER_INPUT];
  if (events) {
    const audioTelephoneEvent = Object.keys(events.parameters).find(isEventList) ?? '0-15';
    const value = { dynamicRTPPayloadType: events.payloadType, audioTelephoneEvent };
    alternatives.push([{ type: 'receiveRTPAudioTelephonyEventCapability', value }]);
  }
  const capabilityTable: NonNullable<TerminalCapabilitySet['capabilityTable']> = [];
  const numberOf = (capability: WireCapability): number =>
    capabilityTable.findIndex((entry) => entry.capability === capability) + 1 ||
    capabilityTable.push({ capabilityTableEntryNumber: capabilityTable.length + 1, capability });
  const capabilityDescriptors = (video?.descriptors ?? [[]]).map((sets, capabilityDescriptorNumber) => ({
    capabilityDescriptorNumber,
    simultaneousCapabilities: [media, ...sets, ...alternatives].map((set) => set.map(numberOf)),
  }));
  return {
    sequenceNumber,
    protocolIdentifier: H245_VERSION,
    multiplexCapability: multiplex(video?.packetizations),
    capabilityTable,
    capabilityDescriptors,
  };
}
