import { Command, Option } from 'commander';
import { loadConfig, validateConfig } from '../config/load.js';
import type { Config } from '../config/schema.js';
import { Server } from '../server.js';
import { interrupted, logLevelOption, systemEnvironment } from './process.js';
import { UsageError } from './usage-error.js';

interface Options {
  readonly config?: string;
  readonly h323Peer?: string;
  readonly sipPeer?: string;
  readonly h323Listen?: string;
  readonly sipListen?: string;
  readonly logLevel: string;
}

export function serveCommand(): Command {
  return new Command('serve')
    .description('run a node, from a file or between two peers')
    .addOption(
      new Option('-c, --config <file>', 'the configuration file').conflicts([
        'h323Peer',
        'sipPeer',
        'h323Listen',
        'sipListen',
      ]),
    )
    .option('--h323-peer <host[:port]>', 'the H.323 side; its calls go to the SIP peer')
    .option('--sip-peer <host[:port]>', 'the SIP side; its calls go to the H.323 peer')
    .option('--h323-listen <ip[:port]>', 'where to listen for H.323 (default: 0.0.0.0:1720)')
    .option('--sip-listen <ip[:port]>', 'where to listen for SIP (default: 0.0.0.0:5060)')
    .addOption(logLevelOption('info'))
    .action(async (options: Options) => {
      const config = options.config === undefined ? configFromFlags(options) : loadConfig(options.config);
      const stop = interrupted();
      const server = await Server.start(config, await systemEnvironment(options.logLevel));
      await stop;
      await server.close();
    });
}

function configFromFlags({ h323Peer, sipPeer, h323Listen, sipListen }: Options): Config {
  if (h323Peer === undefined || sipPeer === undefined) {
    throw new UsageError('give a file with -c iwf.yaml, or both --h323-peer HOST and --sip-peer HOST');
  }
  const settings = {
    h323: { listen: h323Listen },
    sip: { listen: sipListen },
    peers: { h323: { protocol: 'h323', address: h323Peer }, sip: { protocol: 'sip', address: sipPeer } },
    routes: [
      { from: 'h323', to: ['sip'] },
      { from: 'sip', to: ['h323'] },
    ],
  };
  return validateConfig(settings, ([top, name]) =>
    top === 'peers' ? `--${String(name)}-peer: ` : `--${String(top)}-listen: `,
  );
}
