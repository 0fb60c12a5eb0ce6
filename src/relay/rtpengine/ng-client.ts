import { randomBytes } from 'node:crypto';
import type { Address } from '../../net/address.js';
import type { Clock } from '../../net/clock.js';
import type { DatagramSocket, Network } from '../../net/network.js';
import { Timeout } from '../../net/timeout.js';
import { decode, dictionaryIn, encode, type Dictionary } from './bencode.js';

/** After each copy of a request. rtpengine knows a copy by its cookie, and repeats its reply. */
const WAITS_MS = [200, 300, 500, 1000];

/** Requests and replies of rtpengine's ng protocol, with one relay. */
export class NgClient {
  /** Where the last reply came from. An rtpengine that listens on every address may answer from another than it was asked at. */
  source: string | undefined;
  private socket: DatagramSocket | undefined;
  private readonly pending = new Map<string, (reply: Dictionary | undefined) => void>();
  /** Nobody who cannot see our requests can forge a reply. */
  private readonly prefix = randomBytes(8).toString('hex');
  private sequence = 0;

  constructor(
    private readonly address: Address,
    private readonly clock: Clock,
  ) {}

  async open(network: Network): Promise<void> {
    const host = this.address.host.includes(':') ? '::' : '0.0.0.0';
    this.socket = await network.bind({ host, port: 0 }, (bytes, from) => this.receive(bytes, from));
  }

  /** Resolves with nothing if no reply comes. */
  request(command: Dictionary): Promise<Dictionary | undefined> {
    const cookie = `${this.prefix}_${++this.sequence}`;
    const bytes = Buffer.from(`${cookie} ${encode(command)}`);
    const timeout = new Timeout(this.clock);
    return new Promise((resolve) => {
      const finish = (reply: Dictionary | undefined): void => {
        timeout.stop();
        this.pending.delete(cookie);
        resolve(reply);
      };
      const transmit = (copy: number): void => {
        const wait = WAITS_MS[copy];
        if (wait === undefined || !this.socket) return finish(undefined);
        this.socket.send(bytes, this.address);
        timeout.start(wait, () => transmit(copy + 1));
      };
      this.pending.set(cookie, finish);
      transmit(0);
    });
  }

  close(): void {
    this.socket?.close();
    this.socket = undefined;
    for (const finish of this.pending.values()) finish(undefined);
  }

  private receive(bytes: Buffer, from: Address): void {
    const space = bytes.indexOf(' ');
    const finish = this.pending.get(bytes.toString('latin1', 0, space));
    const reply = finish && dictionaryIn(decode(bytes.subarray(space + 1)));
    if (typeof reply?.result !== 'string' || from.port !== this.address.port) return;
    this.source = from.host;
    finish?.(reply);
  }
}
