import type { Redirection } from '../../call/leg.js';
import type { Party } from '../../call/party.js';
import { parseNameAddr } from '../message/fields.js';
import type { SipResponse } from '../message/message.js';
import { withoutHeaders, type Uri } from '../message/uri.js';
import { SIP_PORT, SIP_TLS_PORT } from '../transport/hop.js';
import { readDiversions } from './diversion.js';
import { partyOfUri } from '../trunk/uri-party.js';

const MAX_CONTACTS = 16;
/** 305 and 380 name a proxy or a service, not the callee. */
const FOLLOWED = [300, 301, 302];

/** A contact as it came, which becomes the Request-URI where no trunk's own addressing applies. */
export class ContactUri {
  constructor(readonly text: string) {}
}

/** The contacts of a 3xx that name both a user and a host, in the order in which they came. */
export function readRedirections(response: SipResponse, called: Party): Redirection[] {
  if (!FOLLOWED.includes(response.status)) return [];
  const diversions = readDiversions(response);
  return response
    .list('contact')
    .slice(0, MAX_CONTACTS)
    .flatMap((text): Redirection[] => {
      const uri = parseNameAddr(text)?.uri;
      if (!uri?.user || !uri.host) return [];
      const to = redirectionTo(uri);
      const kind = to.party?.user === called.user ? 'reroute' : 'forward';
      return [{ ...to, kind, diversions: diversions.length > 0 ? diversions : undefined }];
    });
}

export function redirectionTo(uri: Uri): Pick<Redirection, 'party' | 'target' | 'native'> {
  const asked = uri.scheme === 'sips' ? 'tls' : uri.params.get('transport')?.toLowerCase();
  const transport = (['udp', 'tcp', 'tls'] as const).find((name) => name === asked);
  const address = { host: uri.host, port: uri.port ?? (transport === 'tls' ? SIP_TLS_PORT : SIP_PORT) };
  return {
    party: uri.user ? partyOfUri(uri) : undefined,
    target: uri.host ? { address, transport, anyPort: uri.port === undefined || undefined } : undefined,
    native: new ContactUri(withoutHeaders(uri)),
  };
}
