import { INCIDENTS } from '../../base/incidents.js';
import type { Log } from '../../base/log.js';
import { ownCause, type Trigger } from '../../cause/cause.js';
import { formatAddress, type Address } from '../../net/address.js';
import type { Clock } from '../../net/clock.js';
import type { Connection, ConnectionListener } from '../../net/network.js';
import type { PerHostQuota } from '../../net/per-host-quota.js';
import { Timeout } from '../../net/timeout.js';
import { CallWriter } from '../h225/call-writer.js';
import { readElement } from '../h225/message.js';
import { decodeCallState } from '../q931/elements.js';
import { decodeQ931, ElementId, MessageType, Q931Error, type Q931Message } from '../q931/message.js';
import { frame, TpktError, TpktReader } from '../q931/tpkt.js';

/** A call on a signalling channel. None of these may throw. */
export interface ChannelUser {
  channelConnected?(): void;
  receive(message: Q931Message): void;
  unreadable(error: Q931Error): void;
  /** The peer has closed the connection. True if the call goes on without it. */
  outlivesChannel?(): boolean;
  /** The call must end, for a reason that lies with the channel or the node. */
  interrupted(trigger: Trigger): void;
}

export interface ChannelOwner {
  readonly clock: Clock;
  readonly log: Log;
  /** A Setup with a new call reference. The owner either `add`s a call or refuses it. */
  setup(channel: SignallingChannel, message: Q931Message): void;
  closed(channel: SignallingChannel): void;
}

/** What is known of whoever opened a connection. */
export interface SourceClass {
  /** Where the connection is counted while it has no call. */
  readonly quota: PerHostQuota<SignallingChannel>;
  readonly isPeer: boolean;
}

const SETUP_WAIT_MS = 10_000;
/** For a connection that the caller asked to keep. Cisco keeps its own for ten minutes. */
const IDLE_MS = 600_000;
const MAX_STRAYS = 16;
const NO_DESCRIPTORS = ['EMFILE', 'ENFILE', 'EADDRNOTAVAIL', 'ENOBUFS'];

/** Our calls and the peer's may use the same reference, so the flag is part of the key (Q.931, 4.3). */
const keyOf = (callReference: number, outgoing: boolean): number => callReference * 2 + Number(outgoing);

/** One H.225 TCP connection, and the calls that share it. */
export class SignallingChannel implements ConnectionListener {
  /** The peer asked that the connection stay open between calls. */
  maintained = false;
  private state: 'connecting' | 'open' | 'closed';
  private readonly calls = new Map<number, ChannelUser>();
  private readonly reader = new TpktReader();
  private readonly idle: Timeout;
  private reading = false;
  private complained = false;
  /** Messages since the connection last had a call. */
  private strays = 0;
  /** An unknown source without a call is sent no more bytes than it has sent. */
  private credit: number | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly owner: ChannelOwner,
    /** Unset if we opened it. */
    private readonly sourceClass?: SourceClass,
  ) {
    this.state = sourceClass ? 'open' : 'connecting';
    this.idle = new Timeout(owner.clock);
    this.credit = sourceClass?.isPeer === false ? 0 : undefined;
    if (sourceClass) this.awaitCall(SETUP_WAIT_MS);
    connection.attach(this);
  }

  get isClosed(): boolean {
    return this.state === 'closed';
  }

  get local(): Address {
    return this.connection.local;
  }

  get certifies(): Connection['certifies'] {
    return this.connection.certifies;
  }

  get remote(): Address {
    return this.connection.remote;
  }

  add(callReference: number, outgoing: boolean, user: ChannelUser): void {
    this.stopWaiting();
    this.credit = undefined;
    this.calls.set(keyOf(callReference, outgoing), user);
  }

  remove(callReference: number, outgoing: boolean): void {
    this.calls.delete(keyOf(callReference, outgoing));
    // The segment in hand may yet hold the next Setup.
    if (!this.reading) this.closeIfUnused();
  }

  send(message: Buffer): void {
    if (this.state !== 'open') return;
    const packet = frame(message);
    if (this.credit !== undefined) {
      if (packet.length > this.credit) return;
      this.credit -= packet.length;
    }
    this.connection.send(packet);
  }

  /** Ends every call, while each can still send its ReleaseComplete, then closes. */
  close(trigger: Trigger = 'connectionLost'): void {
    for (const call of [...this.calls.values()]) call.interrupted(trigger);
    if (this.state === 'closed') return;
    this.state = 'closed';
    this.stopWaiting();
    this.connection.close();
    this.owner.closed(this);
  }

  connected(): void {
    this.state = 'open';
    for (const call of this.calls.values()) call.channelConnected?.();
  }

  closed(error?: NodeJS.ErrnoException): void {
    if (error && this.state === 'connecting' && this.certifies)
      this.owner.log.warn({ address: formatAddress(this.remote), problem: error.message }, 'TLS connection failed');
    for (const [key, call] of this.calls) if (call.outlivesChannel?.()) this.calls.delete(key);
    const failure = NO_DESCRIPTORS.includes(error?.code ?? '') ? 'noResources' : 'unreachable';
    this.close(this.state === 'connecting' ? failure : 'connectionLost');
  }

  data(bytes: Buffer): void {
    const hadCalls = this.calls.size > 0;
    let hadSetup = false;
    this.reading = true;
    if (this.credit !== undefined) this.credit += bytes.length;
    try {
      for (const packet of this.reader.push(bytes)) {
        if (this.state !== 'open') break;
        if (this.dispatch(packet) === MessageType.Setup) hadSetup = true;
        this.strays = this.calls.size > 0 ? 0 : this.strays + 1;
        // Each may cost a reply or a line in the log, and anyone can connect.
        if (this.strays > MAX_STRAYS && !this.maintained) this.close();
      }
      if (this.reader.error) throw this.reader.error;
    } catch (error) {
      const address = formatAddress(this.remote);
      if (error instanceof TpktError) this.owner.log.warn({ address, problem: error.message }, INCIDENTS.notH225);
      else this.owner.log.error({ address, err: error }, 'internal error');
      this.close(error instanceof TpktError ? 'connectionLost' : 'fault');
    }
    this.reading = false;
    if (hadCalls || hadSetup) this.closeIfUnused();
  }

  private closeIfUnused(): void {
    if (this.calls.size > 0 || this.state === 'closed') return;
    if (this.maintained) this.awaitCall(IDLE_MS);
    else this.close();
  }

  private awaitCall(ms: number): void {
    this.idle.start(ms, () => this.close());
    this.sourceClass?.quota.add(this, this.remote.host);
  }

  private stopWaiting(): void {
    this.idle.stop();
    this.sourceClass?.quota.delete(this);
  }

  /** Returns the message's type. */
  private dispatch(packet: Buffer): number | undefined {
    let message: Q931Message;
    try {
      message = decodeQ931(packet);
    } catch (error) {
      if (!(error instanceof Q931Error)) throw error;
      this.unreadable(error);
      return error.header?.type;
    }
    const call = this.calls.get(keyOf(message.callReference, message.fromDestination));
    // Reference 0 is the global one, but ooh323c draws its first from 0 to 99, so a Setup may have it.
    const global =
      message.callReference === 0 && (call ? message.type === MessageType.Restart : message.type !== MessageType.Setup);
    if (global) this.onGlobal(message);
    else if (call) call.receive(message);
    else this.onUnknownCall(message);
    return message.type;
  }

  /** Q.931, 5.8.1 to 5.8.3: without a readable header there is nobody to answer. */
  private unreadable(error: Q931Error): void {
    const { header } = error;
    const call = header && this.calls.get(keyOf(header.callReference, header.fromDestination));
    if (call) {
      call.unreadable(error);
      return;
    }
    if (!this.complained)
      this.owner.log.warn({ address: formatAddress(this.remote), problem: error.message }, INCIDENTS.undecodableQ931);
    this.complained = true;
    if (header?.type === MessageType.Setup)
      this.writerFor(header).releaseComplete(ownCause('invalidMessage', error.cause));
  }

  /** Avaya sends Status on the global reference as a matter of course, so only a request gets a reply. */
  private onGlobal(message: Q931Message): void {
    if (message.type === MessageType.StatusInquiry) this.writerFor(message).status(30, 0);
    if (message.type !== MessageType.Restart) return;
    const indicator = message.elements.filter(({ id }) => id === ElementId.RestartIndicator);
    for (const call of [...this.calls.values()]) call.interrupted('restart');
    this.writerFor(message).send(MessageType.RestartAcknowledge, { type: 'empty', value: null }, indicator);
  }

  /** Until its leg exists, nothing else stands between a fault in a new call and the other calls here. */
  private onSetup(message: Q931Message): void {
    try {
      this.owner.setup(this, message);
    } catch (error) {
      this.owner.log.error({ address: formatAddress(this.remote), err: error }, 'internal error');
      this.calls.delete(keyOf(message.callReference, false));
      this.writerFor(message).releaseComplete(ownCause('fault'));
    }
  }

  /** Q.931, 5.8.3.2. */
  private onUnknownCall(message: Q931Message): void {
    const writer = this.writerFor(message);
    switch (message.type) {
      case MessageType.Setup:
        if (!message.fromDestination) this.onSetup(message);
        break;
      case MessageType.ReleaseComplete:
        break;
      case MessageType.StatusInquiry:
        writer.status(30, 0);
        break;
      case MessageType.Status:
        if (readElement(message, ElementId.CallState, decodeCallState))
          writer.releaseComplete(ownCause('invalidMessage', 101));
        break;
      default:
        writer.releaseComplete(ownCause('invalidMessage', 81));
    }
  }

  /** For replying to a message that belongs to no call. */
  writerFor(
    { callReference, fromDestination }: Pick<Q931Message, 'callReference' | 'fromDestination'>,
    guid?: Buffer,
  ): CallWriter {
    return new CallWriter(this, callReference, !fromDestination, guid);
  }
}
