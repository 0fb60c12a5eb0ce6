import type { AlarmStatus, GatekeeperStatus, NodeStatus, PeerStatus } from '../../admin/shapes.js';
import type { Series } from '../../calls/shapes.js';
import { get } from './api.js';
import { charts } from './charts.js';
import { badge, card, html, part, show, small, table, type Child, type Tone } from './dom.js';
import { linkTo } from './place.js';
import { clockTime, counted, joined } from './words.js';

const TONES: Record<(PeerStatus | GatekeeperStatus | NodeStatus)['state'], Tone> = {
  up: 'good',
  registered: 'good',
  ready: 'good',
  degraded: 'warn',
  starting: 'warn',
  draining: 'warn',
  down: 'bad',
  unregistered: 'bad',
  stopping: 'bad',
  disabled: 'quiet',
  neighbour: 'quiet',
};
const PROTOCOLS = { h323: 'H.323', sip: 'SIP', gatekeeper: 'gatekeeper' };

const stateBadge = (state: keyof typeof TONES): Child => badge(TONES[state], state);
const callsOf = (peer: string): Child => html('a', { id: `peer-${peer}`, href: linkTo({ peer }) }, peer);

function alarmCard(alarms: readonly AlarmStatus[]): Child {
  const rows = alarms.map(({ kind, subject, problem, since }) => [
    [html('b', {}, subject), small(kind)],
    [problem],
    [clockTime(since)],
  ]);
  return alarms.length > 0 && card(counted(alarms.length, 'alarm'), table(['What', 'Problem', 'Since'], rows));
}

function peerRow({ name, protocol, state, problem, calls, maxCalls, servers, registration }: PeerStatus): Child[][] {
  const described = servers.map((server) =>
    html(
      'div',
      {},
      server.address ?? server.name,
      small(joined(server.state !== 'up' && server.state, server.problem)),
    ),
  );
  const registered =
    registration && (registration.registered ? 'registered' : (registration.problem ?? 'not registered'));
  return [
    [callsOf(name), small(PROTOCOLS[protocol])],
    [stateBadge(state), small(problem ?? registered)],
    [maxCalls === undefined ? `${calls}` : `${calls} of ${maxCalls}`],
    described,
  ];
}

function gatekeeperRow({
  name,
  state,
  problem,
  since,
  address,
  gatekeeperId,
  aliases,
  prefixes,
}: GatekeeperStatus): Child[][] {
  return [
    [callsOf(name)],
    [stateBadge(state), small(problem ?? (since && `since ${clockTime(since)}`))],
    [address, small(gatekeeperId)],
    [aliases.join(', '), small(prefixes.length > 0 ? `prefixes ${prefixes.join(', ')}` : undefined)],
  ];
}

/** The bar at the top, which every view has, the alarms and the relays. */
export async function refreshStatus(): Promise<void> {
  const { state, calls, alarms, relays, version, startedAt } = await get<NodeStatus>('status');
  show(part('state'), stateBadge(state));
  part('state').title = `version ${version}, started ${clockTime(startedAt)}`;
  part('alarm-count').hidden = alarms.length === 0;
  show(part('alarm-count'), counted(alarms.length, 'alarm'));
  show(part('totals'), joined(counted(calls.live, 'live call'), calls.max !== undefined && `at most ${calls.max}`));
  show(part('alarms'), alarmCard(alarms));
  const rows = relays.map(({ address, up, sessions }) => [
    [address],
    [stateBadge(up ? 'up' : 'down')],
    [`${sessions}`],
  ]);
  show(part('relays'), rows.length > 0 && card('Media relays', table(['Relay', 'State', 'Sessions'], rows)));
}

export async function refreshOverview(): Promise<void> {
  const [series, { peers }, { gatekeepers }] = await Promise.all([
    get<Series>('series'),
    get<{ peers: PeerStatus[] }>('peers'),
    get<{ gatekeepers: GatekeeperStatus[] }>('gatekeepers'),
  ]);
  show(part('charts'), ...charts(series));
  show(
    part('health'),
    card(
      'Peers',
      table(
        ['Peer', 'State', 'Calls', 'Servers'],
        peers.filter(({ protocol }) => protocol !== 'gatekeeper').map(peerRow),
      ),
    ),
    gatekeepers.length > 0 &&
      card('Gatekeepers', table(['Gatekeeper', 'State', 'Address', 'Our names'], gatekeepers.map(gatekeeperRow))),
  );
}
