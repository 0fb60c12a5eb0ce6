export type Counter = 'undecodable' | 'unknownSources' | 'unauthenticated';

/** What anyone on the network can bring about. It is logged in place of a text, and throttled even at level info. */
export interface Incident {
  readonly text: string;
  /** The metric that it adds to, and its label there. */
  readonly countsAs?: { readonly counter: Counter; readonly protocol: string };
}

function counted(counter: Counter, protocol: string, text: string): Required<Incident> {
  return { text, countsAs: { counter, protocol } };
}

export const INCIDENTS = {
  undecodableQ931: counted('undecodable', 'h225', 'undecodable Q.931 message'),
  undecodableH225: counted('undecodable', 'h225', 'undecodable H.225 message'),
  unusableSetup: counted('undecodable', 'h225', 'unusable Setup refused'),
  notH225: counted('undecodable', 'h225', 'not H.225; closing the connection'),
  undecodableH245: counted('undecodable', 'h245', 'undecodable H.245 message'),
  undecodableRas: counted('undecodable', 'ras', 'undecodable RAS message'),
  undecodableSip: counted('undecodable', 'sip', 'undecodable SIP message'),
  malformedSipStream: counted('undecodable', 'sip', 'closed a SIP connection that sent malformed data'),
  h323UnknownSource: counted('unknownSources', 'h323', 'H.323 call from an unknown source refused'),
  sipUnknownSource: counted('unknownSources', 'sip', 'SIP request from an unknown source refused'),
  unmatchedInvite: counted(
    'unknownSources',
    'sip',
    "INVITE refused: it fails every peer's `match`, or its need for TLS, or its proxy names no peer",
  ),
  sipOutsider: counted('unknownSources', 'sip', 'SIP message from outside the call refused'),
  unauthenticatedSetup: counted('unauthenticated', 'h225', 'Setup failed authentication'),
  unauthenticatedH225: counted('unauthenticated', 'h225', 'H.225 message failed authentication'),
  unauthenticatedRas: counted('unauthenticated', 'ras', 'RAS request failed authentication'),
};

/** Routine lines that an unknown source can bring about where a gatekeeper is asked. */
export const VERDICTS = {
  refused: { text: 'admission refused' },
  rerouted: { text: 'caller sent to the gatekeeper' },
} satisfies Record<string, Incident>;
