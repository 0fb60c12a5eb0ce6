import type { Listener, Network } from './network.js';
import { NO_CERTIFICATE, type TlsSettings } from './tls.js';

/** Lets a node change its certificates while it runs. Open connections keep those that they began with. */
export class Certificates {
  private renewed: TlsSettings | undefined;
  private readonly listeners: Listener[] = [];

  /** The same network, whose new TLS connections follow `renew`. */
  over(network: Network): Network {
    return {
      listen: async (address, accept, tls) => {
        const listener = await network.listen(address, accept, tls);
        if (tls) this.listeners.push(listener);
        return listener;
      },
      connect: (remote, localHost, tls) =>
        network.connect(remote, localHost, tls && { ...tls, settings: this.renewed ?? tls.settings }),
      bind: (address, receive) => network.bind(address, receive),
      resolve: (host) => network.resolve(host),
      sourceFor: (host) => network.sourceFor(host),
      publicHost: (host) => network.publicHost?.(host),
      isLocal: (host) => network.isLocal(host),
    };
  }

  renew(settings = NO_CERTIFICATE): void {
    this.renewed = settings;
    for (const listener of this.listeners) listener.renew?.(settings);
  }
}
