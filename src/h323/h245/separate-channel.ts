import type { CallLog } from '../../call/call-log.js';
import { hostToBytes, type Address } from '../../net/address.js';
import type { Connection, Listener, Network } from '../../net/network.js';
import { frame, TpktError, TpktReader } from '../q931/tpkt.js';
import type { H245Ports } from './ports.js';

export interface SeparateOwner {
  readonly log: CallLog;
  readonly network: Network;
  readonly ports: H245Ports;
  /** Our end of the call's H.225 connection. */
  readonly localHost: string;
  isPeer(host: string): boolean;
  guard(action: () => void): void;
  received(pdus: Buffer[]): void;
}

/** `refused`: the connection ended before the peer had said anything on it. */
export type LinkFailure = 'noPort' | 'refused' | 'lost';

interface SeparateListener {
  listening(): void;
  failed(how: LinkFailure): void;
}

/** A session that has not been heard from has said very little; this only bounds a peer that never connects. */
const MAX_UNHEARD = 64;

const sortKey = ({ host, port }: Address): Buffer => Buffer.from([...hostToBytes(host), port >> 8, port & 255]);

/** H.245 on a TCP connection of its own, opened by either side or by both at once (H.323, 8.2.3). */
export class SeparateChannel {
  /** The connection that we write to. */
  private active: Connection | undefined;
  private dialled: Connection | undefined;
  private accepted: Connection | undefined;
  private listener: Listener | 'binding' | undefined;
  private ownAddress: Address | undefined;
  /** What we have sent while the connection could still be the one that gets closed. Unset once the peer speaks. */
  private unheard: Buffer[] | undefined = [];
  private closed = false;

  constructor(
    private readonly owner: SeparateOwner,
    private readonly events: SeparateListener,
  ) {}

  /** Whether a connection is up or on its way. */
  get isEngaged(): boolean {
    return this.active !== undefined || this.dialled !== undefined;
  }

  /** The peer has spoken on a connection that is still up. */
  get isLive(): boolean {
    return this.active !== undefined && this.unheard === undefined;
  }

  /** The address to give the peer, while we are waiting for it. */
  get address(): Address | undefined {
    return this.isEngaged ? undefined : this.ownAddress;
  }

  listen(): void {
    if (this.listener || this.active) return;
    const { owner } = this;
    this.listener = 'binding';
    owner.ports
      .listen(owner.localHost, (connection) => owner.guard(() => this.accept(connection)))
      .then(
        (listener) => {
          this.listener = listener;
          this.ownAddress = listener.address;
          if (this.closed || !this.unheard) listener.close();
          else owner.guard(() => this.events.listening());
        },
        () => {
          if (!this.closed) owner.guard(() => this.events.failed('noPort'));
        },
      );
  }

  connect(address: Address): void {
    if (this.isEngaged) return;
    this.dialled = this.owner.network.connect(address, this.owner.localHost);
    this.watch(this.dialled);
  }

  send(pdu: Buffer): void {
    if (this.unheard && this.unheard.length < MAX_UNHEARD) this.unheard.push(pdu);
    this.active?.send(frame(pdu));
  }

  close(): void {
    this.closed = true;
    this.stopListening();
    this.dialled?.close();
    this.accepted?.close();
    this.active = undefined;
  }

  private accept(connection: Connection): void {
    if (this.accepted || !this.owner.isPeer(connection.remote.host)) {
      this.owner.log.warnOnce({ address: connection.remote.host }, 'H.245 connection refused');
      connection.close();
      return;
    }
    this.accepted = connection;
    this.watch(connection);
    this.stopListening();
    // Both sides connected: the one with the smaller address closes the connection that it opened.
    const { dialled, ownAddress } = this;
    if (dialled && ownAddress && sortKey(ownAddress).compare(sortKey(dialled.remote)) > 0) return;
    dialled?.close();
    this.dialled = undefined;
    this.use(connection);
  }

  private watch(connection: Connection): void {
    const { owner } = this;
    const reader = new TpktReader();
    connection.attach({
      connected: () => owner.guard(() => this.use(connection)),
      closed: () => owner.guard(() => this.lost(connection)),
      data: (bytes) =>
        owner.guard(() => {
          try {
            const pdus = reader.push(bytes);
            if (pdus.length > 0) this.heard(connection, pdus);
            if (reader.error && !this.closed) throw reader.error;
          } catch (error) {
            if (!(error instanceof TpktError)) throw error;
            connection.close();
            this.lost(connection);
          }
        }),
    });
  }

  private heard(connection: Connection, pdus: Buffer[]): void {
    if (!this.active) this.use(connection);
    // With two connections, the peer may be speaking on the one that it is about to close.
    if (!this.dialled || !this.accepted || connection === this.active) this.unheard = undefined;
    this.stopListening();
    this.owner.received(pdus);
  }

  private use(connection: Connection): void {
    if (this.active === connection) return;
    this.active = connection;
    for (const pdu of this.unheard ?? []) connection.send(frame(pdu));
  }

  private lost(connection: Connection): void {
    if (connection === this.dialled) this.dialled = undefined;
    if (connection === this.accepted) this.accepted = undefined;
    if (this.active && this.active !== connection) return;
    this.active = undefined;
    if (this.accepted) this.use(this.accepted);
    else if (!this.dialled) this.events.failed(this.unheard ? 'refused' : 'lost');
  }

  private stopListening(): void {
    if (typeof this.listener === 'object') this.listener.close();
  }
}
