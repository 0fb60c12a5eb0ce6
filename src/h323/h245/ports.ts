import { BindError, type Connection, type Listener, type Network } from '../../net/network.js';
import type { PortRange } from '../settings.js';

/** Ports that other programs hold are skipped, but only so many for one call. */
const MAX_TRIES = 16;

/** Listening ports for separate H.245 connections, from the configured range or else from the system. */
export class H245Ports {
  private readonly used = new Set<number>();
  private cursor = 0;

  constructor(
    private readonly network: Network,
    private readonly range: PortRange | undefined,
  ) {}

  async listen(host: string, accept: (connection: Connection) => void): Promise<Listener> {
    if (!this.range) return this.network.listen({ host, port: 0 }, accept);
    const size = this.range.last - this.range.first + 1;
    for (let tries = 0; tries < Math.min(size, MAX_TRIES) && this.used.size < size; tries++) {
      let port: number;
      do port = this.range.first + (this.cursor++ % size);
      while (this.used.has(port));
      this.used.add(port);
      try {
        return this.leased(await this.network.listen({ host, port }, accept));
      } catch (error) {
        this.used.delete(port);
        if (!(error instanceof BindError)) throw error;
      }
    }
    throw new Error('no H.245 port is free');
  }

  private leased(listener: Listener): Listener {
    let open = true;
    const close = (): void => {
      if (open) this.used.delete(listener.address.port);
      open = false;
      listener.close();
    };
    return { address: listener.address, close };
  }
}
