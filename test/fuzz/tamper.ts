// Loses, repeats, reorders, splices and damages what scripted parties send to the node.
import { frame } from '../../src/h323/q931/tpkt.js';
import { MUTATORS } from './messages.js';
import { SEEDS } from './seeds.js';

const TPKT_HEADER = 4;
const IDENTITY = /^(?:Via|From|To|Call-ID):.*\r\n/gim;
const SIP_LIKE = /^[A-Z]+[ /]/;

/** A message from another call, made to belong to the call of `own`. */
function adopt(protocol, foreign, own) {
  if (protocol === 'H.225') return Buffer.concat([own.subarray(0, 4), foreign.subarray(4)]);
  // A RAS message has its sequence number in about this place.
  if (protocol === 'RAS') return Buffer.concat([foreign.subarray(0, 2), own.subarray(2, 4), foreign.subarray(4)]);
  if (protocol !== 'SIP') return foreign;
  const identity = own.toString('latin1').match(IDENTITY).join('');
  const text = foreign.toString('latin1').replace(IDENTITY, '');
  return Buffer.from(
    text.replace('\r\n', () => `\r\n${identity}`),
    'latin1',
  );
}

export class Tamperer {
  /** What it has done, for a report. */
  deeds = [];
  active = true;
  #history = new Map();

  /** It acts on one in `rarity` of the messages from the parties at `hosts`. */
  constructor(lab, hosts, random, rarity) {
    Object.assign(this, { lab, random, rarity });
    for (const { socket } of lab.parties) if (hosts.includes(socket?.address?.host)) this.#watchSocket(socket);
    const { connections } = lab.network;
    const add = connections.add.bind(connections);
    connections.add = (connection) => {
      if (hosts.includes(connection.local.host)) this.#watchConnection(connection);
      return add(connection);
    };
  }

  #watchSocket(socket) {
    const { send, address } = socket;
    socket.send = (bytes, to) => {
      const protocol = SIP_LIKE.test(bytes.toString('latin1', 0, 12)) ? 'SIP' : address.port === 1719 ? 'RAS' : 'relay';
      this.#pass(socket, protocol, bytes, (each) => send(each, to));
    };
  }

  #watchConnection(connection) {
    const send = connection.send.bind(connection);
    const ports = [connection.local.port, connection.remote.port];
    if (ports.includes(5060)) {
      connection.send = (bytes) => this.#pass(connection, 'SIP', bytes, (each) => this.#segments(each).forEach(send));
      return;
    }
    const protocol = ports.includes(1720) ? 'H.225' : 'H.245';
    connection.send = (bytes) =>
      this.#pass(connection, protocol, bytes.subarray(TPKT_HEADER), (each) => send(frame(each.subarray(0, 65_531))));
  }

  #segments(bytes) {
    const cut = this.random(bytes.length);
    return cut > 0 && this.random.oneIn(3) ? [bytes.subarray(0, cut), bytes.subarray(cut)] : [bytes];
  }

  #pass(way, protocol, bytes, send) {
    const { random, lab } = this;
    if (!this.#history.has(way)) this.#history.set(way, []);
    const earlier = this.#history.get(way);
    earlier.push(bytes);
    if (!this.active || !random.oneIn(this.rarity)) return send(bytes);
    const foreign = () => adopt(protocol, SEEDS[protocol].pick(random), bytes);
    const damaged = (original) => MUTATORS[protocol](original, SEEDS[protocol].pick(random), random, 2);
    const later = (each) => lab.clock.after(random.pick([0, 1, 100, 700, 2500, 9000]), () => send(each));
    const deeds = {
      drop: () => {},
      repeat: () => [send(bytes), later(bytes)],
      delay: () => later(bytes),
      replay: () => [send(bytes), send(random.pick(earlier))],
      splice: () => (random.oneIn(2) ? [bytes, foreign()] : [foreign(), bytes]).forEach(send),
      spliceDamaged: () => [send(bytes), later(damaged(foreign()))],
      damage: () => send(damaged(bytes)),
      damageFirst: () => [damaged(bytes), bytes].forEach(send),
      damageLater: () => [send(bytes), later(damaged(random.pick(earlier)))],
    };
    const name = random.pick(Object.keys(deeds));
    this.deeds.push(`${name} ${protocol}`);
    deeds[name]();
  }
}
