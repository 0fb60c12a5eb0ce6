import type { Capability } from '../../../asn1/h245/index.js';
import type { Value } from '../../../asn1/per/index.js';
import { videoKey } from '../../media/video.js';
import { identifierOf, standard } from './generic-parameters.js';
import { readStreamCapability, type StreamCoding } from './stream-coding.js';
import { packetizationOf, type Packetization } from './video-capability.js';

export type WireCapability = Value<typeof Capability>;

/** The part of a capability set that is about neither audio nor digits, in a form that can pass to another peer. */
export interface StreamCapabilities {
  /** For each descriptor, its sets of alternatives. */
  readonly descriptors: readonly (readonly (readonly WireCapability[])[])[];
  readonly packetizations: readonly Packetization[];
}

const H239_CONTROL_OID = '0.0.8.239.1.1';
const H239_CONTROL: WireCapability = {
  type: 'genericControlCapability',
  value: { capabilityIdentifier: standard(H239_CONTROL_OID) },
};

/** Other control capabilities would promise procedures that end at this node. */
export function isVideo({ type, value }: WireCapability): boolean {
  switch (type) {
    case 'genericControlCapability':
      return identifierOf(value) === H239_CONTROL_OID;
    case 'receiveDataApplicationCapability':
    case 'transmitDataApplicationCapability':
    case 'receiveAndTransmitDataApplicationCapability':
      // T.120 needs a channel in both directions, which we do not open.
      return value.application.type !== 't38fax' && value.application.type !== 't120';
    default:
      return type.endsWith('VideoCapability');
  }
}

/** What the set's sender can receive, best first. Of a format that is listed many times, the first counts. */
export function receivableIn({ descriptors, packetizations }: StreamCapabilities): StreamCoding[] {
  const codings = [...new Set(descriptors.flat(2))].flatMap(({ type, value }) => {
    if (type === 'receiveVideoCapability' || type === 'receiveAndTransmitVideoCapability')
      return readStreamCapability({ type: 'videoData', value }, packetizations);
    if (type === 'receiveDataApplicationCapability' || type === 'receiveAndTransmitDataApplicationCapability')
      return readStreamCapability({ type: 'data', value }, packetizations);
    return [];
  });
  return distinct(codings, ({ family, format }) => `${family} ${format.foreign ? '' : videoKey(format)}`);
}

/** Each stream's codings as one set of alternatives. */
export function capabilitiesOf(streams: readonly (readonly StreamCoding[])[]): StreamCapabilities | undefined {
  const codings = streams.flat();
  if (codings.length === 0) return undefined;
  const sets = streams.map((each) =>
    distinct(each.map(({ dataType }) => dataType)).flatMap(({ type, value }): WireCapability[] => {
      if (type === 'videoData') return [{ type: 'receiveVideoCapability', value }];
      return type === 'data' ? [{ type: 'receiveAndTransmitDataApplicationCapability', value }] : [];
    }),
  );
  if (codings.some(({ family }) => family === 'slides')) sets.push([H239_CONTROL]);
  return {
    descriptors: [sets.filter((set) => set.length > 0)],
    packetizations: distinct(codings.flatMap(({ format }) => packetizationOf(format) ?? [])),
  };
}

function distinct<T>(items: readonly T[], keyOf: (item: T) => string = JSON.stringify): T[] {
  const keys = new Set<string>();
  return items.filter((item) => keys.size < keys.add(keyOf(item)).size);
}
