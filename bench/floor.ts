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
  /** Of a call that begins on TCP, and of one that begins with a datagram. */
  readonly traces: Record<Transfer['transport'], Transfer[]>;
}

interface Write extends Transfer {
  /** What the node had read by then: octets of TCP, and datagrams. */
  readonly octets: number;
  readonly datagrams: number;
  readonly nameAt: number;
}

interface Script {
  readonly writes: Write[];
  /** All that the node read. */
  readonly octets: number;
  readonly datagrams: number;
  /** The writes up to the last on TCP. */
  readonly tcpWritten: number;
}

interface Call {
  readonly serial: number;
  readonly script: Script;
  socket: Socket | undefined;
  octets: number;
  datagrams: number;
  written: number;
}

const UDP_BUFFER_BYTES = 4 << 20;

function scriptOf(trace: Transfer[]): Script {
  const writes: Write[] = [];
  let [octets, datagrams] = [0, 0];
  for (const { kind, transport, bytes } of trace) {
    if (kind === 'write') writes.push({ kind, transport, bytes, octets, datagrams, nameAt: nameOffset(bytes) });
    else if (transport === 'tcp') octets += bytes.length;
    else datagrams++;
  }
  return { writes, octets, datagrams, tcpWritten: writes.findLastIndex(({ transport }) => transport === 'tcp') + 1 };
}

const { host, peers, traces } = deserialize(Buffer.from(process.argv[2] ?? '', 'base64')) as FloorSettings;
const scripts = { tcp: scriptOf(traces.tcp), udp: scriptOf(traces.udp) };
const calls = new Map<number, Call>();
/** The generator resets the connections of calls that it gives up. */
const ignore = (): void => undefined;

const udp = createSocket({ type: 'udp4', recvBufferSize: UDP_BUFFER_BYTES }, (bytes) => {
  const call = callIn(bytes, scripts.udp);
  call.datagrams++;
  advance(call);
});
const tcp = createServer({ noDelay: true }, (socket) => {
  let call: Call | undefined;
  socket.on('error', ignore).on('data', (bytes: Buffer) => {
    call ??= callIn(bytes, scripts.tcp);
    call.socket = socket;
    read(call, bytes);
  });
});

/** The script is for a call that is new. */
function callIn(bytes: Buffer, script: Script): Call {
  const serial = serialIn(bytes);
  let call = calls.get(serial);
  if (!call) calls.set(serial, (call = { serial, script, socket: undefined, octets: 0, datagrams: 0, written: 0 }));
  return call;
}

function read(call: Call, bytes: Buffer): void {
  call.octets += bytes.length;
  advance(call);
}

function advance(call: Call): void {
  const { writes, octets, datagrams, tcpWritten } = call.script;
  for (let next = writes[call.written]; next; next = writes[++call.written]) {
    if (call.octets < next.octets || call.datagrams < next.datagrams) break;
    const bytes = Buffer.from(next.bytes);
    if (next.nameAt >= 0) bytes.write(callerName(call.serial), next.nameAt, 'latin1');
    if (next.transport === 'udp') udp.send(bytes, peers.sip.port, peers.sip.host);
    else (call.socket ??= dial(call)).write(bytes);
  }
  if (call.octets < octets) return;
  if (call.written >= tcpWritten && call.socket?.writable) call.socket.end();
  if (call.datagrams === datagrams) calls.delete(call.serial);
}

function dial(call: Call): Socket {
  return connect({ host: peers.h323.host, port: peers.h323.port, noDelay: true })
    .on('error', ignore)
    .on('data', (bytes: Buffer) => read(call, bytes));
}

await once(udp.bind(0, host), 'listening');
await once(tcp.listen(0, host), 'listening');
const { port } = tcp.address() as AddressInfo;
process.send?.({ h323: { host, port }, sip: { host, port: udp.address().port } } satisfies Listeners);
