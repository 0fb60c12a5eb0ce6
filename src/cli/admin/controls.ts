import type { Command } from 'commander';
import type { NodeStatus, PeerStatus } from '../../ops/admin/shapes.js';
import { numberFrom } from '../options.js';
import { shortTime } from '../output.js';
import { UsageError } from '../usage-error.js';
import { AdminClient, clientCommand, type ClientOptions } from './client.js';
import { peerTable } from './views.js';

export function enableCommand(): Command {
  return switchCommand('enable', 'put a peer, group or server back in use');
}

export function disableCommand(): Command {
  return switchCommand('disable', 'take a peer, group or server out of use; its live calls go on');
}

function switchCommand(action: string, description: string): Command {
  return clientCommand(action, description)
    .usage('[options] [peer|group|server] <name>')
    .argument('<name...>', "a peer's name; or `group` and its name; or `server` and its name from `iwf peers`")
    .action(async (words: string[], options: ClientOptions) => {
      const [kind = '', name = ''] = words.length === 1 ? ['peer', ...words] : words;
      if (words.length > 2 || !['peer', 'group', 'server'].includes(kind))
        throw new UsageError(
          `give one name, as in \`iwf ${action} carrier\` or \`iwf ${action} server 192.0.2.1:5060\``,
        );
      const client = new AdminClient(options);
      const reply = await client.json<{ peers: PeerStatus[] }>(
        `api/${kind}s/${encodeURIComponent(name)}/${action}`,
        {},
      );
      client.show(reply, ({ peers }) => peerTable(peers));
    });
}

export function reloadCommand(): Command {
  return clientCommand(
    'reload',
    'make a node read its file again; calls stay up, and a bad file changes nothing',
  ).action(async (options: ClientOptions) => {
    const client = new AdminClient(options);
    client.show(
      await client.json<{ changed: string[]; warnings?: string[] }>('api/reload', {}),
      ({ changed, warnings = [] }) =>
        [
          changed.length > 0 ? `Reloaded. Changed: ${changed.join(', ')}` : 'Reloaded. Nothing has changed.',
          ...warnings.map((warning) => `warning: ${warning}`),
        ].join('\n'),
    );
  });
}

export function drainCommand(): Command {
  return clientCommand('drain', 'make a node refuse new calls, and stop once the live ones have ended')
    .option(
      '--timeout <seconds>',
      'clear the calls that are left after this (default: drain.timeout)',
      numberFrom(0, 86_400),
    )
    .action(async (options: ClientOptions & { timeout?: number }) => {
      const client = new AdminClient(options);
      client.show(await client.json<NodeStatus>('api/drain', { timeout: options.timeout }), ({ calls, drainEndsAt }) =>
        calls.live > 0
          ? `Draining. Live calls: ${calls.live}. The node stops when they have ended, or at ${shortTime(drainEndsAt)}.`
          : 'No call is live, so the node is stopping.',
      );
    });
}
