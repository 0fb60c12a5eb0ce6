import type { Alarms } from '../../base/alarms.js';
import type { Trigger } from '../../cause/cause.js';
import type { Clock } from '../../net/clock.js';
import type { Gauges } from '../../net/network.js';
import { Timeout } from '../../net/timeout.js';
import { Overload } from './overload.js';

/** About a gigabyte of calls, which fits the heap that Node takes by default. */
const DEFAULT_MAX_CALLS = 50_000;
/** Emergency calls may exceed `maxCalls` by this many. */
const EMERGENCY_CALLS = 100;
/** Left for what live calls still need, for saying no, and for emergency calls; and what even those must leave. */
const SPARE_DESCRIPTORS = 64;
const LAST_DESCRIPTORS = 16;
const RECHECK_MS = 1000;
/** Gatekeepers are told to prefer other gateways above the first share of `maxCalls`, until it falls below the second. */
const ALMOST_FULL = 0.9;
const ROOM_AGAIN = 0.8;

interface CapacitySettings {
  readonly maxCalls?: number;
  readonly emergencyNumbers: readonly string[];
}

interface CapacityHost {
  readonly clock: Clock;
  readonly gauges: Gauges | undefined;
  readonly alarms: Alarms;
  settings(): CapacitySettings;
  calls(): number;
  almostFull(is: boolean): void;
}

/** Whether the node as a whole has room for another call: in time, in memory and in file descriptors. */
export class Capacity {
  private readonly overload: Overload;
  /** Runs while file descriptors are short. */
  private readonly shortage: Timeout;
  private isCrowded = false;

  constructor(private readonly host: CapacityHost) {
    this.overload = new Overload(host.clock, host.gauges, () =>
      this.report('processor', this.overload.isOn ? 'calls come faster than the node can take them' : undefined),
    );
    this.shortage = new Timeout(host.clock);
  }

  get maxCalls(): number {
    return this.host.settings().maxCalls ?? DEFAULT_MAX_CALLS;
  }

  /** The calls that `hasTimeFor` has turned away. */
  get shed(): number {
    return this.overload.refused;
  }

  /** The first question about a new call. Its number is read only if the answer hangs on it, and may be unfinished. */
  hasTimeFor(called: () => string): boolean {
    return this.overload.admits(() => {
      const { emergencyNumbers } = this.host.settings();
      if (emergencyNumbers.length === 0) return false;
      const digits = called();
      return emergencyNumbers.some((number) => number.startsWith(digits));
    });
  }

  /** Why a call cannot be carried, if it would make `calls` in all. */
  rejectReason(called: string, calls: number): Trigger | undefined {
    const isEmergency = this.host.settings().emergencyNumbers.includes(called);
    if (calls > this.maxCalls + (isEmergency ? EMERGENCY_CALLS : 0)) return 'congestion';
    if (this.freeDescriptors >= (isEmergency ? LAST_DESCRIPTORS : SPARE_DESCRIPTORS)) return undefined;
    if (!this.shortage.running) {
      this.awaitDescriptors();
      this.report('file descriptors', 'too few are left for new calls; raise the limit on open files');
    }
    return 'noResources';
  }

  /** The number of calls, or the settings, have changed. */
  review(): void {
    const load = this.host.calls() / this.maxCalls;
    const isCrowded = load >= (this.isCrowded ? ROOM_AGAIN : ALMOST_FULL);
    if (isCrowded === this.isCrowded) return;
    this.isCrowded = isCrowded;
    this.announce();
  }

  close(): void {
    this.overload.close();
    this.shortage.stop();
  }

  private get freeDescriptors(): number {
    return this.host.gauges?.freeDescriptors() ?? Infinity;
  }

  /** No event tells that sockets have closed, and a gatekeeper sends no call until it is told that there is room. */
  private awaitDescriptors(): void {
    this.shortage.start(RECHECK_MS, () => {
      if (this.freeDescriptors < (this.host.calls() > 0 ? 2 : 1) * SPARE_DESCRIPTORS) this.awaitDescriptors();
      else this.report('file descriptors', undefined);
    });
  }

  private report(subject: string, problem: string | undefined): void {
    this.host.alarms.set('overload', subject, problem);
    this.announce();
  }

  private announce(): void {
    this.host.almostFull(this.isCrowded || this.shortage.running || this.overload.isOn);
  }
}
