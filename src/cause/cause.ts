/** Q.850 location values that we choose ourselves. */
export const Location = { User: 0, BeyondInterworking: 10 } as const;

/** Why a call ended, in terms that both protocols can carry. */
export interface Cause {
  /** The Q.850 cause value, 1 to 127. */
  readonly value: number;
  /** The Q.850 location, 0 to 15. */
  readonly location: number;
  readonly diagnostic?: Buffer;
  readonly origin: 'h323' | 'sip' | 'node';
  /** The name of the H.225 ReleaseCompleteReason that goes with the cause. */
  readonly reason?: string;
  /** The SIP status that the cause stands for: a response, a `SIP;cause=` Reason, or a failure of SIP's own. */
  readonly status?: number;
  /** The value came in a Q.850 Reason, so `status` may not contradict it. */
  readonly stated?: boolean;
  /** Seconds for which the server that refused the call wants no others. */
  readonly retryAfter?: number;
  /** Set when the node decided on the release. */
  readonly trigger?: Trigger;
  /** Where routes refused a number that need not be the caller's own: which, and whose routes they were. */
  readonly barred?: { readonly number: string; readonly peer: string };
  /** What a leg of the same protocol needs to repeat the release exactly. */
  readonly native?: unknown;
}

/** Everything that makes the node itself release a call. */
export const TRIGGERS = {
  stranger: { value: 21, text: 'the caller is not a configured peer' },
  noRoute: { value: 3, text: 'no route matches the number' },
  tooFewDigits: { value: 28, text: 'the number is too short for any route' },
  tooManyDigits: { value: 28, text: 'the number is too long for its route' },
  screened: { value: 21, text: "the route's screening list refuses the caller" },
  rejectedByRoute: { value: 21, text: 'the route rejects the call' },
  peerUnavailable: { value: 38, text: 'the peer is disabled, or all its servers are out of service' },
  peerLimit: { value: 34, text: 'the peer is at its limit of calls' },
  unprotected: { value: 57, text: 'a sips: call has no route over TLS' },
  auditFailed: { value: 102, text: 'the H.323 peer no longer has the call' },
  inviteExpired: { value: 19, text: 'the Expires of the INVITE passed without an answer; the caller gets 487' },
  congestion: { value: 42, text: 'the node is overloaded, or already carries maxCalls calls' },
  noResources: { value: 47, text: 'no socket or H.245 port is free' },
  noRelay: { value: 47, text: 'no media relay could take the call' },
  mediaTimeout: { value: 102, text: 'no media reached the relay in time' },
  unreachable: { value: 27, text: 'the H.323 peer did not accept a TCP connection' },
  connectionLost: { value: 41, text: 'the signalling connection was lost' },
  restart: { value: 41, text: 'the H.323 peer sent Restart' },
  t303: { value: 102, text: 'no reply to Setup (T303)' },
  t310: { value: 102, text: 'the callee neither rang nor answered (T310)' },
  t301: { value: 19, text: 'the callee did not answer (T301)' },
  h245Timeout: { value: 102, text: 'the H.323 peer did not do its part in H.245' },
  noCommonCodec: { value: 65, text: 'the parties have no codec in common' },
  reservedAddress: {
    value: 65,
    text: "the caller's media address is a port of the node's own, or a relay's control port",
  },
  invalidMessage: { value: 100, text: 'the peer sent a message that cannot be used' },
  notACall: { value: 79, text: 'the Setup asks for a service instead of a call' },
  neededFeature: { value: 79, text: 'the Setup needs an H.460 feature that the node lacks' },
  notForwarded: { value: 16, text: 'the call was forwarded too late, or to nowhere' },
  redirectRefused: { value: 21, text: 'the forwarding target is not allowed' },
  transferred: { value: 16, text: 'a transfer took the other party to a new call' },
  transferRefused: { value: 21, text: 'the peer may not transfer the call there' },
  transferImpossible: { value: 41, text: 'the calls are in no state for the transfer' },
  unknownOperation: { value: 69, text: 'the H.323 peer wants no call without an H.450 operation that we lack' },
  loop: { value: 25, text: 'the call loops, or has made too many hops' },
  notRegistered: { value: 41, text: 'the node is not registered with the gatekeeper' },
  rasTimeout: { value: 41, text: 'the gatekeeper did not answer' },
  gatekeeperRefused: { value: 31, text: 'the gatekeeper refused the call' },
  gatekeeperDisconnect: { value: 31, text: 'the gatekeeper ordered the call cleared' },
  noBandwidth: { value: 34, text: 'the gatekeeper grants too little bandwidth' },
  badPassword: { value: 21, text: 'the message failed H.235 authentication' },
  cleared: { value: 16, text: 'an operator cleared the call' },
  draining: { value: 41, text: 'the node is draining, and takes no new calls' },
  shutdown: { value: 41, text: 'the node is stopping' },
  fault: { value: 41, text: 'an internal error' },
} as const;

export type Trigger = keyof typeof TRIGGERS;

export function ownCause(trigger: Trigger, value: number = TRIGGERS[trigger].value): Cause {
  return { value, location: Location.BeyondInterworking, origin: 'node', trigger };
}

/** 16 and 31 say that a call ended, but not why. */
export function isSpecific(cause: Cause): boolean {
  return cause.value !== 16 && cause.value !== 31;
}
