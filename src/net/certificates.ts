import { overlaid, type Listener, type Network } from './network.js';
import { NO_CERTIFICATE, type TlsSettings } from './tls.js';

/** Lets a node change its certificates while it runs. Open connections stay, but `certifies` goes by the new authorities. */
export class Certificates {
  private renewed: TlsSettings | undefined;
  private readonly listeners: Listener[] = [];

  /** The same network, whose TLS connections follow `renew`. */
  over(network: Network): Network {
    return overlaid(network, {
      listen: async (address, accept, tls) => {
        const listener = await network.listen(address, accept, tls);
        if (tls) this.listeners.push(listener);
        return listener;
      },
      connect: (remote, localHost, tls) => {
        if (!tls) return network.connect(remote, localHost);
        const current = (): TlsSettings => this.renewed ?? tls.settings;
        return network.connect(remote, localHost, { ...tls, settings: current(), current });
      },
    });
  }

  renew(settings = NO_CERTIFICATE): void {
    this.renewed = settings;
    for (const listener of this.listeners) listener.renew?.(settings);
  }
}
