import type { RegistrationState } from '../call/registration-state.js';
import type { AnyPeer } from '../config/peers.js';
import type { SwitchKind } from '../config/switches.js';
import { formatAddress, type Address } from '../net/address.js';
import { wallOffset, wallTimeOf } from '../net/stamps.js';
import type { Switchboard } from '../switchboard.js';
import type { AlarmStatus, GatekeeperStatus, NodeStatus, PeerStatus } from './admin/shapes.js';
import type { CallObserver } from './call-observer.js';
import { optionalTime, timeOf } from './calls/describe.js';
import type { Incidents } from './incidents.js';
import { VERSION } from './version.js';

/** Where a node is in its life. Times are monotonic readings. */
export interface Life {
  state: NodeStatus['state'];
  readonly startedAt: number;
  reloadedAt?: number;
  drainEndsAt?: number;
}

/** What the admin listener sees of a node, and may do to it. */
export interface ManagedNode {
  readonly life: Readonly<Life>;
  readonly board: Switchboard;
  readonly observer: CallObserver;
  readonly incidents: Incidents;
  readonly controls: {
    setEnabled(kind: SwitchKind, name: string, enabled: boolean): boolean;
    reload(): Promise<string[]>;
    drain(seconds?: number): Promise<void>;
  };
}

export function statusOf(node: ManagedNode): NodeStatus {
  const { life, board, observer } = node;
  const peers = { up: 0, degraded: 0, down: 0, disabled: 0 };
  for (const { state } of peersOf(board)) peers[state]++;
  return {
    version: VERSION,
    state: life.state,
    startedAt: stampOf(board, life.startedAt),
    reloadedAt: optionalTime(life.reloadedAt, wallOffset(board.clock)),
    drainEndsAt: optionalTime(life.drainEndsAt, wallOffset(board.clock)),
    listeners: formatAddresses({ ...board.addresses }),
    calls: { live: board.calls.size, max: board.runtime.config.maxCalls, ...observer.statistics.totals },
    peers,
    relays: board.relays.status,
    alarms: alarmsOf(board),
  };
}

export function formatAddresses(addresses: Record<string, Address | undefined>): Record<string, string> {
  return Object.fromEntries(
    Object.entries(addresses).flatMap(([name, address]) => (address ? [[name, formatAddress(address)]] : [])),
  );
}

export function peersOf(board: Switchboard): PeerStatus[] {
  return [...board.peers.values()].map((peer) => {
    const registration = registrationOf(board, peer.name);
    const servers = board.pool.serversOf(peer).map(({ name, address, enabled, problem }) => ({
      name,
      address: address && formatAddress(address),
      state: !enabled ? ('disabled' as const) : problem === undefined ? ('up' as const) : ('down' as const),
      problem: enabled ? problem : undefined,
    }));
    return {
      name: peer.name,
      protocol: peer.locates ? 'gatekeeper' : peer.protocol,
      ...conditionOf(peer, servers, registration),
      calls: board.limits.callsOf(peer),
      maxCalls: peer.maxCalls,
      servers,
      registration: registration && {
        registered: registration.registered,
        address: registration.address && formatAddress(registration.address),
        since: stampOf(board, registration.since),
        problem: registration.problem,
      },
    };
  });
}

function conditionOf(
  peer: AnyPeer,
  servers: PeerStatus['servers'],
  registration: RegistrationState | undefined,
): Pick<PeerStatus, 'state' | 'problem'> {
  const enabled = servers.filter(({ state }) => state !== 'disabled');
  const down = enabled.filter(({ state }) => state === 'down');
  if (!peer.state.enabled || enabled.length === 0) return { state: 'disabled' };
  if (down.length === enabled.length) return { state: 'down', problem: down[0]?.problem };
  // A trunk may take calls from a node that is not registered. A gatekeeper does not.
  if (registration && !registration.registered)
    return { state: peer.locates ? 'down' : 'degraded', problem: notRegistered(registration) };
  if (down.length > 0) return { state: 'degraded', problem: `${down.length} of ${enabled.length} servers are down` };
  return { state: 'up' };
}

export function gatekeepersOf(board: Switchboard): GatekeeperStatus[] {
  return board.runtime.zonePeers.map(({ name, zone: { mode, id, aliases, prefixes }, address }) => {
    const registration = board.rasClients?.registrationOf(name);
    const state = registration?.status;
    return {
      name,
      mode,
      state: mode === 'neighbour' ? mode : state?.registered ? 'registered' : 'unregistered',
      address: formatAddress(state?.address ?? address),
      since: optionalTime(state?.since, wallOffset(board.clock)),
      problem: state?.problem,
      gatekeeperId: registration?.grant?.id ?? id,
      endpointId: registration?.grant?.endpointId,
      aliases,
      prefixes,
      calls: board.limits.callsOf({ name }),
    };
  });
}

/** A registration logs its own failures, so its alarm is only read off its state. */
export function alarmsOf(board: Switchboard): AlarmStatus[] {
  const { alarms, peers } = board;
  const unregistered = [...peers.values()].flatMap(({ name, state }) => {
    const registration = state.enabled ? registrationOf(board, name) : undefined;
    if (registration?.problem === undefined) return [];
    return {
      kind: 'registration',
      subject: name,
      problem: notRegistered(registration),
      since: stampOf(board, registration.since),
    };
  });
  return [...alarms.active.map((alarm) => ({ ...alarm, since: stampOf(board, alarms.since(alarm)) })), ...unregistered];
}

function stampOf({ clock }: Switchboard, reading: number): string {
  return timeOf(wallTimeOf(clock, reading));
}

function registrationOf({ rasClients, registrations }: Switchboard, name: string): RegistrationState | undefined {
  return (registrations.get(name) ?? rasClients?.registrationOf(name))?.status;
}

function notRegistered({ problem = 'no answer yet' }: RegistrationState): string {
  return `not registered: ${problem}`;
}
