import { monitorEventLoopDelay } from 'node:perf_hooks';
import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import { wallTimeOf } from '../../net/stamps.js';
import { alarmsOf, peersOf, type ManagedNode } from '../node-view.js';
import { VERSION } from '../version.js';
import { ALARM_KINDS } from './shapes.js';

/** The values of a metric's labels, then its own. */
type Sample = readonly [...string[], number];

const LOOP_SAMPLE_MS = 20;
const DIRECTIONS = ['in', 'out'] as const;
const PEER_STATES = ['up', 'degraded', 'down', 'disabled'];

/** Prometheus metrics. Every label's values come from the configuration or a fixed list, never from the network. */
export class Metrics {
  private readonly loop = monitorEventLoopDelay({ resolution: LOOP_SAMPLE_MS });
  private readonly setup = new Histogram({
    name: 'iwf_call_setup_seconds',
    help: 'From the arrival of a call to its first ringing, or to an answer without ringing, by the peer called.',
    labelNames: ['peer'],
    buckets: [0.01, 0.05, 0.1, 0.25, 0.5, 1, 2, 4, 8, 16],
    registers: [],
  });

  constructor() {
    this.loop.enable();
  }

  setupTime(peer: string, seconds: number): void {
    this.setup.observe({ peer }, seconds);
  }

  /** Calls keep plain counts, which become metrics only here. */
  scrape(node: ManagedNode, lostLogLines: number): Promise<string> {
    const registry = new Registry();
    registry.registerMetric(this.setup);
    const add: Add = (name, help, labelNames, samples) => {
      const options = { name, help, labelNames, registers: [registry] };
      const metric = name.endsWith('_total') ? new Counter(options) : new Gauge(options);
      for (const sample of samples)
        metric.inc(Object.fromEntries(labelNames.map((label, at) => [label, sample[at]])), Number(sample.at(-1)));
    };
    addCalls(add, node);
    addPeers(add, node);
    addTrouble(add, node);
    add('iwf_log_lines_lost_total', 'Log lines lost because nothing read them in time.', [], [[lostLogLines]]);
    this.addProcess(add, node);
    return registry.metrics();
  }

  close(): void {
    this.loop.disable();
  }

  private addProcess(add: Add, { life, board }: ManagedNode): void {
    const { user, system } = process.cpuUsage();
    const late = (nanoseconds: number): number => Math.max(0, nanoseconds / 1e9 - LOOP_SAMPLE_MS / 1000);
    add(
      'iwf_event_loop_delay_seconds',
      'How late timers ran since the last scrape.',
      ['statistic'],
      [
        ['p50', late(this.loop.percentile(50))],
        ['p99', late(this.loop.percentile(99))],
        ['max', late(this.loop.max)],
      ],
    );
    this.loop.reset();
    add('iwf_build_info', 'Always 1.', ['version'], [[VERSION, 1]]);
    add('iwf_ready', '1 while /readyz succeeds.', [], [[Number(life.state === 'ready')]]);
    add('process_start_time_seconds', 'When the node started.', [], [[wallTimeOf(board.clock, life.startedAt) / 1000]]);
    add('process_cpu_seconds_total', 'User and system CPU time.', [], [[(user + system) / 1e6]]);
    add('process_resident_memory_bytes', 'Resident memory.', [], [[process.memoryUsage.rss()]]);
  }
}

type Add = (name: string, help: string, labelNames: string[], samples: readonly Sample[]) => void;

function addCalls(add: Add, { board, observer }: ManagedNode): void {
  const tallies = [...board.peers.keys()].flatMap((peer) =>
    DIRECTIONS.map((direction) => ({ peer, direction, ...observer.statistics.tallyOf(peer, direction) })),
  );
  add('iwf_active_calls', 'Calls in progress.', [], [[board.calls.size]]);
  add('iwf_max_calls', 'The most calls that the node takes.', [], [[board.capacity.maxCalls]]);
  add(
    'iwf_calls_total',
    'Legs that were answered, or that ended without an answer. A call has one leg in, and one out for each attempt.',
    ['peer', 'direction', 'answered'],
    tallies.flatMap(({ peer, direction, answered, unanswered }): Sample[] => [
      [peer, direction, 'true', answered],
      [peer, direction, 'false', unanswered],
    ]),
  );
  add(
    'iwf_calls_ended_total',
    'Legs that ended, by Q.850 cause; "none" if forwarded or transferred.',
    ['peer', 'direction', 'cause'],
    tallies.flatMap(({ peer, direction, causes }) =>
      [...causes].map(([cause, count]): Sample => [peer, direction, cause ? String(cause) : 'none', count]),
    ),
  );
}

function addPeers(add: Add, { board }: ManagedNode): void {
  const peers = peersOf(board);
  const each = (samplesOf: (peer: (typeof peers)[number]) => Sample[]): Sample[] => peers.flatMap(samplesOf);
  const relays = board.relays.status;
  add(
    'iwf_relay_up',
    'Whether a media relay answers.',
    ['relay'],
    relays.map(({ address, up }) => [address, Number(up)]),
  );
  add(
    'iwf_relay_sessions',
    'Our sessions on a media relay.',
    ['relay'],
    relays.map(({ address, sessions }) => [address, sessions]),
  );
  add(
    'iwf_peer_active_calls',
    'Live legs of a peer.',
    ['peer'],
    each(({ name, calls }) => [[name, calls]]),
  );
  add(
    'iwf_peer_state',
    '1 for the state that a peer is in.',
    ['peer', 'state'],
    each(({ name, state }) => PEER_STATES.map((other) => [name, other, Number(other === state)])),
  );
  add(
    'iwf_server_up',
    'Whether an enabled server has an address in service.',
    ['peer', 'server'],
    each(({ name, servers }) =>
      [...new Set(servers.filter(({ state }) => state !== 'disabled').map((server) => server.name))].map((server) => [
        name,
        server,
        Number(servers.some((other) => other.name === server && other.state === 'up')),
      ]),
    ),
  );
  add(
    'iwf_registered',
    'Whether the node is registered with an enabled gatekeeper or SIP trunk.',
    ['peer'],
    each(({ name, state, registration }) =>
      registration && state !== 'disabled' ? [[name, Number(registration.registered)]] : [],
    ),
  );
}

function addTrouble(add: Add, { board, incidents, observer: { records } }: ManagedNode): void {
  const { undecodable, unknownSources, unauthenticated } = incidents.counts;
  const alarms = alarmsOf(board);
  add('iwf_decode_errors_total', 'Messages that could not be read.', ['protocol'], Object.entries(undecodable));
  add('iwf_strangers_refused_total', 'Requests from no configured peer.', ['protocol'], Object.entries(unknownSources));
  add(
    'iwf_authentication_failures_total',
    'Messages that failed H.235.',
    ['protocol'],
    Object.entries(unauthenticated),
  );
  add('iwf_overload_refusals_total', 'New calls refused unread.', [], [[board.capacity.shed]]);
  add(
    'iwf_hook_requests_total',
    "Requests to routing hooks, by the hook's host.",
    ['hook', 'result'],
    [...board.hooks.counts].flatMap(([host, counts]) =>
      Object.entries(counts).map((count): Sample => [host, ...count]),
    ),
  );
  add('iwf_internal_errors_total', 'Errors in the log.', [], [[incidents.errors]]);
  add(
    'iwf_alarms',
    'Active alarms.',
    ['kind'],
    ALARM_KINDS.map((kind) => [kind, alarms.filter((alarm) => alarm.kind === kind).length]),
  );
  if (!records) return;
  add('iwf_records_written_total', 'Call records written.', [], [[records.written]]);
  add('iwf_records_dropped_total', 'Call records lost because too many waited for the disk.', [], [[records.dropped]]);
  add('iwf_records_waiting', 'Call records that wait for the disk.', [], [[records.backlog]]);
}
