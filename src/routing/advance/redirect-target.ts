import { isLoopback, isUnspecified, type Address } from '../../net/address.js';
import { hostList } from '../../net/host-list.js';

// "This network", link-local, multicast, and the reserved and broadcast addresses.
const isUnusable = hostList(['0.0.0.0/8', '169.254.0.0/16', '224.0.0.0/3', 'fe80::/10', 'ff00::/8']);

/** Whether any peer, whatever its `redirect` setting, may make us connect to an address. */
export function isSafeTarget(target: Address, askedBy: Address): boolean {
  if (target.port === 0 || isUnspecified(target.host) || isUnusable(target.host)) return false;
  return !isLoopback(target.host) || isLoopback(askedBy.host);
}
