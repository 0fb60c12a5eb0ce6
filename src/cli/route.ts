import { Command } from 'commander';
import type { CallRequest } from '../call/leg.js';
import type { Cause } from '../cause/cause.js';
import { causeName } from '../cause/names.js';
import { loadConfig } from '../config/load.js';
import { causeMapFor } from '../config/peers.js';
import type { Config, ServerConfig } from '../config/schema.js';
import { formatAddress } from '../net/address.js';
import { decide, explainRewrite, type Explain } from '../routing/decision.js';
import { DialPlan } from '../routing/dial-plan.js';
import { rewrite } from '../routing/rewrite.js';
import { print } from './process.js';
import { UsageError } from './usage-error.js';

interface Options {
  readonly config: string;
  readonly from: string;
  readonly calling: string;
  readonly rn?: string;
  readonly cic?: string;
}

export function routeCommand(): Command {
  return new Command('route')
    .description('show where a call would go, and why; exits with 0 if it goes anywhere, else 1')
    .argument('<number>', 'the called number, or an alias with or without @domain')
    .requiredOption('--from <peer>', 'the peer that calls')
    .option('-c, --config <file>', 'the configuration file', 'iwf.yaml')
    .option('--calling <number>', 'the calling number', '')
    .option('--rn <number>', 'the routing number of a ported callee')
    .option('--cic <code>', 'the carrier identification code')
    .action((called: string, { config: file, from, calling, rn, cic }: Options) => {
      const config = loadConfig(file);
      if (!Object.hasOwn(config.peers, from))
        throw new UsageError(`no peer is named "${from}"; the peers are ${Object.keys(config.peers).join(', ')}`);
      const [user = '', domain] = called.split('@');
      const request = {
        key: Buffer.alloc(16),
        called: { user, domain, routing: { rn, cic } },
        calling: { user: calling },
        hops: 70,
        diversions: [],
      };
      let step = 0;
      print(`A call from ${from}${calling ? ` (${calling})` : ''} to ${called}:`);
      process.exitCode = explain(config, from, request, (text) =>
        print(text.startsWith(' ') ? `   ${text}` : `${++step}. ${text}`),
      )
        ? 0
        : 1;
    });
}

function explain(config: Config, from: string, dialled: CallRequest, say: Explain): boolean {
  const causes = causeMapFor(config, from);
  const refused = (cause: Cause): false => {
    const status = config.peers[from]?.protocol === 'sip' ? `, sent as ${causes.toSip(cause).value}` : '';
    say(`the call is refused with cause ${cause.value} (${causeName(cause.value)})${status}`);
    return false;
  };
  if (config.peers[from]?.enabled === false) {
    say(`${from} is disabled, so the call is refused`);
    return false;
  }
  const { request, to, hook } = decide(new DialPlan(config.routes), from, dialled, causes.noRoute, say);
  if (hook)
    say(`it asks the hook at ${new URL(hook.url).host}, for up to ${hook.timeout} s; what follows is the fallback`);
  if ('value' in to) return refused(to);

  const usable = to.filter((name) => config.peers[name]?.enabled);
  for (const name of to) {
    const peer = config.peers[name];
    if (!peer?.enabled) {
      say(`${name} is disabled, and is passed over`);
      continue;
    }
    const sent = rewrite(request, peer.rewrite);
    say(`${name === usable[0] ? 'call' : 'if that fails, call'} ${sent.called.user} at ${name} (${peer.protocol})`);
    explainRewrite(request, sent, name, (text) => say(` ${text}`));
    if (peer.protocol === 'gatekeeper') say(' the gatekeeper says where');
    else if (peer.protocol === 'sip' && peer.proxy) say(` through the proxy ${formatAddress(peer.proxy)}`);
    else
      for (const line of serverLines(
        config,
        'servers' in peer && peer.servers
          ? peer.servers
          : [{ address: peer.address, priority: 1, weight: 1, enabled: true }],
        ' ',
      ))
        say(line);
  }
  return usable.length > 0;
}

function serverLines(config: Config, servers: readonly ServerConfig[], indent: string): string[] {
  return servers
    .toSorted((a, b) => a.priority - b.priority)
    .flatMap(({ address, group: name, priority, weight, enabled }) => {
      const group = name === undefined ? undefined : config.serverGroups[name];
      const where = address
        ? address.bare
          ? `${address.host}, by DNS`
          : formatAddress(address)
        : `group ${String(name)}`;
      const notes = [
        servers.length > 1 && `priority ${priority}, weight ${weight}`,
        !(enabled && (group?.enabled ?? true)) && 'disabled',
      ].filter(Boolean);
      return [
        `${indent}${where}${notes.length > 0 ? ` (${notes.join(', ')})` : ''}`,
        ...(group ? serverLines(config, group.servers, `${indent}  `) : []),
      ];
    });
}
