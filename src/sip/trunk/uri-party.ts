import { isIP } from 'node:net';
import { isNumber, type Party, type Routing } from '../../call/party.js';
import type { TrunkGroup } from '../../call/peer.js';
import { Params } from '../message/syntax.js';
import { formatSipUri, type Uri } from '../message/uri.js';

/** Keeps an INVITE within one datagram, whatever the other side sent. */
const MAX_USER = 256;
const PHONE = { user: 'phone' };
/** RFC 3261, 25.1. */
const HOSTNAME = /^(?:[a-z\d](?:[a-z\d-]*[a-z\d])?\.)*[a-z](?:[a-z\d-]*[a-z\d])?\.?$/i;

/** RFC 3966, 5.1.1: the separators in a telephone number mean nothing. */
const plain = (number: string): string => number.replace(/[-.() ]/g, '');

/** The parameters of a telephone number, which a sip: URI has in its user part. */
function telParameters({ scheme, user, params }: Uri): Params {
  if (scheme === 'tel' || !user.includes(';')) return params;
  const items = user
    .split(';')
    .slice(1)
    .flatMap((item) => {
      const [name = '', value = ''] = item.split('=');
      return [name.toLowerCase(), value];
    });
  return new Params([...items, ...params.items]);
}

/** RFC 4694. */
function readRouting(parameters: Params): Routing | undefined {
  if (parameters.items.length === 0) return undefined;
  const [rn, cic] = ['rn', 'cic'].map((name) => /^\+?[\dA-F*#]{1,32}$/i.exec(plain(parameters.get(name) ?? ''))?.[0]);
  const npdi = parameters.has('npdi') && parameters.get('npdi') !== 'no';
  return (rn ?? cic ?? npdi) ? { rn, cic, npdi } : undefined;
}

export function partyOfUri(uri: Uri): Party {
  const { scheme, user, host, params } = uri;
  const subscriber = user.includes(';') ? user.slice(0, user.indexOf(';')) : user;
  const telephone = scheme === 'tel' || params.get('user') === 'phone' || subscriber.startsWith('+');
  const number = telephone ? plain(subscriber) : subscriber;
  const domain = host && !isIP(host) ? host : undefined;
  return isNumber(number) ? { user: number, domain, routing: readRouting(telParameters(uri)) } : { user, domain };
}

/** RFC 4904. */
export function trunkGroupOf(uri: Uri | undefined): TrunkGroup[] {
  const parameters = uri && telParameters(uri);
  const label = parameters?.get('tgrp');
  return label ? [{ label, context: parameters?.get('trunk-context') ?? '' }] : [];
}

export function trunkGroupParameters(group: TrunkGroup | undefined): Record<string, string> {
  return group ? { tgrp: group.label, 'trunk-context': group.context } : {};
}

/** `host` is where the party is reached. An alias with a domain keeps that; a number belongs to whoever is asked. */
export function uriOf({ user, domain, routing }: Party, host: string, port?: number, trunkGroup?: TrunkGroup): string {
  const number = isNumber(user);
  const userParams = number ? userParameters(routing, trunkGroup) : undefined;
  const hasDomain = !number && domain && domain.length <= 253 && HOSTNAME.test(domain);
  return formatSipUri({
    user: user.slice(0, MAX_USER),
    userParams,
    host: hasDomain ? domain : host,
    port: hasDomain ? undefined : port,
    params: (userParams ?? /^\+\d+$/.test(user)) ? PHONE : undefined,
  });
}

function userParameters(routing: Routing = {}, group?: TrunkGroup): Record<string, string> | undefined {
  const { rn, npdi, cic } = routing;
  if (!npdi && !rn && !cic && !group) return undefined;
  return { ...(npdi && { npdi: '' }), ...(rn && { rn }), ...(cic && { cic }), ...trunkGroupParameters(group) };
}
