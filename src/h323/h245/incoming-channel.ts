import type { Address } from '../../net/address.js';
import { Timeout } from '../../net/timeout.js';
import { writeMediaAddress, type Channel } from './channel.js';
import type { Coding } from './coding.js';
import { flag, T108, type Control } from './pdu.js';

export type Rejection =
  'dataTypeNotSupported' | 'dataTypeNotAvailable' | 'unsuitableReverseParameters' | 'masterSlaveConflict';

const MAX_REFUSED = 16;

/** The channel on which the peer's media reaches the far party (H.245, 8.4 and 8.6). */
export class IncomingChannel<C = Coding> {
  /** Open. Its address is the one that we gave the peer. */
  channel: Channel<C> | undefined;
  /** Asked for, and awaiting our ack or reject. Accepting it replaces `channel`. */
  pending: Channel<C> | undefined;
  /** The pending channel must be answered now, with whatever address there is. */
  overdue = false;
  /** Of our RequestChannelClose for `channel`. */
  closing: 'requested' | 'refused' | undefined;
  /** `channel` came from fast start. */
  fastStarted = false;
  /** The numbers of the last channels that we refused. */
  private refused: number[] = [];
  private readonly ackDelay: Timeout;
  private readonly t108: Timeout;

  constructor(
    private readonly control: Control,
    private readonly maxAckDelayMs: number,
  ) {
    this.ackDelay = new Timeout(control.clock);
    this.t108 = new Timeout(control.clock);
  }

  requested(channel: Channel<C>): void {
    if (this.pending?.number !== channel.number) this.reject('dataTypeNotAvailable');
    this.pending = channel;
    this.overdue = false;
    this.ackDelay.start(this.maxAckDelayMs, () => {
      this.overdue = true;
      this.control.changed();
    });
  }

  /** `payloadType` is the dynamic type that the far party would like; the peer is free to keep its own. */
  accept(address: Address, rtcp: Address | undefined, payloadType?: number): void {
    const pending = this.takePending();
    if (!pending) return;
    this.enter({ ...pending, address }, false);
    const value = {
      sessionID: pending.session,
      mediaChannel: writeMediaAddress(address),
      mediaControlChannel: writeMediaAddress(rtcp),
      dynamicRTPPayloadType: payloadType,
      flowControlToZero: false,
    };
    const forwardMultiplexAckParameters = { type: 'h2250LogicalChannelAckParameters' as const, value };
    const forwardLogicalChannelNumber = pending.number;
    this.control.respond({
      type: 'openLogicalChannelAck',
      value: { forwardLogicalChannelNumber, forwardMultiplexAckParameters },
    });
  }

  reject(cause: Rejection): void {
    const pending = this.takePending();
    if (pending) this.refuse(pending.number, cause);
  }

  /** Takes over a channel that fast start opened. */
  opened(channel: Channel<C>): void {
    this.enter(channel, true);
  }

  has(number: number): boolean {
    return this.channel?.number === number || this.pending?.number === number || this.refused.includes(number);
  }

  closed(number: number): void {
    const neverOpened = this.refused.includes(number) || (this.pending?.number === number && this.takePending());
    // Some peers give every fast-start channel one number, and close it under another.
    if ((this.fastStarted && !neverOpened) || this.channel?.number === number) this.enter(undefined, false);
  }

  requestClose(reason: 'normal' | 'reopen' = 'normal'): void {
    if (!this.channel || this.closing) return;
    const forwardLogicalChannelNumber = this.channel.number;
    this.closing = 'requested';
    this.control.request({
      type: 'requestChannelClose',
      value: { forwardLogicalChannelNumber, reason: flag(reason) },
    });
    this.t108.start(T108, () => {
      this.closing = 'refused';
      this.control.indicate({ type: 'requestChannelCloseRelease', value: { forwardLogicalChannelNumber } });
      this.control.changed();
    });
  }

  /** An ack changes nothing yet: the CloseLogicalChannel that follows it does. */
  closeRejected(number: number): void {
    if (this.channel?.number !== number || !this.closing) return;
    this.t108.stop();
    this.closing = 'refused';
  }

  close(): void {
    this.ackDelay.stop();
    this.t108.stop();
  }

  private enter(channel: Channel<C> | undefined, fastStarted: boolean): void {
    this.t108.stop();
    this.channel = channel;
    this.fastStarted = fastStarted;
    this.closing = undefined;
  }

  private takePending(): Channel<C> | undefined {
    const { pending } = this;
    this.ackDelay.stop();
    this.pending = undefined;
    return pending;
  }

  refuse(forwardLogicalChannelNumber: number, cause: Rejection): void {
    this.refused = [...this.refused, forwardLogicalChannelNumber].slice(-MAX_REFUSED);
    this.control.respond({
      type: 'openLogicalChannelReject',
      value: { forwardLogicalChannelNumber, cause: flag(cause) },
    });
  }
}
