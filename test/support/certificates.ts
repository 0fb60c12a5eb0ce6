import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const DAY_MS = 86_400_000;
const asOpenssl = (time) => new Date(time).toISOString().replace(/[-:T]|\.\d+/g, '');

/**
 * Makes a certificate for `name` in a folder, and gives the paths of it and its key. Without an `issuer` it is a root.
 * `openssl ca` signs it, because no other command takes any two dates.
 */
export function certify(folder, name, { issuer, isAuthority = !issuer, from = Date.now() - DAY_MS, to } = {}) {
  const openssl = (...args) => execFileSync('openssl', args, { cwd: folder, stdio: 'pipe' });
  const settings = [
    ...['[ca]', 'default_ca=own', '[own]', 'database=index', 'new_certs_dir=.', 'rand_serial=yes', 'default_md=sha256'],
    ...['policy=names', 'x509_extensions=extensions', '[names]', 'commonName=supplied', '[extensions]'],
    ...[`basicConstraints=CA:${isAuthority}`, `subjectAltName=DNS:${name}`],
  ];
  writeFileSync(join(folder, 'ca.cnf'), settings.join('\n'));
  writeFileSync(join(folder, 'index'), '');
  const [certificate, key] = ['pem', 'key'].map((ending) => join(folder, `${name}.${ending}`));
  const newKey = '-new -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc'.split(' ');
  openssl('req', ...newKey, '-subj', `/CN=${name}`, '-keyout', key, '-out', 'request');
  openssl(
    ...['ca', '-batch', '-notext', '-config', 'ca.cnf', '-in', 'request', '-out', certificate],
    ...['-startdate', asOpenssl(from), '-enddate', asOpenssl(to ?? from + 365 * DAY_MS)],
    ...(issuer ? ['-cert', issuer.certificate, '-keyfile', issuer.key] : ['-selfsign', '-keyfile', key]),
  );
  return { certificate, key };
}

/** Writes several certificates into one file, and gives its path. */
export function bundle(folder, name, ...parts) {
  const file = join(folder, name);
  writeFileSync(file, parts.map(({ certificate }) => readFileSync(certificate)).join(''));
  return file;
}
