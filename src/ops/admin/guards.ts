import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { isIP } from 'node:net';
import type { AdminSettings } from '../../config/operations-schema.js';
import { isLoopback, parseAddress } from '../../net/address.js';
import { ApiError } from './route.js';

/** Why a request may not be served, if there is a reason. An `open` route needs no token. */
export function rejectReasonFor(
  headers: IncomingHttpHeaders,
  open: boolean,
  settings: AdminSettings,
): ApiError | undefined {
  const { host = '', origin, authorization = '' } = headers;
  if (!isOurs(host, settings))
    return new ApiError(403, 'this Host is not ours; use localhost or an IP address, or add the name to admin.hosts');
  if (origin !== undefined && origin.toLowerCase().replace(/^https?:\/\//, '') !== host.toLowerCase())
    return new ApiError(403, 'requests from other web pages are refused');
  // A GET by an image or a script has no Origin. A link to the console is the one thing that another site may do.
  const isLink = open && headers['sec-fetch-mode'] === 'navigate';
  if (!isLink && !['same-origin', 'none'].includes(headers['sec-fetch-site'] ?? 'none'))
    return new ApiError(403, 'requests from other web pages are refused');
  if (open || !settings.token) return undefined;
  const given = /^Bearer +(\S+) *$/i.exec(authorization)?.[1];
  if (given === undefined) return new ApiError(401, 'this node needs its token, as "Authorization: Bearer TOKEN"');
  return timingSafeEqual(digest(given), digest(settings.token.reveal()))
    ? undefined
    : new ApiError(401, 'the token is wrong');
}

/** A foreign page can point a name of its own at us (DNS rebinding), but not an IP address. Tunnels change the port. */
function isOurs(header: string, { hosts, token }: AdminSettings): boolean {
  const host = parseAddress(header, 80)?.host.toLowerCase();
  if (host === undefined) return false;
  if (isIP(host)) return isLoopback(host) || token !== undefined;
  return host === 'localhost' || hosts.some((name) => name.toLowerCase() === host);
}

function digest(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}
