import type { Code } from '../../../asn1/h450/index.js';
import type { Value } from '../../../asn1/per/index.js';
import type { Service } from '../entry.js';
import { present } from './summary.js';

/** The operations of transfer (H.450.2), diversion (H.450.3), hold (H.450.4) and names (H.450.8). */
const OPERATIONS = new Map<number | string, string>([
  [0, 'callingName'],
  [1, 'alertingName'],
  [2, 'connectedName'],
  [3, 'busyName'],
  [7, 'callTransferIdentify'],
  [8, 'callTransferAbandon'],
  [9, 'callTransferInitiate'],
  [10, 'callTransferSetup'],
  [11, 'callTransferActive'],
  [12, 'callTransferComplete'],
  [13, 'callTransferUpdate'],
  [19, 'callRerouting'],
  [20, 'divertingLegInformation1'],
  [21, 'divertingLegInformation2'],
  [22, 'divertingLegInformation3'],
  [101, 'holdNotific'],
  [102, 'retrieveNotific'],
  [103, 'remoteHold'],
  [104, 'remoteRetrieve'],
]);

const operation = ({ value }: Value<typeof Code>): string => OPERATIONS.get(value) ?? `operation ${value}`;

export function describeService({ serviceApdu }: Service): string[] {
  if (serviceApdu.type !== 'rosApdus') return ['H.450'];
  return serviceApdu.value.map(({ type, value }) => {
    if (type === 'invoke') return `H.450 ${operation(value.opcode)}`;
    if (type === 'returnError') return `H.450 error ${value.errcode.value}`;
    if (type === 'reject') return 'H.450 reject';
    return present('H.450 result', value.result && `of ${operation(value.result.opcode)}`).join(' ');
  });
}
