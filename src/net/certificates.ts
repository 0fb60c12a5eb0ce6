import { overlaid, type Listener, type Network } from './network.js';
import { NO_CERTIFICATE, type TlsSettings } from './tls.js';

/** Lets a node change its certificates while it runs. Open connections keep those that they began with. */
export class Certificates {
  private renewed: TlsSettings | undefined;
  private readonly listeners: Listener[] = [];

  /** The same network, whose new TLS connections follow `renew`. */
  over(network: Network): Network {
    return overlaid(network, {
      listen: async (address, accept, tls) => {
        const listener = await network.listen(address, accept, tls);
        if (tls) this.listeners.push(listener);
        return listener;
      },
      connect: (remote, localHost, tls) =>
        network.connect(remote, localHost, tls && { ...tls, settings: this.renewed ?? tls.settings }),
    });
  }

  renew(settings = NO_CERTIFICATE): void {
    this.renewed = settings;
    for (const listener of this.listeners) listener.renew?.(settings);
  }
}
