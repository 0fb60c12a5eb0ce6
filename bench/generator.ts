import type { Address } from '../src/net/address.js';
import type { Connection, DatagramSocket, Listener, Network } from '../src/net/network.js';
import { GeneratedCall, type Direction, type Kind, type Wires } from './call.js';
import { acknowledge } from './sip-party.js';
import { SERIALS, serialIn } from './tag.js';

export interface Listeners {
  readonly h323: Address;
  readonly sip: Address;
}

const ANY_PORT = { host: '127.0.0.1', port: 0 };

/** An H.323 party and a SIP party that call each other through whatever is put between them. */
export class Generator {
  /** Set to collect transit delays, in milliseconds. */
  transits: number[] | undefined;
  /** Set for a gateway that may lose a few calls while its costs are measured. */
  excused: string[] | undefined;
  private readonly calls = new Map<number, GeneratedCall>();
  private serial = 0;
  private wires: Wires | undefined;

  private constructor(
    private readonly network: Network,
    private readonly tcp: Listener,
    private readonly udp: DatagramSocket,
  ) {}

  static async open(network: Network, own: Listeners = { h323: ANY_PORT, sip: ANY_PORT }): Promise<Generator> {
    let generator: Generator | undefined = undefined;
    const tcp = await network.listen(own.h323, (connection) => generator?.accept(connection));
    const udp = await network.bind(own.sip, (bytes) => generator?.receive(bytes));
    return (generator = new Generator(network, tcp, udp));
  }

  get addresses(): Listeners {
    return { h323: this.tcp.address, sip: this.udp.address };
  }

  aimAt(gateway: Listeners, opensH245 = false): void {
    const { h323, sip } = this.addresses;
    const from = h323.host === ANY_PORT.host ? '0.0.0.0' : h323.host;
    this.wires = {
      h323: { own: h323, opensH245, connect: () => this.network.connect(gateway.h323, from) },
      sip: { own: sip, gateway: gateway.sip, send: (text) => this.udp.send(Buffer.from(text, 'latin1'), gateway.sip) },
      crossed: (ms) => this.transits?.push(ms),
      ended: (serial) => this.calls.delete(serial),
    };
  }

  place(direction: Direction, kind: Kind): GeneratedCall {
    if (!this.wires) throw new Error('the generator has no gateway to call');
    do this.serial = (this.serial + 1) % SERIALS;
    while (this.calls.has(this.serial));
    const call = new GeneratedCall(this.serial, direction, kind, this.wires);
    this.calls.set(this.serial, call);
    call.start();
    return call;
  }

  close(): void {
    for (const call of this.calls.values()) call.end();
    this.tcp.close();
    this.udp.close();
  }

  private receive(bytes: Buffer): void {
    const call = this.calls.get(serialIn(bytes));
    if (call) call.sip.receive(bytes.toString('latin1'));
    else if (this.wires) acknowledge(this.wires.sip, bytes.toString('latin1'));
  }

  private accept(connection: Connection): void {
    const data = (setup: Buffer): void => {
      const party = this.calls.get(serialIn(setup))?.h323;
      if (!party) return connection.close();
      party.use(connection);
      party.data(setup);
    };
    connection.attach({ data, closed: () => connection.close() });
  }
}
