import { NODE } from '../support/lab.js';

export const STRANGER = '127.0.0.9';

/** Opens connections that say nothing. Returns them, once the node has seen them all. */
export async function connectMany(lab, protocol, host, count) {
  const connections = Array.from({ length: count }, () => lab.network.connect(NODE[protocol], host));
  for (const connection of connections) connection.attach({ data() {}, closed() {} });
  await lab.run();
  return connections;
}

export const stillOpen = (connections) => connections.filter(({ open }) => open).length;

export const sentTo = (lab, host) => lab.network.packets.filter(({ to }) => to.host === host);

/** Sends a datagram to the node's SIP port from another host. Returns the statuses that come back there. */
export async function sendFrom(lab, host, bytes) {
  const statuses = [];
  const socket = await lab.network.bind({ host, port: 5060 }, (reply) =>
    statuses.push(Number(reply.toString().split(' ')[1])),
  );
  socket.send(Buffer.from(bytes), NODE.sip);
  await lab.run();
  socket.close();
  return statuses;
}

/** The bytes that `act` has a SIP party send, which are lost however often it repeats them. */
export function intercept(lab, act) {
  let caught;
  lab.network.drop = ({ payload }) => Boolean((caught ??= payload));
  act();
  lab.network.drop = ({ payload }) => payload === caught;
  return caught;
}
