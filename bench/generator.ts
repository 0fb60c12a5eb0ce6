import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Address } from '../src/net/address.js';
import { GeneratedCall, type Direction, type Wire } from './call.js';
import { serialIn } from './tag.js';

export interface Listeners {
  readonly h323: Address;
  readonly sip: Address;
}

const HOST = '127.0.0.1';
/** Few enough that a stalled process cannot overflow a UDP buffer, because the generator never retransmits. */
const MAX_OPEN_CALLS = 24;
/** Ticks of a millisecond or more. Unlike the clock, they stand still while this process gets no CPU. */
const STALL_TICKS = 10_000;

/** An H.323 party and a SIP party that call each other, one way, through whatever is put between them. */
export class Generator {
  private readonly udp = createSocket('udp4');
  private readonly tcp = createServer({ noDelay: true }, (socket) => this.accept(socket));
  private readonly calls = new Map<number, GeneratedCall>();
  private serial = 0;
  private failure: Error | undefined;

  private constructor(private readonly direction: Direction) {
    this.udp.on('message', (bytes) => this.calls.get(serialIn(bytes))?.receiveSip(bytes.toString('latin1')));
  }

  static async open(direction: Direction): Promise<Generator> {
    const generator = new Generator(direction);
    await once(generator.udp.bind(0, HOST), 'listening');
    await once(generator.tcp.listen(0, HOST), 'listening');
    return generator;
  }

  get addresses(): Listeners {
    const { port } = this.tcp.address() as AddressInfo;
    return { h323: { host: HOST, port }, sip: { host: HOST, port: this.udp.address().port } };
  }

  /** Makes `count` whole calls, at most `rate` a second. Rejects unless every one completes. */
  async run(target: Listeners, count: number, rate: number): Promise<void> {
    const start = performance.now();
    let quietTicks = 0;
    const wire: Wire = {
      sip: { own: this.addresses.sip, node: target.sip },
      sendSip: (text) => this.udp.send(text, target.sip.port, target.sip.host),
      completed: (serial) => {
        this.calls.delete(serial);
        quietTicks = 0;
      },
      failed: (error) => (this.failure ??= error),
    };
    for (let placed = 0; placed < count || this.calls.size > 0;) {
      const due = Math.min(count, ((performance.now() - start) * rate) / 1000);
      for (; placed < due && this.calls.size < MAX_OPEN_CALLS; placed++) this.place(target, wire);
      await sleep(1);
      if (this.failure) throw this.failure;
      if (++quietTicks > STALL_TICKS) {
        const [oldest] = this.calls.values();
        throw new Error(`a call stalled after ${[...(oldest?.heard ?? [])].join(', ') || 'its first message'}`);
      }
    }
  }

  private place(target: Listeners, wire: Wire): void {
    const call = new GeneratedCall(++this.serial, this.direction, wire);
    this.calls.set(this.serial, call);
    if (this.direction === 'SIP to H.323') call.start();
    else call.start(this.watched(connect({ ...target.h323, noDelay: true })));
  }

  private accept(socket: Socket): void {
    this.watched(socket).once('data', (setup: Buffer) => {
      const call = this.calls.get(serialIn(setup));
      call?.attach(socket);
      call?.receiveH323(setup);
    });
  }

  private watched(socket: Socket): Socket {
    return socket.on('error', (error) => (this.failure ??= error));
  }
}
