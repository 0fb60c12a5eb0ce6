import type { Journal } from '../../../base/journal.js';
import type { Log } from '../../../base/log.js';
import type { Party } from '../../../call/party.js';
import type { Address } from '../../../net/address.js';
import type { Clock } from '../../../net/clock.js';
import type { H323Peer } from '../../settings.js';
import type { RasChannel } from '../channel.js';

/** What RAS needs from the rest of the node. */
export interface RasContext {
  readonly clock: Clock;
  readonly log: Log;
  readonly channel: RasChannel;
  readonly journal?: Journal;
  /** Our H.225 listener, as bound. */
  readonly signalling: Address;
  /** Whether a gatekeeper may send us to an address. */
  mayContact(target: Address, askedBy: Address): boolean;
  /** Whether we would take a call from this peer for this party now. */
  serves(peer: H323Peer, called: Party): 'yes' | 'noRoute' | 'tooFewDigits' | 'congestion';
}
