import { ownCause } from '../cause/cause.js';
import { Crowd } from '../net/crowd.js';
import type { Entrant } from './handover.js';
import type { SignallingChannel, Visitor } from './signalling-channel.js';

// Of connections without a call. One with a call counts against nothing here, since most peers open one for each.
const MAX_IDLE_PER_PEER_HOST = 4096;
const MAX_IDLE_PER_UNLISTED_HOST = 256;
const MAX_IDLE_UNLISTED = 1024;
const MAX_STRANGERS = 64;

// Of what `maxCalls` does not count: calls in overlap dialling, unlisted hosts' unadmitted calls, and services.
const MAX_UNCOUNTED_PER_PEER_HOST = 4096;
/** An admission takes a moment, so even a busy gateway has few calls waiting for one. */
const MAX_UNCOUNTED_PER_UNLISTED_HOST = 32;
const MAX_UNCOUNTED_UNLISTED = 512;

/** One of those in its crowd, until it leaves or ends. */
export class Uncounted {
  private entrant: Entrant | undefined;

  constructor(
    private readonly crowd: Crowd<Uncounted>,
    private readonly host: string,
  ) {}

  get hasRoom(): boolean {
    return this.crowd.hasRoomFor(this.host);
  }

  enter(entrant: Entrant): void {
    this.entrant = entrant;
    entrant.observers.push(({ type }) => type === 'ended' && this.leave());
    this.crowd.add(this, this.host);
  }

  leave(): void {
    this.crowd.delete(this);
  }

  close(): void {
    const { entrant } = this;
    entrant?.guard(() => entrant.release(ownCause('congestion')));
  }
}

/** Each kind has its own room, so that strangers cannot crowd out a zone's endpoints, nor those a peer. */
export class Visitors {
  readonly peer: Visitor = { isPeer: true, crowd: new Crowd<SignallingChannel>(MAX_IDLE_PER_PEER_HOST) };
  /** A gatekeeper could admit its call. */
  readonly unlisted: Visitor = {
    isPeer: false,
    crowd: new Crowd<SignallingChannel>(MAX_IDLE_PER_UNLISTED_HOST, MAX_IDLE_UNLISTED),
  };
  readonly stranger: Visitor = { isPeer: false, crowd: new Crowd<SignallingChannel>(Infinity, MAX_STRANGERS) };
  readonly uncounted = {
    peer: new Crowd<Uncounted>(MAX_UNCOUNTED_PER_PEER_HOST),
    unlisted: new Crowd<Uncounted>(MAX_UNCOUNTED_PER_UNLISTED_HOST, MAX_UNCOUNTED_UNLISTED),
  };
}
