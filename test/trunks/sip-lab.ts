import { validateConfig } from '../../src/config/load.js';
import { Server } from '../../src/server.js';
import { Lab, startLab } from '../support/lab.js';

/** The far legs that a trunk is tried against, each with a number that leads there. */
export const FAR_LEGS = [
  ['pbx', '2000'],
  ['softswitch', '5000'],
];

/** The usual lab, with these settings for `carrier`, and no health probes among the messages. */
export function startTrunk(carrier = {}, { peers, ...config } = {}, parties = {}) {
  return startLab(
    {
      ...config,
      peers: {
        ...peers,
        carrier: { monitor: false, ...carrier },
        softswitch: { monitor: false, ...peers?.softswitch },
      },
    },
    parties,
  );
}

/** A call from `from` that has reached `to`. */
export async function dial(lab, from, to, number, options) {
  const caller = lab[from].call(number, options);
  await lab.run();
  return { caller, callee: lab[to].lastCall };
}

export async function hangUpClean(lab, call) {
  call.hangUp();
  await lab.expectClean();
}

/** Every message of that name that a party has had, repeats included. */
export const all = (party, name) => party.received.filter((message) => message.name === String(name));

/** The packets that went to a host and begin with that text. */
export const sentTo = (lab, host, start = '') =>
  lab.network.packets.filter(({ to, payload }) => to.host === host && payload.toString().startsWith(start));

/** A reliable provisional response. If its SDP is an offer, the party takes the answer from the PRACK. */
export function respondReliably(callee, status, { rseq = 1, ...content } = {}) {
  callee.respond(status, { ...content, headers: { Require: '100rel', RSeq: rseq } });
  if (!content.sdp || callee.received[0].sdp) return;
  callee.reply = (request) => {
    delete callee.reply;
    if (request.sdp) callee.media.agree(content.sdp, request.sdp);
    callee.respond(200, { request });
  };
}

export function prack(caller, response, sdp) {
  const headers = { RAck: `${response.header('RSeq')} ${response.sequence} INVITE` };
  caller.request('PRACK', { to: response.header('To'), headers, sdp });
}

/**
 * Lets a SIP party take TCP or TLS connections too. It speaks on the one that it last heard from or opened, unless a
 * datagram has come since. In memory, each write is one whole message.
 */
export async function addStreams(party, { tls, port = tls ? 5061 : 5060 } = {}) {
  const { lab, socket, options } = party;
  const streams = { accepted: [], current: undefined };
  const watch = (connection) =>
    connection.attach({
      closed() {},
      data(bytes) {
        streams.current = connection;
        receive(bytes, connection.remote);
      },
    });
  const receive = party.receive.bind(party);
  const accept = (connection) => (streams.accepted.push(connection), watch(connection));
  const listener = await lab.network.listen({ host: options.host, port }, accept, tls);
  const onStream = (bytes) => {
    const text = bytes.toString().replaceAll(`${options.host}:5060`, `${options.host}:${port}`);
    return Buffer.from(text.replace(`SIP/2.0/UDP ${options.host}`, `SIP/2.0/${tls ? 'TLS' : 'TCP'} ${options.host}`));
  };
  party.receive = (bytes, from) => {
    streams.current = undefined;
    receive(bytes, from);
  };
  party.socket = {
    send: (bytes, to) => (streams.current ? streams.current.send(onStream(bytes)) : socket.send(bytes, to)),
    close: () => [socket, listener].forEach((each) => each.close()),
  };
  streams.connect = () => {
    const { host } = options.node;
    watch((streams.current = lab.network.connect({ host, port }, options.host, tls && { name: host })));
  };
  return streams;
}

/** As `startTrunk`, with TLS listeners. The network stands in for the certificates, so the node is given none. */
export async function startSecure(peers, routes, more) {
  const lab = new Lab();
  const config = validateConfig({
    h323: { listen: '127.0.0.1' },
    sip: { listen: '127.0.0.1' },
    peers,
    routes,
    ...more,
  });
  const host = '127.0.0.1';
  config.sip.tlsListen = { host, port: 5061 };
  config.h323.tlsListen = { host, port: 1300 };
  lab.network.certificates.set(host, [host]);
  lab.servers.push((lab.server = await Server.start({ ...config, tls: {} }, lab)));
  for (const { name, protocol, address, transport } of lab.server.peers.values()) {
    if (lab.parties.some(({ options }) => options.host === address.host)) continue;
    const tls = transport === 'tls';
    const party = (lab[name] = await lab.addParty(protocol, { host: address.host }));
    lab.network.certificates.set(address.host, [address.host]);
    if (protocol === 'sip') party.streams = await addStreams(party, { tls });
    else if (tls) await secureH323(party, address);
  }
  return lab;
}

async function secureH323(party, { port }) {
  const { lab } = party;
  const network = { listen: (address, accept) => lab.network.listen({ ...address, port }, accept, true) };
  party.stopListening();
  party.lab = { network };
  await party.listen();
  party.lab = lab;
}
