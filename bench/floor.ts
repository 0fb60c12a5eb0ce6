// The floor: a process that repeats the node's reads and writes for each call, and understands none of them.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { deserialize } from 'node:v8';
import type { Listeners } from './generator.js';
import { callerName, nameOffset, serialIn } from './tag.js';
import type { Transfer } from './trace.js';

export interface FloorSettings {
  readonly host: string;
  readonly peers: Listeners;
  readonly trace: Transfer[];
}

interface Write extends Transfer {
  /** What the node had read by then: octets of TCP, and datagrams. */
  readonly octets: number;
  readonly datagrams: number;
  readonly nameAt: number;
}

interface Call {
  readonly serial: number;
  socket: Socket | undefined;
  octets: number;
  datagrams: number;
  written: number;
}

const { host, peers, trace } = deserialize(Buffer.from(process.argv[2] ?? '', 'base64')) as FloorSettings;
const whole = { octets: 0, datagrams: 0 };
const writes: Write[] = [];
for (const transfer of trace) {
  if (transfer.kind === 'write') writes.push({ ...transfer, ...whole, nameAt: nameOffset(transfer.bytes) });
  else if (transfer.transport === 'tcp') whole.octets += transfer.bytes.length;
  else whole.datagrams++;
}
const tcpWritten = writes.findLastIndex(({ transport }) => transport === 'tcp') + 1;

const calls = new Map<number, Call>();
const udp = createSocket('udp4', (bytes) => {
  const call = callIn(bytes);
  call.datagrams++;
  advance(call);
});
const tcp = createServer({ noDelay: true }, (socket) => {
  let call: Call | undefined;
  socket.on('data', (bytes: Buffer) => {
    call ??= callIn(bytes);
    call.socket = socket;
    read(call, bytes);
  });
});

function callIn(bytes: Buffer): Call {
  const serial = serialIn(bytes);
  let call = calls.get(serial);
  if (!call) calls.set(serial, (call = { serial, socket: undefined, octets: 0, datagrams: 0, written: 0 }));
  return call;
}

function read(call: Call, bytes: Buffer): void {
  call.octets += bytes.length;
  advance(call);
}

function advance(call: Call): void {
  for (let next = writes[call.written]; next; next = writes[++call.written]) {
    if (call.octets < next.octets || call.datagrams < next.datagrams) break;
    const bytes = Buffer.from(next.bytes);
    if (next.nameAt >= 0) bytes.write(callerName(call.serial), next.nameAt, 'latin1');
    if (next.transport === 'udp') udp.send(bytes, peers.sip.port, peers.sip.host);
    else (call.socket ??= dial(call)).write(bytes);
  }
  if (call.octets < whole.octets) return;
  if (call.written >= tcpWritten && call.socket?.writable) call.socket.end();
  if (call.datagrams === whole.datagrams) calls.delete(call.serial);
}

function dial(call: Call): Socket {
  return connect({ ...peers.h323, noDelay: true }).on('data', (bytes: Buffer) => read(call, bytes));
}

await once(udp.bind(0, host), 'listening');
await once(tcp.listen(0, host), 'listening');
const { port } = tcp.address() as AddressInfo;
process.send?.({ h323: { host, port }, sip: { host, port: udp.address().port } } satisfies Listeners);
