import { Alarms } from './base/alarms.js';
import { logTo, type LogOutput } from './base/log.js';
import { ConfigError } from './config/load.js';
import { adminSettings, type AdminSettings } from './config/operations-schema.js';
import type { AnyPeer } from './config/peers.js';
import { reloadableChanges } from './config/reload.js';
import type { Config } from './config/schema.js';
import type { SwitchKind } from './config/switches.js';
import { formatAddress, type Address } from './net/address.js';
import { Certificates } from './net/certificates.js';
import { systemDns, type SystemDns } from './net/dns.js';
import { LookupGuard } from './net/lookup-guard.js';
import { BindError } from './net/network.js';
import { Timeout } from './net/timeout.js';
import type { AdminListener } from './ops/admin-listener.js';
import { CallObserver } from './ops/call-observer.js';
import { CertificateAlarm } from './ops/certificate-alarm.js';
import { Incidents } from './ops/incidents.js';
import { CrashRecovery } from './ops/journal/recovery.js';
import { formatAddresses, type Life, type ManagedNode } from './ops/node-view.js';
import { ThrottledLog } from './ops/throttled-log.js';
import type { Relays } from './relay/relays.js';
import { Switchboard, type Listeners, type Surroundings } from './switchboard.js';

export interface Environment extends Omit<Surroundings, 'gauges' | 'log'> {
  readonly log: LogOutput;
  /** For a configuration without an `admin` block: a loopback address to listen on, if its port is free. */
  readonly defaultAdmin?: Address;
  /** Gives the configuration for a reload, or throws a `ConfigError`. */
  readonly readConfig?: () => Config;
  /** How many lines the log has lost since the start. */
  readonly lostLogLines?: () => number;
}

/** Time enough to pass over a silent gatekeeper or two. After it, the node counts as ready for its other peers. */
const REGISTRATION_WAIT_MS = 60_000;
const DRAIN_CHECK_MS = 100;

/** A node: it carries calls, shows them to its operators, and can be reloaded and drained. */
export class Server {
  /** Resolves once the node has stopped, whoever asked for that. */
  readonly closed: Promise<void>;
  readonly alarms: Alarms;
  private readonly log: Incidents;
  private readonly throttle: ThrottledLog;
  private readonly observer: CallObserver;
  private readonly board: Switchboard;
  private readonly recovery: CrashRecovery | undefined;
  private readonly admin: AdminListener | undefined;
  private readonly certificates = new Certificates();
  private readonly certificateAlarm: CertificateAlarm;
  /** Those that the node made itself. */
  private readonly resolvers: SystemDns[] = [];
  private readonly life: Life;
  /** Runs while the node is starting or draining. */
  private readonly timer: Timeout;
  private adminAddress: Address | undefined;
  private reloading: Promise<unknown> = Promise.resolve();
  private stopped: (closing: Promise<void>) => void = () => undefined;

  private constructor(
    config: Config,
    private readonly environment: Environment,
    makeAdmin: ((node: () => ManagedNode) => AdminListener) | undefined,
  ) {
    const { clock } = environment;
    const dns = environment.dns ?? this.openDns(config.dns?.servers);
    // A hook's host is looked up by the system, whatever `dns.servers` says.
    const fetch = environment.fetch ?? new LookupGuard(this.openDns(), clock).over(globalThis.fetch);
    const { gauges } = environment.network;
    const network = this.certificates.over(environment.network);
    this.throttle = new ThrottledLog(logTo(environment.log), clock);
    const log = (this.log = new Incidents(this.throttle));
    this.closed = new Promise((resolve) => (this.stopped = resolve));
    this.life = { state: 'starting', startedAt: clock.now() };
    this.timer = new Timeout(clock);
    this.alarms = new Alarms(log, clock);
    this.certificateAlarm = new CertificateAlarm(clock, log, this.alarms);
    this.admin = makeAdmin?.(() => ({
      life: this.life,
      board: this.board,
      observer: this.observer,
      incidents: log,
      controls: this,
    }));
    this.observer = new CallObserver(config, clock, log, this.alarms, this.admin);
    this.recovery =
      config.records &&
      new CrashRecovery(config.records, clock, log, this.alarms, (...leftover) =>
        this.board.clearLeftover(...leftover),
      );
    this.board = new Switchboard(
      config,
      { clock, network, log, dns, fetch, gauges },
      this.alarms,
      this.observer,
      this.recovery?.journal,
    );
  }

  /**
   * Rejects with a `BindError`, or a `ConfigError` for a records folder that cannot be written. A name that does not
   * resolve raises an alarm instead, and is tried again.
   */
  static async start(config: Config, environment: Environment): Promise<Server> {
    const settings = adminSettingsOf(config, environment);
    const loaded = settings && (await import('./ops/admin-listener.js'));
    const server = new Server(
      config,
      environment,
      loaded && ((node) => new loaded.AdminListener(settings, config.maskKeyedDigits, node, environment.lostLogLines)),
    );
    let adminProblem: string | undefined;
    try {
      server.certificateAlarm.follow(config.tls);
      await server.observer.open(environment.network);
      await server.board.start();
      adminProblem = await server.openAdmin(config.admin !== undefined);
    } catch (error) {
      await server.close();
      throw error;
    }
    server.awaitGatekeepers();
    server.log.info({ ...(adminProblem && { adminProblem }), ...formatAddresses({ ...server.addresses }) }, 'ready');
    server.observer.records?.recover();
    server.recovery?.start(server.addresses.sip);
    return server;
  }

  /** As bound. */
  get addresses(): Listeners & { readonly admin?: Address } {
    return { admin: this.adminAddress, ...this.board.addresses };
  }

  get peers(): ReadonlyMap<string, AnyPeer> {
    return this.board.peers;
  }

  get relays(): Pick<Relays, 'status'> {
    return this.board.relays;
  }

  /** After `closed`: the call records that the disk did not take, each as its line of JSON. */
  get unwrittenRecords(): readonly string[] {
    return this.observer.records?.unwritten ?? [];
  }

  /** What is held for calls; all zero when the node is idle. */
  get counts(): Record<string, number> {
    return this.board.counts;
  }

  /** Changes an administrative state. Calls in progress go on. False if nothing has that name. */
  setEnabled(kind: SwitchKind, name: string, enabled: boolean): boolean {
    return this.board.setEnabled(kind, name, enabled);
  }

  /**
   * Applies a configuration, by default the one from `readConfig`, and gives the keys that changed. Calls stay up. After
   * a `ConfigError`, which names any key that needs a restart, nothing has changed.
   */
  reload(config?: Config): Promise<string[]> {
    const result = this.reloading.then(() => this.apply(config));
    this.reloading = result.catch(() => undefined);
    return result;
  }

  /** Refuses new calls, and closes once the live ones have ended or `seconds` have passed. A repeat sets a new deadline. */
  drain(seconds = this.board.runtime.config.drain.timeout): Promise<void> {
    const { life, board, environment } = this;
    if (life.state === 'stopping') return this.closed;
    const endsAt = (life.drainEndsAt = environment.clock.now() + seconds * 1000);
    life.state = 'draining';
    board.refuseNewCalls();
    if (board.calls.size > 0) this.log.info({ calls: board.calls.size, seconds }, 'draining');
    const check = (): void => {
      const left = endsAt - environment.clock.now();
      if (board.calls.size === 0 || left <= 0) void this.close();
      else this.timer.start(Math.min(left, DRAIN_CHECK_MS), check);
    };
    check();
    return this.closed;
  }

  /** Releases every call, gives the peers a moment to hear of it, and writes the last records. Safe to repeat. */
  close(): Promise<void> {
    if (this.life.state !== 'stopping') {
      this.life.state = 'stopping';
      this.timer.stop();
      this.stopped(this.stop());
    }
    return this.closed;
  }

  /** A rolling restart must not stop the next node while this one cannot yet call through its gatekeepers. */
  private awaitGatekeepers(): void {
    const { life, board, timer } = this;
    const ready = (): void => {
      if (life.state !== 'starting') return;
      life.state = 'ready';
      timer.stop();
    };
    if (!board.rasClients) {
      ready();
      return;
    }
    timer.start(REGISTRATION_WAIT_MS, ready);
    void board.rasClients.joined.then(ready);
  }

  private openDns(servers?: readonly Address[]): SystemDns {
    const dns = systemDns(servers?.map(formatAddress));
    this.resolvers.push(dns);
    return dns;
  }

  private async stop(): Promise<void> {
    this.certificateAlarm.close();
    await this.board.close();
    for (const dns of this.resolvers) dns.close();
    await Promise.all([this.observer.close(), this.recovery?.close()]);
    await this.admin?.close();
    this.throttle.close();
  }

  /** A listener that nobody asked for stops no node: this gives the problem instead. */
  private async openAdmin(isRequired: boolean): Promise<string | undefined> {
    const { admin, observer } = this;
    try {
      this.adminAddress = await admin?.listen();
      this.board.reserve(this.adminAddress);
      return undefined;
    } catch (error) {
      if (isRequired || !(error instanceof BindError)) throw error;
      observer.adminObserver = undefined;
      await admin?.close();
      return error.message;
    }
  }

  private async apply(given: Config | undefined): Promise<string[]> {
    const { board, environment, alarms, life, log } = this;
    try {
      if (life.state === 'stopping') throw new ConfigError('the node is stopping');
      const config = given ?? environment.readConfig?.();
      if (!config) throw new ConfigError('the node was started without a file, so there is none to read again');
      const changed = reloadableChanges(board.runtime.config, config);
      await board.reconfigure(config);
      if (board.shut === 'shutdown') throw new ConfigError('the node is stopping');
      if (changed.some((path) => path.split('.')[0] === 'tls')) this.certificates.renew(config.tls);
      this.certificateAlarm.follow(config.tls);
      if (changed.includes('admin.token')) this.admin?.changeToken(config.admin?.token);
      life.reloadedAt = environment.clock.now();
      alarms.set('reload', 'configuration', undefined);
      log.info({ changed }, 'reloaded');
      return changed;
    } catch (error) {
      if (error instanceof ConfigError) log.warn({ problem: error.message }, 'reload refused; nothing changed');
      else log.error({ err: error }, 'internal error in a reload');
      // Whoever sent SIGHUP got no reply, and the file on disk is not the one that runs.
      if (!given && environment.readConfig) alarms.set('reload', 'configuration', (error as Error).message);
      throw error;
    }
  }
}

function adminSettingsOf({ admin }: Config, { defaultAdmin }: Environment): AdminSettings | undefined {
  if (admin) return admin.enabled ? admin : undefined;
  return defaultAdmin && adminSettings.parse({ listen: formatAddress(defaultAdmin) });
}
