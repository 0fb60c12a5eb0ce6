// The items of a `fastStart` list (H.323, 8.1.7.1): each is an OpenLogicalChannel for one direction.
import { OpenLogicalChannel } from '../../../asn1/h245/index.js';
import { PerError } from '../../../asn1/per/index.js';
import { readChannel, readStreamChannel, writeChannel, type Channel, type Half } from './channel.js';
import type { Coding } from './coding.js';
import type { StreamCoding } from './stream-coding.js';

export type FastStartElement<C = Coding | StreamCoding> = readonly [Channel<C>, Half];
export type Halves<C> = Record<Half, Channel<C>[]>;

/** A Setup or its reply has 64 kB for everything. */
const MAX_VIDEO_ELEMENT_BYTES = 1024;

/** By direction, never by number: some peers give every channel the same one. */
export function readElements(elements: readonly Buffer[]): { audio: Halves<Coding>; video: Halves<StreamCoding> } {
  const audio: Halves<Coding> = { forward: [], reverse: [] };
  const video: Halves<StreamCoding> = { forward: [], reverse: [] };
  for (const element of elements) {
    try {
      const wire = OpenLogicalChannel.decode(element);
      const half = wire.forwardLogicalChannelParameters.dataType.type === 'nullData' ? 'reverse' : 'forward';
      const channel = readChannel(wire, half);
      const other = channel || element.length > MAX_VIDEO_ELEMENT_BYTES ? undefined : readStreamChannel(wire, half);
      if (channel) audio[half].push(channel);
      else if (other && other.coding.family !== 'audio') video[half].push(other);
    } catch (error) {
      if (!(error instanceof PerError)) throw error;
    }
  }
  return { audio, video };
}

export function writeElement([channel, half]: FastStartElement): Buffer {
  return OpenLogicalChannel.encode(writeChannel(channel, half));
}
