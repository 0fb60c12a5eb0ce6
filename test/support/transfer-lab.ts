// The three parties of a transfer: the transferor (numbers with 1), the transferee (2) and the target (3).
import { expect } from 'vitest';
import { ladders } from '../../src/capture/report.js';
import { expectMedia, startLab } from './lab.js';

export const PROTOCOLS = ['h323', 'sip'];
export const PAIRS = PROTOCOLS.flatMap((transferor) => PROTOCOLS.map((transferee) => ({ transferor, transferee })));
export const TRIOS = PAIRS.flatMap((pair) => PROTOCOLS.map((target) => ({ ...pair, target })));
export const HOSTS = { transferor: '127.0.0.11', transferee: '127.0.0.12', target: '127.0.0.13' };
const NAMES = Object.keys(HOSTS);
export const ROUTES = NAMES.map((name, index) => ({ prefix: String(index + 1), to: [name] }));

/** The node performs transfers, unless `peers` says otherwise. `start` is what starts the lab. */
export function startTrio(trio, { peers, parties, start = startLab, ...config } = {}) {
  const own = NAMES.map((name) => [
    name,
    { protocol: trio[name] ?? 'sip', address: HOSTS[name], transfers: 'perform', maxCalls: 3, ...peers?.[name] },
  ]);
  return start({ routes: ROUTES, ...config, peers: { ...peers, ...Object.fromEntries(own) } }, parties);
}

/** An answered call between the transferor and the transferee, placed by `trio.caller`. */
export async function firstCall(trio, options) {
  const lab = await startTrio(trio, options);
  if (trio.caller === 'transferor') {
    const { caller, callee } = await lab.establish(lab.transferor, lab.transferee, '200');
    return { lab, transferor: caller, transferee: callee };
  }
  const { caller, callee } = await lab.establish(lab.transferee, lab.transferor, '100');
  return { lab, transferor: callee, transferee: caller };
}

export async function hold(lab, call, held = true) {
  if (call.h245) call.h245[held ? 'pause' : 'resume']();
  else call.change({ direction: held ? 'sendonly' : 'sendrecv' });
  await lab.run(1000);
}

export function refuse(call, cause = 17, status = 486) {
  if (call.h245) call.hangUp(cause);
  else call.respond(status);
}

/** The places that the transferor, the transferee and the target have in their limits. */
export const places = (lab) => NAMES.map((name) => lab.server.board.limits.callsOf({ name }));

/** One hangs up, the others are released, and every place is given back. */
export async function hangUp(lab, call, ...others) {
  call.hangUp();
  await lab.run(2000);
  expect(others.map(({ ended }) => ended)).toEqual(others.map(() => true));
  expect(places(lab)).toEqual([0, 0, 0]);
  await lab.expectClean();
}

/** The target answers, and then talks with the transferee. */
export async function answerAsTarget(lab, transferee, target = lab.target.lastCall) {
  target.answer();
  await lab.run(5000);
  expectMedia(transferee, target);
  return target;
}

/** Whether any packet to a host has had this text, in ASCII, in UCS-2, or as the digits of an H.225 alias. */
export function wasSent(lab, host, text) {
  const bytes = Buffer.concat(lab.network.packets.filter(({ to }) => to.host === host).map(({ payload }) => payload));
  const packed = /^\d+$/.test(text) && [...text].map((digit) => (Number(digit) + 3).toString(16)).join('');
  return (
    bytes.includes(text) ||
    bytes.includes(Buffer.from(text, 'utf16le').swap16()) ||
    (packed && bytes.toString('hex').includes(packed))
  );
}

/** For checks in a loop or on random input: a failure shows what happened. */
export async function explained(lab, when, check) {
  try {
    await check();
  } catch (error) {
    const lines = lab.log.lines
      .filter(({ level }) => level !== 'debug')
      .map((line) => JSON.stringify({ ...line, err: line.err?.stack }));
    throw new Error([`${error.message} ${when}`, ...lines, ...ladders(lab.network.packets)].join('\n'), {
      cause: error,
    });
  }
}
