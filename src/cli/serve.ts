import { setFlagsFromString } from 'node:v8';
import { Command, Option } from 'commander';
import { loadConfig, validateConfig } from '../config/load.js';
import { DEFAULT_ADMIN } from '../config/operations-schema.js';
import type { Config } from '../config/schema.js';
import { formatAddress } from '../net/address.js';
import { Server } from '../server.js';
import { TOKEN_VARIABLE } from './admin/client.js';
import { interrupted, logLevelOption, systemEnvironment } from './process.js';
import { leaveOnStandardError } from './standard-streams.js';
import { UsageError } from './usage-error.js';

interface Options {
  readonly config?: string;
  readonly h323Peer?: string;
  readonly gatekeeper?: string;
  readonly alias?: string[];
  readonly prefix?: string[];
  readonly accept?: string[];
  readonly sipPeer?: string;
  readonly h323Listen?: string;
  readonly sipListen?: string;
  readonly adminListen?: string;
  readonly logLevel: string;
}

const EXIT_RECORDS_UNWRITTEN = 3;
const PASSWORD = 'IWF_GATEKEEPER_PASSWORD';
const GATEKEEPER_FLAGS: Record<string, string> = {
  aliases: '--alias',
  prefixes: '--prefix',
  accept: '--accept',
  password: PASSWORD,
};

export function serveCommand(): Command {
  return new Command('serve')
    .description('run a node, from a file or between two peers')
    .addOption(
      new Option('-c, --config <file>', 'the configuration file').conflicts([
        'h323Peer',
        'gatekeeper',
        'alias',
        'prefix',
        'accept',
        'sipPeer',
        'h323Listen',
        'sipListen',
        'adminListen',
      ]),
    )
    .option('--h323-peer <host[:port]>', 'the H.323 side; its calls go to the SIP peer')
    .addOption(
      new Option(
        '--gatekeeper <host[:port]>',
        `in place of --h323-peer: register here, with the password in ${PASSWORD} if it is set`,
      ).conflicts('h323Peer'),
    )
    .addOption(
      new Option('--alias <name...>', 'our names at the gatekeeper (default: iwf-HOSTNAME)').conflicts('h323Peer'),
    )
    .addOption(
      new Option('--prefix <digits...>', 'the numbers that the gatekeeper should send us (default: all)').conflicts(
        'h323Peer',
      ),
    )
    .addOption(
      new Option(
        '--accept <range...>',
        "take the gatekeeper's direct calls only from these addresses (default: any that it admits)",
      ).conflicts('h323Peer'),
    )
    .option('--sip-peer <host[:port]>', 'the SIP side; its calls go to the H.323 peer')
    .option('--h323-listen <ip[:port]>', 'where to listen for H.323 (default: 0.0.0.0:1720)')
    .option('--sip-listen <ip[:port]>', 'where to listen for SIP (default: 0.0.0.0:5060)')
    .option(
      '--admin-listen <ip[:port]>',
      `where to serve the API and the console; beyond loopback it needs ${TOKEN_VARIABLE} (default: ${formatAddress(DEFAULT_ADMIN)}, if it is free)`,
    )
    .addOption(logLevelOption('info'))
    .action(serve);
}

async function serve(options: Options): Promise<void> {
  const file = options.config;
  const environment = await systemEnvironment(options.logLevel, DEFAULT_ADMIN);
  const warn = (problem: string): void => environment.log.warn({ problem }, 'doubtful configuration');
  const readConfig = file === undefined ? undefined : (): Config => loadConfig(file, warn);
  const config = readConfig?.() ?? configFromFlags(options);
  // A collection here has a megabyte or so to move, and helper threads spend more CPU in waiting than they save in time.
  setFlagsFromString('--no-parallel-scavenge');
  // By itself V8 collects a small heap every few seconds, and lets a large one grow fourfold.
  setFlagsFromString('--heap-growing-percent=150');
  const stop = interrupted();
  const starting = Server.start(config, { ...environment, readConfig });
  // The node logs why it refused a reload.
  const reload = (): void => void starting.then((server) => server.reload()).catch(() => undefined);
  // On a terminal, with no file to read again, SIGHUP can only mean that the window has closed.
  if (file !== undefined || !process.stdout.isTTY) process.on('SIGHUP', reload);
  try {
    const server = await starting;
    if ((await Promise.race([stop, server.closed])) === 'SIGTERM') await Promise.race([interrupted(), server.drain()]);
    await server.close();
    const { unwrittenRecords } = server;
    if (unwrittenRecords.length > 0) {
      process.exitCode = EXIT_RECORDS_UNWRITTEN;
      await leaveOnStandardError(unwrittenRecords);
    }
  } finally {
    process.off('SIGHUP', reload);
  }
}

function configFromFlags({
  h323Peer,
  gatekeeper,
  alias,
  prefix,
  accept,
  sipPeer,
  h323Listen,
  sipListen,
  adminListen,
}: Options): Config {
  if ((h323Peer ?? gatekeeper) === undefined || sipPeer === undefined) {
    throw new UsageError(
      'give a file with -c iwf.yaml, or both --h323-peer HOST and --sip-peer HOST (--gatekeeper HOST may replace --h323-peer)',
    );
  }
  const password = process.env[PASSWORD] ? { env: PASSWORD } : undefined;
  const [name, peer] =
    gatekeeper === undefined
      ? ['h323', { protocol: 'h323', address: h323Peer }]
      : [
          'gatekeeper',
          { protocol: 'gatekeeper', address: gatekeeper, aliases: alias, prefixes: prefix, accept, password },
        ];
  const token = process.env[TOKEN_VARIABLE] ? { env: TOKEN_VARIABLE } : undefined;
  const settings = {
    admin: (adminListen ?? token) && { listen: adminListen, token },
    h323: { listen: h323Listen },
    sip: { listen: sipListen },
    peers: { [name]: peer, sip: { protocol: 'sip', address: sipPeer } },
    routes: [
      { from: name, to: ['sip'] },
      { from: 'sip', to: [name] },
    ],
  };
  return validateConfig(settings, ([top, key, field]) =>
    key === 'token'
      ? `${TOKEN_VARIABLE}: `
      : top !== 'peers'
        ? `--${String(top)}-listen: `
        : key === 'gatekeeper'
          ? `${GATEKEEPER_FLAGS[String(field)] ?? '--gatekeeper'}: `
          : `--${String(key)}-peer: `,
  );
}
