import { Command } from 'commander';
import { USUAL_HOPS, type CallRequest } from '../call/leg.js';
import { ownCause, type Cause } from '../cause/cause.js';
import { describeCause } from '../cause/names.js';
import { loadConfig } from '../config/load.js';
import { causeMapFor } from '../config/peers.js';
import { unknownName } from '../config/problems.js';
import type { Config, PeerConfig, ServerConfig } from '../config/schema.js';
import { serverName, serversOf } from '../config/servers.js';
import { decide, explainRewrite } from '../routing/dialplan/decision.js';
import { DialPlan } from '../routing/dialplan/dial-plan.js';
import { rewrite } from '../routing/dialplan/rewrite.js';
import { Gate } from '../routing/gate/gate.js';
import { originOf } from '../routing/gate/origin.js';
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
        throw new UsageError(unknownName('peer', from, Object.keys(config.peers)));
      const [user = '', domain] = called.split('@');
      const request = {
        key: Buffer.alloc(16),
        called: { user, domain, routing: { rn, cic } },
        calling: { user: calling },
        hops: USUAL_HOPS,
        diversions: [],
      };
      let step = 0;
      print(`A call from ${from}${calling ? ` (${calling})` : ''} to ${called}:`);
      const goes = explain(config, from, request, (text, details = []) => {
        print(`${++step}. ${text}`);
        for (const line of details) print(`     ${line}`);
      });
      process.exitCode = goes ? 0 : 1;
    });
}

type Say = (step: string, details?: readonly string[]) => void;

/** Returns whether the call goes anywhere. */
function explain(config: Config, from: string, given: CallRequest, say: Say): boolean {
  const causes = causeMapFor(config, from);
  const refuse = (cause: Cause): false => {
    const status = config.peers[from]?.protocol === 'sip' ? `, sent as ${causes.toSip(cause).value}` : '';
    say(`the call is refused with ${describeCause(cause.value)}${status}`);
    return false;
  };
  if (!config.peers[from]?.enabled) {
    say(`${from} is disabled`);
    return refuse(ownCause('peerUnavailable'));
  }
  const plan = new DialPlan(config.routes);
  const dialled = { ...given, called: plan.canonical(from, given) };
  if (dialled.called !== given.called) say(`without its separators, the number is ${dialled.called.user}`);
  const { request, to, hook } = decide(plan, from, dialled, causes.noRoute, say);
  if (hook)
    say(`it asks the hook at ${new URL(hook.url).host}, for up to ${hook.timeout} s; what follows is the fallback`);
  if ('value' in to) return refuse(to);

  const origin = originOf({ name: from, causes }, dialled);
  let called = false;
  let failure = ownCause('peerUnavailable');
  for (const name of to) {
    const peer = config.peers[name];
    if (!peer?.enabled || !hasEnabled(config, serversOf(peer))) {
      say(`${name} is passed over: ${peer?.enabled ? 'all its servers are' : 'it is'} disabled`);
      continue;
    }
    const sent = rewrite(request, peer.rewrite);
    const protocol = peer.protocol === 'sip' ? 'sip' : 'h323';
    const bar = new Gate(plan, { peer: { name, protocol, rewrite: peer.rewrite }, origin, request }).bar();
    if (bar) {
      say(`${name} is passed over: it would be sent ${sent.called.user}, which another route bars`);
      failure = bar;
      continue;
    }
    const details: string[] = [];
    explainRewrite(request, sent, name, (text) => details.push(text));
    if (peer.protocol === 'gatekeeper') details.push('the gatekeeper says where');
    else details.push(...serverLines(config, peer, serversOf(peer)));
    say(`${called ? 'if that fails, call' : 'call'} ${sent.called.user} at ${name} (${peer.protocol})`, details);
    called = true;
  }
  return called || refuse(failure);
}

function hasEnabled(config: Config, servers: readonly ServerConfig[]): boolean {
  return servers.some(({ enabled, group: name }) => {
    const group = name === undefined ? undefined : config.serverGroups[name];
    return enabled && (!group || (group.enabled && hasEnabled(config, group.servers)));
  });
}

function serverLines(config: Config, peer: PeerConfig, servers: readonly ServerConfig[]): string[] {
  const role = peer.protocol === 'sip' && peer.proxy ? 'proxy' : 'server';
  return servers
    .toSorted((a, b) => a.priority - b.priority)
    .flatMap(({ address, group: name = '', priority, weight, enabled }) => {
      const group = address ? undefined : config.serverGroups[name];
      const what = address ? `${role} ${serverName(peer, address)}` : `group ${name}`;
      const notes = [
        address?.bare && 'found by DNS',
        servers.length > 1 && `priority ${priority}, weight ${weight}`,
        !(enabled && (group?.enabled ?? true)) && 'disabled',
      ].filter(Boolean);
      const members = serverLines(config, peer, group?.servers ?? []).map((line) => `  ${line}`);
      return [notes.length > 0 ? `${what} (${notes.join(', ')})` : what, ...members];
    });
}
