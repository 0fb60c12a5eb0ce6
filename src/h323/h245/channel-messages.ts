// Messages about one channel: refresh requests and flow control. Those of H.239 are read into the same form.
import { flag, type Pdu } from './pdu.js';

const REFRESH_COMMANDS = /^(videoFastUpdate|videoBadMBs|lost(Partial)?Picture)/;
const VIDEO_COMMANDS = /^(video|recoveryReferencePicture|progressiveRefinement)/;
const SENDER_INDICATIONS = /^(logicalChannel|videoIndicate|videoTemporal)/;

export type H239Name = 'rateRequest' | 'rateResponse' | 'request' | 'response' | 'release' | 'owner';

export interface ChannelMessage {
  readonly name: H239Name | 'refresh' | 'command' | 'indication';
  readonly number: number;
  /** Whether the number is that of a channel on which the message's sender transmits. */
  readonly fromTransmitter: boolean;
  readonly granted?: boolean;
  readonly terminalLabel?: number;
  /** The same message about another channel. */
  renumbered(number: number): Pdu;
}

export function readChannelMessage(pdu: Pdu): ChannelMessage | undefined {
  if (pdu.type !== 'command' && pdu.type !== 'indication') return undefined;
  const { type, value } = pdu.value;
  switch (type) {
    case 'miscellaneousCommand': {
      const refresh = REFRESH_COMMANDS.test(value.type.type);
      if (!refresh && !VIDEO_COMMANDS.test(value.type.type)) return undefined;
      return {
        name: refresh ? 'refresh' : 'command',
        number: value.logicalChannelNumber,
        fromTransmitter: false,
        renumbered: (logicalChannelNumber) => ({
          type: 'command',
          value: { type, value: { ...value, logicalChannelNumber } },
        }),
      };
    }
    case 'miscellaneousIndication':
      if (!SENDER_INDICATIONS.test(value.type.type)) return undefined;
      return {
        name: 'indication',
        number: value.logicalChannelNumber,
        fromTransmitter: true,
        renumbered: (logicalChannelNumber) => ({
          type: 'indication',
          value: { type, value: { ...value, logicalChannelNumber } },
        }),
      };
    case 'flowControlIndication':
      if (value.scope.type !== 'logicalChannelNumber') return undefined;
      return {
        name: 'indication',
        number: value.scope.value,
        fromTransmitter: true,
        renumbered: (number) => ({
          type: 'indication',
          value: { type, value: { ...value, scope: { type: 'logicalChannelNumber', value: number } } },
        }),
      };
    default:
      return undefined;
  }
}

export function fastUpdate(logicalChannelNumber: number): Pdu {
  return {
    type: 'command',
    value: { type: 'miscellaneousCommand', value: { logicalChannelNumber, type: flag('videoFastUpdatePicture') } },
  };
}

export function channelActive(logicalChannelNumber: number): Pdu {
  const value = { logicalChannelNumber, type: flag('logicalChannelActive') };
  return { type: 'indication', value: { type: 'miscellaneousIndication', value } };
}

/** `limit` is in bit/s. */
export function flowControl(number: number, limit: number | undefined): Pdu {
  const scope = { type: 'logicalChannelNumber', value: number } as const;
  const restriction =
    limit === undefined
      ? flag('noRestriction')
      : ({ type: 'maximumBitRate', value: Math.min(16_777_215, Math.floor(limit / 100)) } as const);
  return { type: 'command', value: { type: 'flowControlCommand', value: { scope, restriction } } };
}
