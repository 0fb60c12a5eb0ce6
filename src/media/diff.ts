// How one stream has changed since a party was told of it. These are facts only: what a change calls for, and which
// formats count as the same, is the policy of whoever asks.
import { isDeepStrictEqual } from 'node:util';
import { sameAddress } from '../net/address.js';
import type { Format, Stream } from './description.js';

/** Whether a format in a list is the one that is `wanted`. */
export type FormatMatch = (listed: Format, wanted: Format) => boolean;

export type FlowChange = 'none' | 'started' | 'stopped';

const flowChange = (before: boolean, now: boolean): FlowChange =>
  before === now ? 'none' : now ? 'started' : 'stopped';

/** One format in both descriptions. A side that lacks it is undefined. */
export class FormatDiff {
  constructor(
    readonly before: Format | undefined,
    readonly now: Format | undefined,
  ) {}

  /** Also if only one side has the format. */
  get hasNewPayloadType(): boolean {
    return this.before?.payloadType !== this.now?.payloadType;
  }

  /** The number on packets from the party, which an H.245 sender chooses itself. */
  get hasNewSendType(): boolean {
    const { before, now } = this;
    return (before?.sendType ?? before?.payloadType) !== (now?.sendType ?? now?.payloadType);
  }

  get hasNewParameters(): boolean {
    return !isDeepStrictEqual(this.before?.parameters, this.now?.parameters);
  }

  /** Whether a sender that prefers packets of this many milliseconds, and kept to the old limit, is now over the new. */
  hasOutgrown(packetTime = 20): boolean {
    return (this.now?.maxPacketTime ?? Infinity) < Math.min(this.before?.maxPacketTime ?? Infinity, packetTime);
  }
}

/** Each fact is worked out when it is read, since a settled call asks after every event. */
export class StreamDiff {
  constructor(
    readonly before: Stream | undefined,
    readonly now: Stream,
  ) {}

  get hasMoved(): boolean {
    return !sameAddress(this.before?.address, this.now.address);
  }

  get sending(): FlowChange {
    return flowChange(this.before?.sends ?? false, this.now.sends);
  }

  get receiving(): FlowChange {
    return flowChange(this.before?.receives ?? false, this.now.receives);
  }

  get hasNewDirection(): boolean {
    return this.sending !== 'none' || this.receiving !== 'none';
  }

  get hasNewBitRate(): boolean {
    return this.before?.bitRate !== this.now.bitRate;
  }

  get hasNewFloor(): boolean {
    return this.before?.awaitsFloor !== this.now.awaitsFloor;
  }

  /** In any detail, or in their order. */
  get hasNewFormats(): boolean {
    return !isDeepStrictEqual(this.before?.formats, this.now.formats);
  }

  /** In the part that only a leg of the same protocol reads. */
  get hasNewNative(): boolean {
    return !isDeepStrictEqual(this.before?.native, this.now.native);
  }

  /** Of each side, the first format that matches. */
  format(wanted: Format, matches: FormatMatch): FormatDiff {
    const isIt = (listed: Format): boolean => matches(listed, wanted);
    return new FormatDiff(this.before?.formats.find(isIt), this.now.formats.find(isIt));
  }
}

export function diff(lastAdvertised: Stream | undefined, now: Stream): StreamDiff {
  return new StreamDiff(lastAdvertised, now);
}
