import type { Address } from '../../net/address.js';
import { SeparateChannel, type LinkFailure, type SeparateOwner } from './separate-channel.js';

export interface LinkOwner extends SeparateOwner {
  /** Sends one H.245 message in a Facility. */
  tunnel(pdu: Buffer): void;
  /** One of our addresses as the peer must be told it. */
  advertised(own: Address): Address;
  /** Sends Facility startH245. */
  invite(address: Address): void;
  /** The tunnel has closed, perhaps on messages that the peer never read. */
  repeatIfUnread(): void;
  linkFailed(how: LinkFailure): void;
}

/** What an H.225 message says about H.245's way. */
export interface LinkNews {
  /** Unset when the message does not count: a provisional reply, say. */
  readonly tunnelling: boolean | undefined;
  readonly address: Address | undefined;
  /** Facility startH245: the peer wants a connection now. */
  readonly start: boolean;
}

/** The way that H.245 takes: the H.225 tunnel while both sides agree, else a connection of its own (H.323, 8.2). */
export class ControlLink {
  private mode: 'proposed' | 'tunnel' | 'separate';
  /** Messages for the Setup, or for the tunnel once the peer has agreed to it. */
  private queued: Buffer[] = [];
  private channel: SeparateChannel | undefined;
  private peerAddress: Address | undefined;
  private announced = false;
  private wanted = false;

  constructor(
    private readonly owner: LinkOwner,
    tunnelling: boolean,
  ) {
    this.mode = tunnelling ? 'proposed' : 'separate';
  }

  /** The value of h245Tunneling in our messages. */
  get tunnelling(): boolean {
    return this.mode !== 'separate';
  }

  /** Whether H.245 can flow without our giving an address first. */
  get isReachable(): boolean {
    return this.mode === 'tunnel' || this.peerAddress !== undefined || this.announced;
  }

  /** H.245 flows on a connection of its own. */
  get isIndependent(): boolean {
    return this.channel?.isLive ?? false;
  }

  onH225Fields({ tunnelling, address, start }: LinkNews): void {
    if (address && this.owner.isPeer(address.host)) this.peerAddress = address;
    else if (address)
      this.owner.log.warnOnce(
        { address: address.host },
        "the H.245 address is not the peer's, so we do not connect to it",
      );

    if (this.mode !== 'separate' && (tunnelling === false || start)) {
      this.mode = 'separate';
      this.queued = [];
      this.owner.repeatIfUnread();
    } else if (this.mode === 'proposed' && tunnelling) {
      this.mode = 'tunnel';
      for (const pdu of this.takeQueued()) this.owner.tunnel(pdu);
    }
    this.wanted ||= start;
    this.progress();
  }

  /** Gets a port ready, so that the message that should carry its address need not wait. */
  prepare(): void {
    if (this.mode === 'separate' && !this.peerAddress) this.separate().listen();
  }

  /** The h245Address for a message that is about to leave. */
  announce(): Address | undefined {
    const address = this.channel?.address;
    if (address) this.announced = true;
    return address && this.owner.advertised(address);
  }

  /** H.245 is to start: connects, or asks the peer to. */
  open(): void {
    this.wanted = true;
    this.progress();
  }

  send(pdu: Buffer): void {
    if (this.mode === 'tunnel') this.owner.tunnel(pdu);
    else if (this.mode === 'proposed') this.queued.push(pdu);
    else this.separate().send(pdu);
  }

  takeQueued(): Buffer[] {
    return this.queued.splice(0);
  }

  /** Returns `last` if it has to go through the tunnel, in the ReleaseComplete. */
  close(last: Buffer | undefined): Buffer[] | undefined {
    if (last) this.channel?.send(last);
    this.channel?.close();
    this.wanted = false;
    return last && this.mode === 'tunnel' ? [last] : undefined;
  }

  private progress(): void {
    if (!this.wanted || this.mode !== 'separate') return;
    const channel = this.separate();
    if (this.peerAddress) channel.connect(this.peerAddress);
    else if (!this.announced && !channel.isEngaged) {
      channel.listen();
      const address = this.announce();
      if (address) this.owner.invite(address);
    }
  }

  private separate(): SeparateChannel {
    return (this.channel ??= new SeparateChannel(this.owner, {
      listening: () => this.progress(),
      failed: (how) => {
        // A firewall may pass only connections that the peer opens.
        const retry = how === 'refused' && this.peerAddress !== undefined;
        this.peerAddress = undefined;
        if (retry) this.progress();
        else this.wanted = false;
        this.owner.linkFailed(how);
      },
    }));
  }
}
