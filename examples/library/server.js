// Runs a node inside another program, until Ctrl-C.
import { log } from 'node:console';
import { once } from 'node:events';
import process from 'node:process';
import { startServer } from 'h323-sip-iwf';

const interrupted = once(process, 'SIGINT');
const server = await startServer({
  h323: { listen: '127.0.0.1:0' },
  sip: { listen: '127.0.0.1:0' },
  peers: {
    pbx: { protocol: 'h323', address: '127.0.0.2' },
    carrier: { protocol: 'sip', address: process.argv[2] ?? '127.0.0.3' },
  },
  routes: [
    { from: 'pbx', to: ['carrier'] },
    { from: 'carrier', to: ['pbx'] },
  ],
});
log(`H.323 on port ${server.addresses.h323.port}, SIP on port ${server.addresses.sip.port}`);

await interrupted;
await server.drain();
