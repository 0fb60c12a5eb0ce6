import { TokenBucket } from '../../base/token-bucket.js';
import { Recent } from '../../capture/recent.js';
import { MessageType } from '../../h323/q931/message.js';
import type { TappedPacket } from '../../net/tap.js';

/** Unknown sources may fill this share of the ring at once, and all of it in an hour. */
const UNKNOWN_SOURCES_SHARE = 1 / 8;
const HEADER_BYTES = 64;
const REMEMBERED_HOSTS = 4096;
/** A reload may make a peer of an unknown source. */
const REVIEW_MS = 10_000;
/** After the TPKT header, the protocol discriminator and the call reference. */
const Q931_TYPE_AT = 8;
const OF_A_CALL: readonly (number | undefined)[] = [
  MessageType.Setup,
  MessageType.CallProceeding,
  MessageType.Alerting,
  MessageType.Connect,
];

/** Whether the node, in sending this, places or takes a call. */
function showsCall(payload: Buffer): boolean {
  return payload[0] === 3 ? OF_A_CALL.includes(payload[Q931_TYPE_AT]) : payload.toString('latin1', 0, 7) === 'INVITE ';
}

/** Keeps a scanner or a flood from pushing real calls out of the ring. */
export class TraceFilter {
  private readonly unknownSources: TokenBucket;
  private readonly peers = new Recent<boolean>(REMEMBERED_HOSTS);
  /** Hosts that are no peers and yet have had calls, such as the endpoints in a gatekeeper's zone. */
  private readonly acquaintances = new Recent<true>(REMEMBERED_HOSTS);
  private reviewedAt = 0;

  constructor(
    ringBytes: number,
    private readonly isPeer: (host: string) => boolean,
  ) {
    this.unknownSources = new TokenBucket(ringBytes * UNKNOWN_SOURCES_SHARE, ringBytes / 3600);
  }

  admits({ time, outgoing, from, to, payload }: TappedPacket): boolean {
    if (Math.abs(time - this.reviewedAt) > REVIEW_MS) {
      this.reviewedAt = time;
      this.peers.drain();
    }
    const { host } = outgoing ? to : from;
    let isPeer = this.peers.get(host);
    if (isPeer === undefined) this.peers.set(host, (isPeer = this.isPeer(host)));
    if (isPeer) return true;
    if (outgoing && showsCall(payload)) this.acquaintances.set(host, true);
    return this.acquaintances.get(host) ?? this.unknownSources.take(payload.length + HEADER_BYTES, time);
  }
}
