import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect, createServer } from 'node:tls';
import { expect, it, onTestFinished } from 'vitest';
import { startServer } from '../../src/library/server.js';
import { scratchFolder } from '../support/scratch.js';

const FREE = '127.0.0.1:0';

function certify(folder, file, name) {
  const [certificate, key] = ['pem', 'key'].map((ending) => join(folder, `${file}.${ending}`));
  const flags = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc -subj /CN=${name}`.split(' ');
  execFileSync('openssl', [...flags, '-keyout', key, '-out', certificate], { stdio: 'ignore' });
  return { certificate, key };
}

it('a reload gives new connections a renewed certificate, in and out, and keeps the open ones', async () => {
  const folder = scratchFolder();
  const far = certify(folder, 'far', 'peer.test');
  const [cert, key] = [far.certificate, far.key].map((file) => readFileSync(file));
  const peer = createServer({ cert, key, requestCert: true, rejectUnauthorized: false }).listen(0, '127.0.0.1');
  await once(peer, 'listening');
  const listeners = { listen: FREE, tlsListen: FREE };
  const tls = { ...certify(folder, 'node', 'old.test'), authorities: far.certificate };
  const config = {
    h323: listeners,
    sip: listeners,
    tls,
    peers: { own: { protocol: 'sip', address: '127.0.0.1:1', monitor: false } },
    routes: [],
  };
  const node = await startServer(config);
  const sockets = [];
  onTestFinished(async () => {
    for (const socket of sockets) socket.destroy();
    peer.close();
    await node.close();
  });
  const shownBy = async (address) => {
    const socket = connect({ ...address, rejectUnauthorized: false });
    sockets.push(socket);
    await once(socket, 'secureConnect');
    return socket.getPeerCertificate().subject.CN;
  };
  const { sipTls, h323Tls } = node.addresses;
  expect(await shownBy(sipTls)).toBe('old.test');

  certify(folder, 'node', 'new.test');
  await node.reload(config);
  expect([await shownBy(sipTls), await shownBy(h323Tls), sockets[0].destroyed]).toEqual([
    'new.test',
    'new.test',
    false,
  ]);

  const probed = once(peer, 'secureConnection');
  const pbx = {
    protocol: 'h323',
    address: `127.0.0.1:${peer.address().port}`,
    transport: 'tls',
    tlsName: 'peer.test',
    probeInterval: 1,
  };
  await node.reload({ ...config, peers: { pbx } });
  sockets.push(...(await probed));
  expect(sockets.at(-1).getPeerCertificate().subject.CN).toBe('new.test');
});
