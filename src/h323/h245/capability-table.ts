import { Capability, RTPPayloadType } from '../../../asn1/h245/index.js';
import { trimmed } from '../../base/memory.js';
import { readAudio } from './audio-capability.js';
import { eventFormat, isEventList, type Capabilities, type TerminalCapabilitySet } from './capability-set.js';
import type { Coding } from './coding.js';
import { readData } from './fax-capability.js';
import { isVideo, type StreamCapabilities, type WireCapability } from './stream-capabilities.js';
import { mended, type Packetization } from './video-capability.js';

/** Far above the 256 entries of one message, and a bound on what repeated messages can make us hold. */
const MAX_ENTRIES = 1024;
/** What passes to another peer must fit one message, beside our own entries. */
const MAX_VIDEO_CAPABILITIES = 200;
const MAX_PASSED_DESCRIPTORS = 8;
const MAX_SETS = 64;
const MAX_PASSED_BYTES = 24_000;
const MAX_PACKETIZATIONS = 64;
const MAX_PACKETIZATION_BYTES = 64;
const NONE = [] as const;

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
      return { codings: NONE, userInput: [capability.value.type] };
    case 'receiveRTPAudioTelephonyEventCapability': {
      const { dynamicRTPPayloadType, audioTelephoneEvent } = capability.value;
      const events = isEventList(audioTelephoneEvent) ? audioTelephoneEvent : undefined;
      return { codings: NONE, events: eventFormat(dynamicRTPPayloadType, events) };
    }
    default:
      return undefined;
  }
}

/** The peer's table and descriptors. A later set changes only the entries that it names (H.245, B.2.2). */
export class CapabilityTable {
  private readonly entries = new Map<number, Capabilities>();
  private readonly descriptors = new Map<number, number[][]>();
  private video: Map<number, WireCapability> | undefined;
  /** Of the entries that another peer would get as they came. */
  private sizes: Map<number, number> | undefined;
  private passedBytes = 0;
  private packetizations: readonly Packetization[] = [];

  merge({
    capabilityTable = [],
    capabilityDescriptors = [],
    multiplexCapability,
  }: TerminalCapabilitySet): Capabilities {
    for (const { capabilityTableEntryNumber: number, capability } of capabilityTable) this.enter(number, capability);
    for (const { capabilityDescriptorNumber: number, simultaneousCapabilities: sets } of capabilityDescriptors) {
      if (!sets) this.descriptors.delete(number);
      else this.descriptors.set(number, bounded(sets));
    }
    if (multiplexCapability?.type === 'h2250Capability')
      this.packetizations = (multiplexCapability.value.mediaPacketizationCapability.rtpPayloadType ?? [])
        .slice(0, MAX_PACKETIZATIONS)
        .filter((each) => RTPPayloadType.encode(each).length <= MAX_PACKETIZATION_BYTES)
        .map(mended);
    // A codec counts only if a descriptor lists it, and in that order. Without descriptors, the table stands.
    const listed = new Set(this.descriptors.size > 0 ? [] : this.entries.keys());
    for (const sets of this.descriptors.values()) for (const set of sets) for (const number of set) listed.add(number);
    const codings: Coding[] = [];
    for (const number of listed) codings.push(...(this.entries.get(number)?.codings ?? NONE));
    const userInput: string[] = [];
    let events: Capabilities['events'];
    for (const entry of this.entries.values()) {
      userInput.push(...(entry.userInput ?? NONE));
      events ??= entry.events;
    }
    return {
      codings: trimmed(codings),
      events,
      userInput: trimmed(userInput),
      video: this.video && this.listedVideo(this.video),
    };
  }

  private enter(number: number, capability: WireCapability | undefined): void {
    this.entries.delete(number);
    this.video?.delete(number);
    this.passedBytes -= this.sizes?.get(number) ?? 0;
    this.sizes?.delete(number);
    if (!capability || !this.hasRoom(number, capability)) return;
    if (isVideo(capability)) {
      if ((this.video ??= new Map()).size < MAX_VIDEO_CAPABILITIES) this.video.set(number, capability);
      return;
    }
    const entry = readCapability(capability);
    if (entry && this.entries.size < MAX_ENTRIES) this.entries.set(number, entry);
  }

  private hasRoom(number: number, capability: WireCapability): boolean {
    const isAudio =
      capability.type === 'receiveAudioCapability' || capability.type === 'receiveAndTransmitAudioCapability';
    if (!(isAudio ? capability.value.type === 'genericAudioCapability' : isVideo(capability))) return true;
    const { length } = Capability.encode(capability);
    if (this.passedBytes + length > MAX_PASSED_BYTES) return false;
    this.passedBytes += length;
    (this.sizes ??= new Map()).set(number, length);
    return true;
  }

  private listedVideo(video: Map<number, WireCapability>): StreamCapabilities | undefined {
    const given = this.descriptors.size > 0 ? [...this.descriptors.values()] : [[...video.keys()].map((n) => [n])];
    const descriptors = given
      .map((sets) => sets.map((set) => set.flatMap((number) => video.get(number) ?? [])))
      .map((sets) => sets.filter((set) => set.length > 0).slice(0, MAX_SETS))
      .filter((sets) => sets.length > 0)
      .slice(0, MAX_PASSED_DESCRIPTORS);
    return descriptors.length > 0 ? { descriptors, packetizations: this.packetizations } : undefined;
  }
}

function bounded(sets: number[][]): number[][] {
  let room = MAX_ENTRIES;
  return sets.filter((set) => (room -= set.length) >= 0).map(trimmed);
}
