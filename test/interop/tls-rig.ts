// Certificates from openssl, and socat as the far end of TLS, since neither Debian's SIPp nor the test phone has any.
import { expect } from 'vitest';
import { listening } from './sipp-rig.js';

/** Writes NAME.pem and NAME.key. Without an authority, the certificate is an authority's own. */
async function certify(rig, name, authority) {
  const leaf = ['-addext', `subjectAltName=DNS:${name}`, '-addext', 'basicConstraints=CA:FALSE'];
  const openssl = await rig.run('openssl', [
    ...['req', '-x509', '-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-noenc', '-days', 2],
    ...['-subj', `/CN=${name}`, '-keyout', `${name}.key`, '-out', `${name}.pem`],
    ...(authority ? ['-CA', `${authority}.pem`, '-CAkey', `${authority}.key`, ...leaf] : []),
  ]);
  expect(await openssl.exited, openssl.output).toBe(0);
}

/** Returns the node's settings. It trusts the authority of peer.test and other.test, but not that of rogue.test. */
export async function secureNode(rig) {
  for (const name of ['authority', 'unknown']) await certify(rig, name);
  for (const name of ['node.test', 'peer.test', 'other.test']) await certify(rig, name, 'authority');
  await certify(rig, 'rogue.test', 'unknown');
  const listeners = { listen: '127.0.0.1:0', tlsListen: '127.0.0.1:0' };
  const tls = { certificate: 'node.test.pem', key: 'node.test.key', authorities: 'authority.pem' };
  return { tls, sip: listeners, h323: listeners };
}

const VERIFY_NODE = 'verify=1,cafile=authority.pem,commonname=node.test';
const showing = (name) => (name ? `,cert=${name}.pem,key=${name}.key` : '');

async function socat(rig, host, listener, options, onward) {
  const port = await rig.freePorts(host);
  await rig.run('socat', [`${listener}:${port},bind=${host},reuseaddr,fork${options}`, onward]);
  await listening('tcp', port);
  return port;
}

/** Takes TLS on a new port, which it returns, for a plain listener. It insists on the node's client certificate. */
export const tlsServer = (rig, { host, port }, certificate) =>
  socat(rig, host, 'OPENSSL-LISTEN', `,${VERIFY_NODE}${showing(certificate)}`, `TCP:${host}:${port},bind=${host}`);

/** Takes plain TCP at the address that it returns, and carries it to a TLS listener of the node's, which it verifies. */
export async function tlsClient(rig, host, node, certificate) {
  const onward = `OPENSSL:${node},bind=${host},${VERIFY_NODE}${showing(certificate)}`;
  return `${host}:${await socat(rig, host, 'TCP-LISTEN', '', onward)}`;
}
