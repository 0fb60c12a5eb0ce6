import { Command } from 'commander';
import { loadConfig } from '../config/load.js';
import { formatAddress } from '../net/address.js';
import { print, printError } from './process.js';

export function checkCommand(): Command {
  return new Command('check')
    .description('validate a configuration file; exits with 0 or 2')
    .requiredOption('-c, --config <file>', 'the configuration file')
    .action(({ config: file }: { config: string }) => {
      const { h323, sip, peers, routes } = loadConfig(file, (warning) => printError(`warning: ${warning}`));
      print(`The configuration is valid. H.323 on ${formatAddress(h323.listen)}, SIP on ${formatAddress(sip.listen)}.`);
      for (const [name, { protocol, address }] of Object.entries(peers))
        print(`  peer ${name}: ${protocol} ${formatAddress(address)}`);
      print(`  ${routes.length} ${routes.length === 1 ? 'route' : 'routes'}`);
    });
}
