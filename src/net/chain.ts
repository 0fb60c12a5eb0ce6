// X.509 chains, for the questions that arise between handshakes.
import { X509Certificate } from 'node:crypto';
import { rootCertificates, type DetailedPeerCertificate } from 'node:tls';

const PEM_CERTIFICATE = /-----BEGIN (?:TRUSTED |X509 )?CERTIFICATE-----[^-]+-----END [A-Z0-9 ]+-----/g;

/** Those that can be read, in the order of the text. */
export function certificatesIn(pem: string): X509Certificate[] {
  return (pem.match(PEM_CERTIFICATE) ?? []).flatMap((block) => {
    try {
      return [new X509Certificate(block)];
    } catch {
      return [];
    }
  });
}

/** Without a file of authorities, Node's own. */
export function authoritiesIn(pem: string | undefined): X509Certificate[] {
  return certificatesIn(pem ?? rootCertificates.join('\n'));
}

/** The far end's own certificate first. */
export function chainOf(own: DetailedPeerCertificate): X509Certificate[] {
  const links = new Set<DetailedPeerCertificate>();
  // A root is its own issuer, and a chain that reaches none just ends.
  for (let link = own as DetailedPeerCertificate | undefined; link && !links.has(link); link = link.issuerCertificate)
    links.add(link);
  return [...links].map(({ raw }) => new X509Certificate(raw));
}

const hasSigned = (issuer: X509Certificate, subject: X509Certificate): boolean =>
  subject.checkIssued(issuer) && subject.verify(issuer.publicKey);

/**
 * Whether a chain that passed a handshake leads to a root among other authorities. As in OpenSSL, an intermediate
 * among them counts only together with its root.
 */
export function leadsTo(authorities: readonly X509Certificate[], [own, ...shown]: readonly X509Certificate[]): boolean {
  const issuers = [...authorities, ...shown.filter(({ ca }) => ca)];
  const reached = new Set(own && [own]);
  for (const subject of reached) {
    const isRoot = subject.subject === subject.issuer;
    if (isRoot && authorities.some(({ raw }) => raw.equals(subject.raw))) return true;
    for (const issuer of issuers) if (!reached.has(issuer) && hasSigned(issuer, subject)) reached.add(issuer);
  }
  return false;
}
