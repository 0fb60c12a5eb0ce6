import { randomBytes } from 'node:crypto';
import { formatAddress, type Address } from '../../net/address.js';
import type { Clock } from '../../net/clock.js';
import { BindError, type DatagramSocket, type Network } from '../../net/network.js';
import { Timeout } from '../../net/timeout.js';
import { compress, isPositive, type Law } from './g711.js';

export const PAYLOAD_TYPES: Readonly<Record<Law, number>> = { PCMA: 8, PCMU: 0 };

const RATE = 8000;
const PACKET_MS = 20;
const SAMPLES = (RATE * PACKET_MS) / 1000;
const HEADER = 12;

/** Sends a G.711 tone as RTP, and measures what comes back. */
export class ToneStream {
  sent = 0;
  received = 0;
  private target: { readonly address: Address; readonly law: Law } | undefined;
  private source: Address | undefined;
  private readonly types = new Set<number>();
  private samples = 0;
  private crossings = 0;
  private positive = true;
  private readonly ssrc = randomBytes(4);
  private readonly pace: Timeout;

  private constructor(
    private readonly socket: DatagramSocket,
    private readonly clock: Clock,
    private readonly hertz: number,
  ) {
    this.pace = new Timeout(clock);
  }

  /** On an even port, as RTP wants. */
  static async open(network: Network, clock: Clock, host: string, hertz: number): Promise<ToneStream> {
    for (;;) {
      const socket = await network.bind({ host, port: 0 }, (bytes, from) => stream.receive(bytes, from));
      const stream: ToneStream = new ToneStream(socket, clock, hertz);
      if (socket.address.port % 2 === 0 && !(await adjoinsListener(network, socket.address))) return stream;
      socket.close();
    }
  }

  get address(): Address {
    return this.socket.address;
  }

  /** Without a target, falls silent. */
  sendTo(target: ToneStream['target']): void {
    this.target = target;
    if (!this.pace.running) this.tick(this.clock.now());
  }

  report(): string {
    if (!this.source) return `sent ${this.sent} RTP packets, received none`;
    const names = [...this.types].map(
      (type) => Object.entries(PAYLOAD_TYPES).find(([, each]) => each === type)?.[0] ?? `type ${type}`,
    );
    const hertz = Math.round((this.crossings * RATE) / (2 * Math.max(1, this.samples)));
    return `sent ${this.sent} RTP packets, received ${this.received} from ${formatAddress(this.source)} (${names.join(', ')}, ${hertz} Hz)`;
  }

  close(): void {
    this.pace.stop();
    this.socket.close();
  }

  private tick(due: number): void {
    if (!this.target) return;
    const { address, law } = this.target;
    const packet = Buffer.alloc(HEADER + SAMPLES);
    const first = this.sent * SAMPLES;
    packet.writeUInt16BE(0x8000 | (this.sent === 0 ? 0x80 : 0) | PAYLOAD_TYPES[law], 0);
    packet.writeUInt16BE(this.sent++ % 2 ** 16, 2);
    packet.writeUInt32BE(first % 2 ** 32, 4);
    this.ssrc.copy(packet, 8);
    for (let index = 0; index < SAMPLES; index++) {
      packet[HEADER + index] = compress(
        Math.round(8000 * Math.sin((2 * Math.PI * this.hertz * (first + index)) / RATE)),
        law,
      );
    }
    this.socket.send(packet, address);
    this.pace.start(Math.max(0, due + PACKET_MS - this.clock.now()), () => this.tick(due + PACKET_MS));
  }

  private receive(packet: Buffer, from: Address): void {
    const type = (packet[1] ?? 0) & 0x7f;
    // RTCP on the RTP port shows as types 64 to 95 (RFC 5761).
    if (packet.length <= HEADER || (packet[0] ?? 0) >> 6 !== 2 || (type >= 64 && type < 96)) return;
    this.received++;
    this.source = from;
    this.types.add(type);
    if (!Object.values(PAYLOAD_TYPES).includes(type)) return;
    for (const octet of packet.subarray(HEADER + 4 * ((packet[0] ?? 0) & 15))) {
      this.samples++;
      if (isPositive(octet) !== this.positive) this.crossings++;
      this.positive = isPositive(octet);
    }
  }
}

/** A node on this machine refuses media whose RTP or RTCP port has the number of one of its listeners, even on TCP. */
async function adjoinsListener(network: Network, rtp: Address): Promise<boolean> {
  const rtcp = { host: rtp.host, port: rtp.port + 1 };
  const probes = [
    ...[rtp, rtcp].map((address) => network.listen(address, (connection) => connection.close())),
    network.bind(rtcp, () => undefined),
  ];
  const isTaken = probes.map((probe) =>
    probe.then(
      (socket) => {
        socket.close();
        return false;
      },
      (error: unknown) => error instanceof BindError && error.code === 'EADDRINUSE',
    ),
  );
  return (await Promise.all(isTaken)).includes(true);
}
