/** Trouble that anyone on the network can cause, by the words that it is logged with. The node counts each such line. */
export const INCIDENTS = {
  undecodableQ931: 'undecodable Q.931 message',
  undecodableH225: 'undecodable H.225 message',
  unusableSetup: 'unusable Setup refused',
  notH225: 'not H.225; closing the connection',
  undecodableH245: 'undecodable H.245 message',
  undecodableRas: 'undecodable RAS message',
  undecodableSip: 'undecodable SIP message',
  malformedSipStream: 'closed a SIP connection that sent malformed data',
  h323UnknownSource: 'H.323 call from an unknown source refused',
  sipUnknownSource: 'SIP request from an unknown source refused',
  unmatchedInvite: "INVITE refused: it fails every peer's `match`, or its need for TLS, or its proxy names no peer",
  sipOutsider: 'SIP message from outside the call refused',
  unauthenticatedSetup: 'Setup failed authentication',
  unauthenticatedH225: 'H.225 message failed authentication',
  unauthenticatedRas: 'RAS request failed authentication',
} as const;

/** Routine lines that an unknown source can bring about where a gatekeeper is asked, so they are throttled like warnings. */
export const VERDICTS = { refused: 'admission refused', rerouted: 'caller sent to the gatekeeper' } as const;
