import { X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import {
  createSecureContext,
  type TLSSocket,
  type ConnectionOptions,
  type DetailedPeerCertificate,
  type SecureContext,
  type SecureContextOptions,
} from 'node:tls';
import type { Log } from '../base/log.js';
import type { Secret } from '../base/secret.js';
import { formatAddress, type Address } from './address.js';
import { authoritiesIn, chainOf, leadsTo } from './chain.js';

/** PEM text. */
export interface TlsSettings {
  /** Ours. A listener needs one; a client shows it when asked. */
  readonly certificate?: string;
  readonly key?: Secret;
  /** Whom we trust to certify peers. Absent means the authorities that Node trusts. */
  readonly authorities?: string;
}

export interface TlsServer {
  readonly settings: TlsSettings;
  /** A client's handshake has failed. */
  failed(remote: Address, error: Error): void;
}

export interface TlsClient {
  readonly settings: TlsSettings;
  /** The name or IP address that the server's certificate must be for. */
  readonly name: string;
  /** The settings as reloads have changed them since. */
  readonly current?: () => TlsSettings;
}

/** Whether the far end has shown a certificate for a name, from an authority that is trusted now. */
export type Certifier = (name: string) => boolean;

export const NO_CERTIFICATE: TlsSettings = {};

const UNKNOWN_AUTHORITY = /SELF_SIGNED_CERT|UNABLE_TO_GET_ISSUER_CERT|UNABLE_TO_VERIFY_LEAF_SIGNATURE/;

const UNTRUSTED = 'the certificate is not from an authority that we trust; see tls.authorities';

const contexts = new WeakMap<TlsSettings, SecureContext>();
const trusted = new WeakMap<TlsSettings, X509Certificate[]>();

export function tlsServer(log: Log, settings = NO_CERTIFICATE): TlsServer {
  return {
    settings,
    failed: (remote, { message }) =>
      log.warn({ address: formatAddress(remote), problem: message }, 'TLS connection failed'),
  };
}

export function contextOptions({ certificate, key, authorities }: TlsSettings): SecureContextOptions {
  return { cert: certificate, key: key?.reveal(), ca: authorities, minVersion: 'TLSv1.2' };
}

/** What is wrong with the settings, in words for the operator. */
export function tlsProblem(settings: TlsSettings): string | undefined {
  if ((settings.certificate === undefined) !== (settings.key === undefined))
    return '`certificate` and `key` go together';
  if (settings.authorities?.includes('-----BEGIN CERTIFICATE-----') === false)
    return '`authorities` holds no PEM certificate';
  try {
    createSecureContext(contextOptions(settings));
    return undefined;
  } catch (error) {
    return `the certificate and key must be PEM, unencrypted, and belong together (${(error as Error).message})`;
  }
}

export function clientOptions({ settings, name, current }: TlsClient): ConnectionOptions {
  const secureContext = contexts.get(settings) ?? createSecureContext(contextOptions(settings));
  contexts.set(settings, secureContext);
  return {
    secureContext,
    servername: isIP(name) ? undefined : name,
    rejectUnauthorized: true,
    checkServerIdentity: (_host, shown) => {
      // A reload may have come during the handshake. Node passes the whole chain, though its types do not say so.
      if (!isStillTrusted(settings, current?.() ?? settings, () => shown as DetailedPeerCertificate))
        return new Error(UNTRUSTED);
      const certificate = new X509Certificate(shown.raw);
      if (isFor(certificate, name)) return undefined;
      return new Error(
        `the certificate is not for ${name}, but for ${certificate.subjectAltName ?? certificate.subject}`,
      );
    },
  };
}

/** OpenSSL's words for an unknown authority do not say what to do. Any other error stays as it is. */
export function explained(error: NodeJS.ErrnoException): Error {
  if (!UNKNOWN_AUTHORITY.test(error.code ?? '')) return error;
  return new Error(UNTRUSTED, { cause: error });
}

/** For a socket whose handshake uses `settings`. Its certificate is judged again whenever `current` gives others. */
export function certifierOf(socket: TLSSocket, settings: TlsSettings, current = () => settings): Certifier {
  let verdict: { readonly under: TlsSettings; readonly certificate: X509Certificate | undefined } | undefined;
  const judge = (now: TlsSettings): X509Certificate | undefined => {
    // Not getPeerX509Certificate, which on a client takes the certificate out of the socket's chain.
    const { raw } = socket.getPeerCertificate() as { raw?: Buffer };
    const isTrusted = raw && isStillTrusted(settings, now, () => socket.getPeerCertificate(true));
    return isTrusted ? new X509Certificate(raw) : undefined;
  };
  return (name) => {
    if (!socket.authorized || socket.destroyed) return false;
    const now = current();
    if (verdict?.under !== now) verdict = { under: now, certificate: judge(now) };
    return verdict.certificate !== undefined && isFor(verdict.certificate, name);
  };
}

/** Of a certificate that OpenSSL has verified under the settings `then`. */
function isStillTrusted(then: TlsSettings, now: TlsSettings, shown: () => DetailedPeerCertificate): boolean {
  if (then.authorities === now.authorities) return true;
  const authorities = trusted.get(now) ?? authoritiesIn(now.authorities);
  trusted.set(now, authorities);
  return leadsTo(authorities, chainOf(shown()));
}

/** A SIP domain may also be certified by a sip: URI (RFC 5922, 7.1). */
function isFor(certificate: X509Certificate, name: string): boolean {
  if (isIP(name)) return certificate.checkIP(name) !== undefined;
  return (
    certificate.checkHost(name) !== undefined ||
    (certificate.subjectAltName?.split(', ').includes(`URI:sip:${name}`) ?? false)
  );
}
