import { X509Certificate } from 'node:crypto';
import { isIP, type Socket } from 'node:net';
import {
  createSecureContext,
  TLSSocket,
  type ConnectionOptions,
  type SecureContext,
  type SecureContextOptions,
} from 'node:tls';
import { formatAddress, type Address } from './address.js';
import type { Log } from './log.js';
import type { Secret } from './secret.js';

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
}

export const NO_CERTIFICATE: TlsSettings = {};

const UNKNOWN_AUTHORITY = /SELF_SIGNED_CERT|UNABLE_TO_GET_ISSUER_CERT|UNABLE_TO_VERIFY_LEAF_SIGNATURE/;

const contexts = new WeakMap<TlsSettings, SecureContext>();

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

export function clientOptions({ settings, name }: TlsClient): ConnectionOptions {
  const secureContext = contexts.get(settings) ?? createSecureContext(contextOptions(settings));
  contexts.set(settings, secureContext);
  return {
    secureContext,
    servername: isIP(name) ? undefined : name,
    rejectUnauthorized: true,
    checkServerIdentity: (_host, { raw }) => {
      const certificate = new X509Certificate(raw);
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
  return new Error('the certificate is not from an authority that we trust; see tls.authorities', { cause: error });
}

/** Undefined for a socket without TLS. */
export function certifierOf(socket: Socket): ((name: string) => boolean) | undefined {
  if (!(socket instanceof TLSSocket)) return undefined;
  return (name) => {
    const certificate = socket.authorized ? socket.getPeerX509Certificate() : undefined;
    return certificate !== undefined && isFor(certificate, name);
  };
}

/** A SIP domain may also be certified by a sip: URI (RFC 5922, 7.1). */
function isFor(certificate: X509Certificate, name: string): boolean {
  if (isIP(name)) return certificate.checkIP(name) !== undefined;
  return (
    certificate.checkHost(name) !== undefined ||
    (certificate.subjectAltName?.split(', ').includes(`URI:sip:${name}`) ?? false)
  );
}
