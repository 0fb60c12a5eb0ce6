import { expect, it } from 'vitest';
import { frame } from '../../src/h323/q931/tpkt.js';
import { Server } from '../../src/server.js';
import { expectMedia, startLab } from '../support/lab.js';

const CALLS = 120;
const SPLICES = ['\r\n', '"', '<', '>', ';', ',', ':', '%', ' ', '\0', '-1', '99999999999'].map((text) =>
  Buffer.from(text),
);

/** Park and Miller's generator: a whole number below `limit`. */
function generator(seed) {
  let state = seed * 7919;
  return (limit) => (state = (state * 48271) % 0x7fffffff) % limit;
}

function mutate(original, random) {
  const bytes = Buffer.from(original);
  const at = random(bytes.length);
  const splice = (removed, added) => Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + removed)]);
  const kind = random(10);
  if (kind < 4) return splice(1, Buffer.of(bytes[at] ^ (1 << random(8))));
  if (kind < 7) return splice(1, Buffer.of([0, 0xff, random(256)][kind - 4]));
  if (kind === 7) return splice(random(3), SPLICES[random(SPLICES.length)]);
  return splice(kind === 8 ? 1 + random(8) : bytes.length, Buffer.alloc(0));
}

/** Damages about one in four of the messages that come to the node from these hosts. */
function damage(network, hosts, random) {
  const maybe = (from, bytes) => (hosts.includes(from.host) && random(4) === 0 ? mutate(bytes, random) : bytes);
  const watch = (connection) => {
    const attach = connection.attach.bind(connection);
    // The TPKT header stays sound, so that the damage reaches the layers above it.
    const data = (bytes) => frame(maybe(connection.remote, bytes.subarray(4)));
    connection.attach = (listener) =>
      attach({
        connected: () => listener.connected?.(),
        closed: (error) => listener.closed(error),
        data: (bytes) => listener.data(data(bytes)),
      });
    return connection;
  };
  return {
    listen: (address, accept) => network.listen(address, (connection) => accept(watch(connection))),
    connect: (remote, host) => watch(network.connect(remote, host)),
    bind: (address, receive) => network.bind(address, (bytes, from) => receive(maybe(from, bytes), from)),
    resolve: (host) => network.resolve(host),
    sourceFor: () => network.sourceFor(),
    isLocal: (host) => network.isLocal(host),
  };
}

/** A scripted party may be unable to make sense of the node's reply to something that it never sent. */
function forgiving(action) {
  return (...args) => {
    try {
      action(...args);
    } catch (error) {
      const thrower = error.stack.split('\n').find((line) => /^\s+at .*\.ts:/.test(line));
      if (!/[\\/]test[\\/]support[\\/]/.test(thrower)) throw error;
    }
  };
}

it.each([1, 2, 3])('calls whose messages are damaged (seed %d) cause no fault and spare another call', async (seed) => {
  const random = generator(seed);
  const lab = await startLab();
  await lab.server.close();
  const { clock, log } = lab;
  const network = damage(lab.network, ['127.0.0.4', '127.0.0.5'], random);
  const node = await Server.start(lab.server.config, { clock, log, network });
  lab.servers = [node];
  const after = clock.after.bind(clock);
  clock.after = (ms, expired) => after(ms, forgiving(expired));
  const good = await lab.establish(lab.pbx, lab.carrier, '300');

  for (let count = 0; count < CALLS; count++) {
    const [from, to, number] = count % 2 ? [lab.gateway, lab.softswitch, '500'] : [lab.softswitch, lab.gateway, '400'];
    Object.assign(lab.gateway.options, { fastStart: random(3) > 0, tunnelling: random(3) > 0 });
    const known = to.calls.length;
    const caller = from.call(number);
    await lab.run(600);
    for (const step of [['ring', 'announce'][random(2)], 'answer']) {
      const callee = to.calls[known];
      if (callee && !callee.ended) forgiving(() => callee[step]())();
      await lab.run(1500);
    }
    for (const call of [caller, ...to.calls.slice(known)]) if (!call.ended) forgiving(() => call.hangUp())();
    await lab.run(100);
    for (const call of lab.gateway.calls.splice(0)) call.drop();
  }

  await lab.run(300_000);
  expect(log.lines.filter(({ level }) => level === 'error')).toEqual([]);
  expect(log.find('call answered').length).toBeGreaterThan(CALLS / 4);
  expect(log.find('undecodable H.225 message').length).toBeGreaterThan(0);
  expectMedia(good.caller, good.callee);
  good.caller.hangUp();
  await lab.expectClean();
});
