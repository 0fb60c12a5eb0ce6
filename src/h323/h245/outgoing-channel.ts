import { T38 } from '../../media/codecs.js';
import { Timeout } from '../../net/timeout.js';
import { readMediaAddress, writeChannel, type Channel } from './channel.js';
import type { Coding } from './coding.js';
import { flag, T103, type Alternative, type Control, type Request, type Response } from './pdu.js';
import type { StreamCoding } from './stream-coding.js';

const LAST_FIXED_SESSION = 3;

const isFax = ({ coding }: Channel<Coding | StreamCoding>): boolean => coding.format.name === T38.name;

/** The channel on which the far party's media reaches the peer (H.245, 8.4). */
export class OutgoingChannel<C extends Coding | StreamCoding = Coding> {
  /** Opening or open. Once open, its addresses are the peer's. */
  channel: Channel<C> | undefined;
  /** The channel that was open last, which still tells where the peer receives. */
  last: Channel<C> | undefined;
  /** What the peer would not take since it last sent capabilities. */
  refused: C[] = [];
  /** The peer does not want the channel for now, and said so by RequestChannelClose or by flow control. */
  withheld: 'closed' | 'throttled' | undefined;
  /** The peer's flow control, in bit/s. */
  limit: number | undefined;
  private readonly t103: Timeout;

  constructor(private readonly control: Control) {
    this.t103 = new Timeout(control.clock);
  }

  get isOpen(): boolean {
    return this.channel?.address !== undefined;
  }

  open(channel: Channel<C>): void {
    this.channel = channel;
    this.control.request({ type: 'openLogicalChannel', value: writeChannel(channel, 'forward') });
    this.t103.start(T103, () => {
      this.refused.push(channel.coding);
      this.closeChannel('lcse');
      this.control.changed();
    });
  }

  /** Takes over a channel that fast start opened. */
  opened(channel: Channel<C>): void {
    this.t103.stop();
    this.channel = this.last = channel;
  }

  acked({
    forwardLogicalChannelNumber,
    forwardMultiplexAckParameters: ack,
  }: Alternative<Response, 'openLogicalChannelAck'>): void {
    const { channel, last } = this;
    if (channel?.number !== forwardLogicalChannelNumber) return;
    const h2250 = ack?.type === 'h2250LogicalChannelAckParameters' ? ack.value : undefined;
    const session = h2250?.sessionID ?? channel.session;
    const given = {
      address: readMediaAddress(h2250?.mediaChannel),
      rtcp: readMediaAddress(h2250?.mediaControlChannel),
    };
    // Cisco may ack a reopened channel without an address. The stream then stays where it was, until a second ack says
    // otherwise. A stream's first channel has nowhere to stay, and waits for that ack until T103.
    const isReopened = last?.session === session && isFax(last) === isFax(channel);
    const { address, rtcp } = !given.address && isReopened ? last : given;
    if (!address) return;
    this.opened({ ...channel, session, address, rtcp });
    if (h2250?.flowControlToZero && 'family' in channel.coding) this.flowControl(channel.number, 0);
  }

  rejected(number: number): void {
    const { channel } = this;
    if (channel?.number !== number) return;
    this.t103.stop();
    this.channel = undefined;
    // Tandberg numbers every further session itself, whoever is master.
    if (channel.session > LAST_FIXED_SESSION && channel.session !== this.last?.session)
      this.open({ ...channel, session: 0 });
    else this.refused.push(channel.coding);
  }

  /** The peer has sent capabilities. */
  reconsider(effect: 'paused' | 'resumed' | 'updated'): void {
    this.refused = [];
    if (effect !== 'updated' || this.withheld === 'closed') this.withheld = undefined;
    if (effect === 'paused') this.closeChannel();
  }

  closeRequested({ forwardLogicalChannelNumber, reason }: Alternative<Request, 'requestChannelClose'>): void {
    if (this.channel?.number !== forwardLogicalChannelNumber) return;
    this.closeChannel();
    if (reason?.type !== 'reopen') this.withheld = 'closed';
  }

  /** Without a number, the limit is on all channels. */
  flowControl(number: number | undefined, limit: number | undefined): void {
    if (number !== undefined && number !== this.channel?.number) return;
    this.limit = limit;
    if (this.withheld !== 'closed') this.withheld = limit === 0 ? 'throttled' : undefined;
  }

  /** Does not wait for the ack: nothing depends on it, and a new channel has a new number. */
  closeChannel(source: 'user' | 'lcse' = 'user'): void {
    if (!this.channel) return;
    const value = { forwardLogicalChannelNumber: this.channel.number, source: flag(source), reason: flag('unknown') };
    this.t103.stop();
    this.channel = this.limit = undefined;
    if (this.withheld === 'throttled') this.withheld = undefined;
    this.control.request({ type: 'closeLogicalChannel', value });
  }

  close(): void {
    this.t103.stop();
  }
}
