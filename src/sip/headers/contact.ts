import type { Redirection } from '../../call/leg.js';
import type { Party } from '../../call/party.js';
import { parseNameAddr } from '../message/fields.js';
import type { SipResponse } from '../message/message.js';
import { formatSipUri, type Uri } from '../message/uri.js';
import { SIP_PORT, SIP_TLS_PORT } from '../transport/hop.js';
import { readDiversions } from './diversion.js';
import { partyOfUri } from '../trunk/uri-party.js';

const MAX_CONTACTS = 16;
/** 305 and 380 name a proxy or a service, not the callee. */
const FOLLOWED = [300, 301, 302];

/** URI parameters that tell a host's devices apart, and whose values are often long. */
const DEVICE_PARAMETERS = ['gr', 'line', 'rinstance', 'opaque', 'grid'];
/** Those that choose a host, a carrier, a trunk or a number (RFC 3261, 3966, 4458, 4694 and 4904). */
const ROUTING_PARAMETER = /^(maddr|ttl|method|rn|npdi|cic|dai|tgrp|target|ext|isub|postd|.*-context)$/;
const NUMBER_OR_ADDRESS = /[.:@]|\d\D?\d\D?\d/;

/** Routing judges a user and a host, so no parameter goes on that could name another. */
function mayGoOn(name: string, value: string): boolean {
  if (DEVICE_PARAMETERS.includes(name)) return true;
  return !ROUTING_PARAMETER.test(name) && ![name, value].some((text) => NUMBER_OR_ADDRESS.test(text));
}

/** A contact or a Refer-To, which becomes the URI where no trunk's own addressing applies. */
export class ContactUri {
  constructor(private readonly uri: Uri) {}

  /** With the user that routing has judged. */
  textFor({ user }: Party): string {
    const { scheme, host, port, params } = this.uri;
    const kept = params.items.flatMap((name, at, all) => {
      const value = all[at + 1] ?? '';
      return at % 2 === 0 && mayGoOn(name, value) ? [[name, value] as const] : [];
    });
    return formatSipUri({ user, host, port, params: Object.fromEntries(kept) }).replace('sip', scheme);
  }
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
    native: new ContactUri(uri),
  };
}
