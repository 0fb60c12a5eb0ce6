import type { Capability } from '../../../asn1/h245/index.js';
import type { Value } from '../../../asn1/per/index.js';
import { TELEPHONE_EVENT } from '../../media/codecs.js';
import type { Format } from '../../media/description.js';
import { readAudio, writeAudio } from './audio-capability.js';
import { kindOf, type Coding } from './coding.js';
import { readData, writeData } from './fax-capability.js';
import { flag, type Alternative, type Request } from './pdu.js';

export type TerminalCapabilitySet = Alternative<Request, 'terminalCapabilitySet'>;
type WireCapability = Value<typeof Capability>;

/** What one side can receive. No codings means the empty set, which pauses the other side. */
export interface Capabilities {
  readonly codings: readonly Coding[];
  /** RFC 4733. */
  readonly events?: Format;
  /** Names of UserInputCapability alternatives. */
  readonly userInput?: readonly string[];
}

export const EMPTY: Capabilities = { codings: [] };

const H245_VERSION = '0.0.8.245.0.15';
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
const MULTIPLEX: TerminalCapabilitySet['multiplexCapability'] = {
  type: 'h2250Capability',
  value: {
    maximumAudioDelayJitter: 250,
    receiveMultipointCapability: NO_MULTIPOINT,
    transmitMultipointCapability: NO_MULTIPOINT,
    receiveAndTransmitMultipointCapability: NO_MULTIPOINT,
    mcCapability: { centralizedConferenceMC: false, decentralizedConferenceMC: false },
    rtcpVideoControlCapability: false,
    mediaPacketizationCapability: { h261aVideoPacketization: false },
    logicalChannelSwitchingCapability: false,
    t120DynamicPortCapability: false,
  },
};
const USER_INPUT = (['basicString', 'dtmf', 'hookflash'] as const).map((name): WireCapability[] => [
  { type: 'receiveUserInputCapability', value: flag(name) },
]);

export function eventFormat(payloadType: number, events = '0-16', clockRate = 8000): Format {
  return { name: TELEPHONE_EVENT, clockRate, payloadType, parameters: { [events]: '' } };
}

const isEventList = (text: string): boolean => /^\d[\d,-]{0,63}$/.test(text);

export function writeCapabilities({ codings, events }: Capabilities, sequenceNumber: number): TerminalCapabilitySet {
  if (codings.length === 0) return { sequenceNumber, protocolIdentifier: H245_VERSION };
  const media = codings.map((coding): WireCapability =>
    kindOf(coding) === 'audio'
      ? { type: 'receiveAudioCapability', value: writeAudio(coding) }
      : { type: 'receiveAndTransmitDataApplicationCapability', value: writeData(coding) },
  );
  const alternatives = [media, ...USER_INPUT];
  if (events) {
    const audioTelephoneEvent = Object.keys(events.parameters).find(isEventList) ?? '0-15';
    const value = { dynamicRTPPayloadType: events.payloadType, audioTelephoneEvent };
    alternatives.push([{ type: 'receiveRTPAudioTelephonyEventCapability', value }]);
  }
  const capabilityTable: NonNullable<TerminalCapabilitySet['capabilityTable']> = [];
  const simultaneousCapabilities = alternatives.map((set) =>
    set.map((capability) =>
      capabilityTable.push({ capabilityTableEntryNumber: capabilityTable.length + 1, capability }),
    ),
  );
  return {
    sequenceNumber,
    protocolIdentifier: H245_VERSION,
    multiplexCapability: MULTIPLEX,
    capabilityTable,
    capabilityDescriptors: [{ capabilityDescriptorNumber: 0, simultaneousCapabilities }],
  };
}

function readCapability(capability: WireCapability): Capabilities | undefined {
  switch (capability.type) {
    case 'receiveAudioCapability':
    case 'receiveAndTransmitAudioCapability':
      return { codings: readAudio(capability.value) };
    case 'receiveDataApplicationCapability':
    case 'receiveAndTransmitDataApplicationCapability':
      return { codings: readData(capability.value) };
    case 'receiveUserInputCapability':
    case 'receiveAndTransmitUserInputCapability':
      return { codings: [], userInput: [capability.value.type] };
    case 'receiveRTPAudioTelephonyEventCapability': {
      const { dynamicRTPPayloadType, audioTelephoneEvent } = capability.value;
      const events = isEventList(audioTelephoneEvent) ? audioTelephoneEvent : undefined;
      return { codings: [], events: eventFormat(dynamicRTPPayloadType, events) };
    }
    default:
      return undefined;
  }
}

/** Far above the 256 entries of one message, and a bound on what repeated messages can make us hold. */
const MAX_ENTRIES = 1024;

/** The peer's table and descriptors. A later set changes only the entries that it names (H.245, B.2.2). */
export class CapabilityTable {
  private readonly entries = new Map<number, Capabilities>();
  private readonly descriptors = new Map<number, number[]>();

  merge({ capabilityTable = [], capabilityDescriptors = [] }: TerminalCapabilitySet): Capabilities {
    for (const { capabilityTableEntryNumber: number, capability } of capabilityTable) {
      const entry = capability && readCapability(capability);
      this.entries.delete(number);
      if (entry && this.entries.size < MAX_ENTRIES) this.entries.set(number, entry);
    }
    for (const { capabilityDescriptorNumber: number, simultaneousCapabilities } of capabilityDescriptors) {
      if (!simultaneousCapabilities) this.descriptors.delete(number);
      else this.descriptors.set(number, [...new Set(simultaneousCapabilities.flat())].slice(0, MAX_ENTRIES));
    }
    const all = [...this.entries.values()];
    // A codec counts only if a descriptor lists it, and in that order. Without descriptors, the table stands.
    const listed = this.descriptors.size > 0 ? new Set([...this.descriptors.values()].flat()) : this.entries.keys();
    return {
      codings: [...listed].flatMap((number) => this.entries.get(number)?.codings ?? []),
      events: all.find((entry) => entry.events)?.events,
      userInput: all.flatMap((entry) => entry.userInput ?? []),
    };
  }
}
