import type { Codec } from '../../media/codecs.js';
import { Timeout } from '../../net/timeout.js';
import { readMediaAddress, writeChannel, type Channel } from './channel.js';
import { flag, T103, type Alternative, type Control, type Response } from './pdu.js';

/** The channel on which the far party's media reaches the peer (H.245, 8.4). */
export class OutgoingChannel {
  /** Opening or open. Once open, its addresses are the peer's. */
  channel: Channel | undefined;
  /** The channel that was open last, which still tells where the peer receives. */
  last: Channel | undefined;
  /** Codecs that the peer would not take since it last sent capabilities. */
  refused: Codec[] = [];
  /** The peer does not want the channel for now, and said so by RequestChannelClose or by flow control. */
  withheld: 'closed' | 'throttled' | undefined;
  private number = 0;
  private readonly t103: Timeout;

  constructor(private readonly control: Control) {
    this.t103 = new Timeout(control.clock);
  }

  get isOpen(): boolean {
    return this.channel?.address !== undefined;
  }

  /** Numbers are per direction, but ooh323c mixes them up, so we avoid the one that the peer uses. */
  nextNumber(avoid?: number): number {
    do this.number = (this.number % 65535) + 1;
    while (this.number === avoid);
    return this.number;
  }

  open(channel: Channel): void {
    this.channel = channel;
    this.control.request({ type: 'openLogicalChannel', value: writeChannel(channel, 'forward') });
    this.t103.start(T103, () => {
      this.refused.push(channel.coding.codec);
      this.closeChannel('lcse');
      this.control.changed();
    });
  }

  /** Takes over a channel that fast start opened. */
  opened(channel: Channel): void {
    this.t103.stop();
    this.channel = this.last = channel;
  }

  acked({
    forwardLogicalChannelNumber,
    forwardMultiplexAckParameters: ack,
  }: Alternative<Response, 'openLogicalChannelAck'>): void {
    const { channel } = this;
    if (channel?.number !== forwardLogicalChannelNumber) return;
    const h2250 = ack?.type === 'h2250LogicalChannelAckParameters' ? ack.value : undefined;
    const address = readMediaAddress(h2250?.mediaChannel);
    // An ack without an address opens nothing; a second one may still bring it before T103.
    if (address) this.opened({ ...channel, address, rtcp: readMediaAddress(h2250?.mediaControlChannel) });
  }

  rejected(number: number): void {
    if (this.channel?.number !== number) return;
    this.t103.stop();
    this.refused.push(this.channel.coding.codec);
    this.channel = undefined;
  }

  closeRequested({
    forwardLogicalChannelNumber,
    reason,
  }: {
    forwardLogicalChannelNumber: number;
    reason?: { type: string };
  }): void {
    this.control.respond({ type: 'requestChannelCloseAck', value: { forwardLogicalChannelNumber } });
    if (this.channel?.number !== forwardLogicalChannelNumber) return;
    this.closeChannel();
    if (reason?.type !== 'reopen') this.withheld = 'closed';
  }

  /** A voice codec has one rate, so the only limit that we can pass on is zero. */
  flowControl(number: number | undefined, stopped: boolean): void {
    if (number !== undefined && number !== this.channel?.number) return;
    if (this.withheld !== 'closed') this.withheld = stopped ? 'throttled' : undefined;
  }

  /** Does not wait for the ack: nothing depends on it, and a new channel has a new number. */
  closeChannel(source: 'user' | 'lcse' = 'user'): void {
    if (!this.channel) return;
    const value = { forwardLogicalChannelNumber: this.channel.number, source: flag(source), reason: flag('unknown') };
    this.t103.stop();
    this.channel = undefined;
    if (this.withheld === 'throttled') this.withheld = undefined;
    this.control.request({ type: 'closeLogicalChannel', value });
  }

  close(): void {
    this.t103.stop();
  }
}
