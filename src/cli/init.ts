import { writeFileSync } from 'node:fs';
import { Command } from 'commander';
import { problemOf } from '../config/file-problem.js';
import { print } from './process.js';
import { UsageError } from './usage-error.js';

const inPackage = (path: string): string => new URL(`../../../${path}`, import.meta.url).href;

const STARTER = `# yaml-language-server: $schema=${inPackage('iwf.schema.json')}
# An H.323 PBX and a SIP carrier. Every address here is on loopback: put in your own.
# All keys: ${inPackage('docs/configuration.md')}

h323:
  listen: 127.0.0.1:1720 # 0.0.0.0 listens on every IPv4 address
sip:
  listen: 127.0.0.1:5060 # UDP and TCP
admin:
  listen: 127.0.0.1:9060 # the web console, the metrics, and commands such as iwf status

# A call is accepted only from a peer's address.
peers:
  pbx:
    protocol: h323
    address: 127.0.0.2:1720
    redirect: routes # its forwards and transfers reach only what its routes do
    # profile: avaya # or cisco, polycom, legacy
  carrier:
    protocol: sip
    address: 127.0.0.3:5060 # or a name
    redirect: routes
    # accept: [198.51.100.0/28] # further addresses that it calls from
    # user: account
    # password: \${CARRIER_PASSWORD} # from the environment
    # register: true

# The longest prefix wins, and the peers in \`to\` are tried in order.
routes:
  - from: pbx
    to: [carrier]
    # prefix: 9 # only numbers that start with 9,
    # rewrite: { called: { strip: 1 } } # which is then taken off
  - from: carrier
    to: [pbx]
`;

export function initCommand(): Command {
  return new Command('init')
    .description('write a commented configuration to start from; overwrites nothing')
    .argument('[file]', 'where to write it, or - for standard output (default: iwf.yaml)')
    .option('-c, --config <file>', 'the same, as other commands name it')
    .action((named: string | undefined, { config }: { config?: string }) => {
      if (named !== undefined && config !== undefined) throw new UsageError('name the file once');
      const file = named ?? config ?? 'iwf.yaml';
      if (file === '-') return print(STARTER.trimEnd());
      try {
        writeFileSync(file, STARTER, { flag: 'wx' });
      } catch (error) {
        const exists = (error as NodeJS.ErrnoException).code === 'EEXIST';
        const problem = exists ? 'it exists already; name another file, or remove it' : problemOf(error);
        throw new UsageError(`cannot write ${file}: ${problem}`);
      }
      print(`Wrote ${file}. Put in your addresses, then run:\n  iwf check -c ${file}\n  iwf serve -c ${file}`);
    });
}
