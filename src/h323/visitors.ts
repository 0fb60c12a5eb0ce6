import { Crowd } from '../net/crowd.js';
import type { SignallingChannel, Visitor } from './signalling-channel.js';

// Of connections without a call. One with a call counts against nothing here, since most peers open one for each.
const MAX_IDLE_PER_PEER_HOST = 4096;
const MAX_IDLE_PER_UNLISTED_HOST = 256;
const MAX_IDLE_UNLISTED = 1024;
const MAX_STRANGERS = 64;

/** Each kind has its own room, so that strangers cannot crowd out a zone's endpoints, nor those a peer. */
export class Visitors {
  readonly peer: Visitor = { isPeer: true, crowd: new Crowd<SignallingChannel>(MAX_IDLE_PER_PEER_HOST) };
  /** A gatekeeper could admit its call. */
  readonly unlisted: Visitor = {
    isPeer: false,
    crowd: new Crowd<SignallingChannel>(MAX_IDLE_PER_UNLISTED_HOST, MAX_IDLE_UNLISTED),
  };
  readonly stranger: Visitor = { isPeer: false, crowd: new Crowd<SignallingChannel>(Infinity, MAX_STRANGERS) };
}
