import type { Command } from 'commander';
import type { AlarmStatus, GatekeeperStatus, NodeStatus, PeerStatus } from '../../ops/admin/shapes.js';
import { shortTime, table } from '../output.js';
import { AdminClient, clientCommand, type ClientOptions } from './client.js';

interface Lists {
  peers: PeerStatus;
  gatekeepers: GatekeeperStatus;
  alarms: AlarmStatus;
}

export function statusCommand(): Command {
  return clientCommand('status', 'show a running node at a glance; exits with 0 if it takes calls, else 1').action(
    async (options: ClientOptions) => {
      const client = new AdminClient(options);
      const status = await client.json<NodeStatus>('api/status');
      client.show(status, () => statusText(status, client.url));
      if (status.state !== 'ready') process.exitCode = 1;
    },
  );
}

export function peersCommand(): Command {
  return listCommand('peers', 'show the state of each peer and its servers', peerTable);
}

export function gatekeepersCommand(): Command {
  return listCommand('gatekeepers', 'show each gatekeeper, and why a registration fails', (all) =>
    table(
      ['GATEKEEPER', 'STATE', 'ADDRESS', 'SINCE', 'CALLS', 'ALIASES', 'PREFIXES', 'PROBLEM'],
      all.map(({ name, state, address, since, calls, aliases, prefixes, problem }) => [
        name,
        state,
        address,
        shortTime(since),
        calls,
        aliases.join(','),
        prefixes.join(','),
        problem,
      ]),
    ),
  );
}

export function alarmsCommand(): Command {
  return listCommand('alarms', 'show what is wrong now', alarmTable);
}

function listCommand<Name extends keyof Lists>(
  name: Name,
  description: string,
  inWords: (items: Lists[Name][]) => string,
): Command {
  return clientCommand(name, description).action(async (options: ClientOptions) => {
    const client = new AdminClient(options);
    const reply = await client.json<Record<Name, Lists[Name][]>>(`api/${name}`);
    client.show(reply, () => (reply[name].length > 0 ? inWords(reply[name]) : `No ${name}.`));
  });
}

export function peerTable(peers: readonly PeerStatus[]): string {
  const rows = peers.flatMap(({ name, protocol, state, calls, maxCalls, servers, registration, problem }) => {
    const where = servers.map((server) =>
      [undefined, server.name].includes(server.address) ? server.name : `${server.name} (${server.address})`,
    );
    const load = maxCalls === undefined ? calls : `${calls}/${maxCalls}`;
    const note = problem ?? (registration?.registered ? 'registered' : undefined);
    if (servers.length === 1) return [[name, protocol, state, load, where[0], note]];
    const own = servers.map((server, at) => [' ', ' ', server.state, ' ', where[at], server.problem]);
    return [[name, protocol, state, load, `${servers.length} servers`, note], ...own];
  });
  return table(['PEER', 'PROTOCOL', 'STATE', 'CALLS', 'SERVER', 'NOTE'], rows);
}

function alarmTable(alarms: readonly AlarmStatus[]): string {
  return table(
    ['SINCE', 'ALARM', 'SUBJECT', 'PROBLEM'],
    alarms.map(({ since, kind, subject, problem }) => [
      shortTime(since),
      kind,
      subject,
      problem.replaceAll('\n', '; '),
    ]),
  );
}

function statusText(status: NodeStatus, url: string): string {
  const { version, state, startedAt, reloadedAt, drainEndsAt, listeners, calls, peers, relays, alarms } = status;
  const times = [
    `started ${shortTime(startedAt)}`,
    reloadedAt && `reloaded ${shortTime(reloadedAt)}`,
    drainEndsAt && `stops by ${shortTime(drainEndsAt)}`,
  ];
  const load = calls.max === undefined ? '' : ` of ${calls.max}`;
  const states = Object.entries(peers).flatMap(([name, count]) => (count > 0 ? `${count} ${name}` : []));
  return [
    `iwf ${version} is ${state}; ${times.filter(Boolean).join(', ')}`,
    `listens  ${Object.entries(listeners)
      .map((entry) => entry.join(' '))
      .join(', ')}`,
    `console  ${url}`,
    `calls    ${calls.live} live${load}; ${calls.answered} answered and ${calls.unanswered} unanswered since the start`,
    `peers    ${states.join(', ') || 'none'}`,
    ...relays.map(
      ({ address, up, sessions }) => `relay    ${address} is ${up ? 'up' : 'down'}, with ${sessions} sessions`,
    ),
    alarms.length > 0 ? `\n${alarmTable(alarms)}` : 'alarms   none',
  ].join('\n');
}
