import type { H323Peer, ZonePeer } from '../h323/settings.js';
import type { Clock } from '../net/clock.js';
import { hostList } from '../net/host-list.js';
import { DialPlan } from '../routing/dialplan/dial-plan.js';
import type { ServerPool, Tree } from '../routing/servers/server-pool.js';
import type { SipPeer } from '../sip/settings.js';
import { buildPeer, type AnyPeer } from './peers.js';
import type { Config } from './schema.js';
import { serverTree } from './servers.js';
import { Switches } from './switches.js';

/** What a node makes of one configuration. Making it changes nothing, so a reload can swap it in whole. */
export class RuntimeConfig {
  readonly switches = new Switches();
  readonly dialPlan: DialPlan;
  readonly trees: readonly Tree<AnyPeer>[];
  readonly peers: ReadonlyMap<string, AnyPeer>;
  readonly sipPeers: readonly (AnyPeer & SipPeer)[];
  readonly isProxy: (host: string) => boolean;
  /** The H.323 peers that are not gatekeepers, and those that are. */
  readonly directPeers: readonly (AnyPeer & H323Peer)[];
  readonly zonePeers: readonly ZonePeer[];

  constructor(
    readonly config: Config,
    pool: Pick<ServerPool<AnyPeer>, 'addressesOf'>,
    clock: Clock,
    earlier?: RuntimeConfig,
  ) {
    this.dialPlan = new DialPlan(config.routes);
    this.trees = Object.entries(config.peers).map(([name, settings]) => {
      const state = this.switches.add('peer', name, settings.enabled);
      const found = (): ReturnType<typeof pool.addressesOf> => pool.addressesOf({ name });
      return {
        peer: buildPeer(config, name, settings, { state, found, clock, earlier: earlier?.peers.get(name) }),
        root: serverTree(config, settings, state, this.switches),
      };
    });
    const peers = this.trees.map(({ peer }) => peer);
    const h323 = peers.filter((peer) => peer.protocol === 'h323');
    this.peers = new Map(peers.map((peer) => [peer.name, peer]));
    this.sipPeers = peers.filter((peer) => peer.protocol === 'sip');
    this.isProxy = hostList(config.trustedProxies);
    this.directPeers = h323.filter(({ zone }) => !zone);
    this.zonePeers = h323.filter((peer): peer is typeof peer & ZonePeer => peer.zone !== undefined);
  }
}
