// `npm run bench`. docs/performance.md explains the method.
import { availableParallelism, cpus } from 'node:os';
import { Argument, Command, InvalidArgumentError, Option } from 'commander';
import { parseAddress, type Address } from '../src/net/address.js';
import { benchCodec } from './codec.js';
import { benchCost } from './cost.js';
import { benchHeld } from './held.js';
import { benchOverload } from './overload.js';
import { stolen } from './proc.js';
import { benchRate } from './rate.js';
import { benchRoutes } from './routes.js';
import { benchScaling } from './scaling.js';
import { soak } from './soak.js';
import { joinGateway, startNode, type Subject } from './subject.js';

interface Options {
  readonly rate: number;
  readonly held: number;
  readonly calls: number;
  readonly pid?: number;
  readonly h323?: Address;
  readonly sip?: Address;
  readonly h323Party: Address;
  readonly sipParty: Address;
}

const IN_PROCESS: Record<string, () => void> = { codec: benchCodec, routes: benchRoutes, scaling: benchScaling };
/** Memory comes first, while another gateway has none to use again; overload comes last, since it may do harm. */
const ON_GATEWAY: Record<string, (gateway: Subject, options: Options) => Promise<void>> = {
  held: (gateway, { rate, held }) => benchHeld(gateway, rate, held),
  cpu: (gateway, { rate }) => benchCost(gateway, rate),
  rate: (gateway, { rate }) => benchRate(gateway, rate),
  overload: (gateway, { rate }) => benchOverload(gateway, rate),
};
const [OWN_PARTS, GATEWAY_PARTS] = [Object.keys(IN_PROCESS), Object.keys(ON_GATEWAY)];
/** The others make calls fail on purpose. */
const WITHOUT_WARNINGS = ['held', 'cpu', 'soak'];
const PART_DEADLINE_MS = 600_000;
const SLOWEST_SOAK_RATE = 200;
const MAX_STOLEN = 0.02;

function count(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('It must be a whole number above 0.');
  return Number(text);
}

function addressOption(flag: string, description: string, port: number): Option {
  return new Option(`${flag} <ip:port>`, description).argParser((text) => {
    const address = parseAddress(text, port);
    if (!address) throw new InvalidArgumentError('It must be an address.');
    return address;
  });
}

function partyOption(flag: string, protocol: string, port: number): Option {
  const description = `where that gateway sends its ${protocol} calls`;
  return addressOption(flag, description, port).default({ host: '127.0.0.1', port }, `127.0.0.1:${port}`);
}

/** Each part gets a fresh node. */
async function runPart(part: string, options: Options): Promise<void> {
  const { pid, h323, sip, h323Party, sipParty } = options;
  const [inProcess, onGateway] = [IN_PROCESS[part], ON_GATEWAY[part]];
  if (inProcess) {
    inProcess();
    return;
  }
  if (onGateway && pid && h323 && sip) {
    const other = await joinGateway(pid, { h323, sip }, { h323: h323Party, sip: sipParty });
    await onGateway(other, options);
    return other.stop();
  }
  const node = await startNode();
  await (onGateway ? onGateway(node, options) : soak(node, options.calls));
  if (WITHOUT_WARNINGS.includes(part)) await node.checkLog();
  await node.stop();
}

/** Returns what to call at the end of a part. A machine that looks idle from within may still be short of CPU. */
function watchHost(): () => void {
  if (process.platform !== 'linux') return () => undefined;
  const [start, before] = [performance.now(), stolen()];
  return () => {
    const share = (stolen() - before) / 1000 / (performance.now() - start) / availableParallelism();
    if (share > MAX_STOLEN)
      console.log(`The host took ${(100 * share).toFixed(0)}% of the CPU away, so run this again.`);
  };
}

function fail(problem: string): never {
  console.error(problem);
  // However this process ends, its children lose their channel to it and end too.
  process.exit(1);
}

async function bench(asked: string[], options: Options): Promise<void> {
  const given = [options.pid, options.h323, options.sip].filter(Boolean).length;
  if (given % 3 !== 0) fail('another gateway needs all of --pid, --h323 and --sip');
  const parts = asked.length > 0 ? asked : [...(given ? [] : OWN_PARTS), ...GATEWAY_PARTS];
  if (given && parts.some((part) => !GATEWAY_PARTS.includes(part)))
    fail(`another gateway can take only ${GATEWAY_PARTS.join(', ')}`);
  if (process.platform !== 'linux' && parts.some((part) => !OWN_PARTS.includes(part)))
    fail(`calls are measured through /proc; without Linux, ask for ${OWN_PARTS.join(' or ')}`);
  console.log(`Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0]?.model ?? 'unknown make'}`);
  for (const part of parts) {
    const ms = PART_DEADLINE_MS + (part === 'soak' ? (options.calls * 1000) / SLOWEST_SOAK_RATE : 0);
    const deadline = setTimeout(() => fail(`${part} ran out of time`), ms);
    const warnOfTheft = watchHost();
    await runPart(part, options)
      .finally(warnOfTheft)
      .catch((error: unknown) => fail(`${part} failed: ${(error as Error).message}`));
    clearTimeout(deadline);
  }
}

process.on('SIGINT', () => process.exit(130));
await new Command('npm run bench --')
  .addArgument(new Argument('[parts...]', 'all but soak by default').choices([...OWN_PARTS, ...GATEWAY_PARTS, 'soak']))
  .option(
    '--rate <calls>',
    'calls a second while CPU is measured, and where the search for the highest begins',
    count,
    1000,
  )
  .option('--held <calls>', 'calls to hold', count, 15_000)
  .option('--calls <calls>', 'calls in the soak', count, 500_000)
  .option('--pid <pid>', 'measure this running gateway instead of a node', count)
  .addOption(addressOption('--h323', 'where that gateway listens for H.323', 1720))
  .addOption(addressOption('--sip', 'where that gateway listens for SIP over UDP', 5060))
  .addOption(partyOption('--h323-party', 'H.323', 21720))
  .addOption(partyOption('--sip-party', 'SIP', 25060))
  .action(bench)
  .parseAsync();
process.exit();
