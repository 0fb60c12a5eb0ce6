import { Location, TRIGGERS, type Cause, type Trigger } from './cause.js';
import { ccbsPossible, newNumber } from './diagnostic.js';
import { H225_REASONS } from './h225-reasons.js';
import { classDefault } from './names.js';
import { PROFILES, type Condition, type Profile, type ProfileName } from './profiles.js';

/** One `causes` block of the configuration. */
export interface CauseSettings {
  readonly profile?: ProfileName;
  readonly toSip?: Readonly<Record<number, number>>;
  readonly toQ850?: Readonly<Record<number, number>>;
  readonly noRoute?: number;
}

/** A block, and the words that name it in an explanation. */
interface CauseLayer extends CauseSettings {
  readonly owner: string;
}

export interface Mapped {
  readonly value: number;
  /** Which rule gave the value, in words. */
  readonly rule: string;
}

/** What a BYE, a CANCEL or a final response says about why the call ends. */
export interface SipRelease {
  readonly message: 'BYE' | 'CANCEL' | number;
  readonly q850Reason?: { readonly value: number; readonly location?: number };
  readonly sipReason?: number;
  readonly warnings?: readonly number[];
}

const BEARER_WARNINGS = [304, 305, 370];
/** These speak of one hop's request, or need headers of their own, so a SIP caller gets the status of their cause. */
const HOP_STATUSES = [401, 405, 407, 415, 420, 421, 422, 423, 481, 487, 491];
/** Refusals that leave no other leg whose cause the Reason has to match. */
const REFUSALS: readonly (Trigger | undefined)[] = ['noRoute', 'tooFewDigits', 'congestion', 'loop'];
const ANSWERED_ELSEWHERE = 26;
/** A timeout and a transport error in an answered call say nothing of a user or a circuit, as their rows would. */
const AFTER_ANSWER: Readonly<Record<number, number>> = { 408: 102, 503: 41 };

/** Maps causes to SIP statuses and back: overrides first, in the order of the layers, then the profile. */
export class CauseMap {
  readonly profileName: ProfileName;
  readonly noRoute: number;
  private readonly profile: Profile;

  constructor(private readonly layers: readonly CauseLayer[] = []) {
    this.profileName = layers.find((layer) => layer.profile)?.profile ?? 'default';
    this.noRoute = layers.find((layer) => layer.noRoute)?.noRoute ?? TRIGGERS.noRoute.value;
    this.profile = PROFILES[this.profileName];
  }

  /** The map for a call with another peer, whose block ranks after this peer's and ahead of the node's. */
  beside(other: CauseMap): CauseMap {
    return new CauseMap([...this.layers.slice(0, -1), ...other.layers]);
  }

  /** The final response that tells a SIP caller of a cause. */
  toSip(cause: Cause): Mapped {
    const { profile } = this;
    const { value, reason, trigger } = cause;
    const override = this.override('toSip', value);
    if (override) return override;
    if (cause.origin === 'sip' && cause.status && cause.status >= 400 && !HOP_STATUSES.includes(cause.status)) {
      return { value: cause.status, rule: 'the status that the SIP callee gave' };
    }

    const reasonStatus = reason === undefined ? undefined : H225_REASONS[reason];
    if (reasonStatus?.status && reasonStatus.cause === value) {
      return { value: reasonStatus.status, rule: `the row for H.225 reason ${String(reason)}` };
    }
    // A configured no-route cause goes by its own row.
    const ownStatus =
      trigger && (trigger !== 'noRoute' || value === TRIGGERS.noRoute.value) && profile.triggers[trigger];
    if (ownStatus) return this.byProfile(ownStatus, `rule for "${TRIGGERS[trigger].text}"`);

    if (value === 21 && cause.location === Location.User && this.has('declinedByUser')) {
      return this.byProfile(603, 'rule for cause 21 from the user');
    }
    if (value === 22 && newNumber(cause.diagnostic) && this.has('newNumber')) {
      return this.byProfile(301, 'rule for cause 22 with a new number');
    }
    if (value === 34 && ccbsPossible(cause.diagnostic) && this.has('ccbsPossible')) {
      return this.byProfile(486, 'rule for cause 34 with CCBS possible');
    }
    const listed = profile.toSip.get(value);
    if (listed) return this.byProfile(listed, `row for cause ${value}`);
    const ofClass = profile.classDefaults && profile.toSip.get(classDefault(value));
    if (ofClass) return this.byProfile(ofClass, `row for cause ${classDefault(value)}, the default of its class`);
    return this.byProfile(500, 'rule for unlisted causes');
  }

  /**
   * The `toQ850` override for the status with which the node itself refuses a call, to go in its Reason. A setting
   * that names the cause is the more exact one, and keeps it.
   */
  refusalOverride(cause: Cause): Mapped | undefined {
    const { trigger, value } = cause;
    const named =
      this.override('toSip', value) ?? (trigger === 'noRoute' && this.layers.some(({ noRoute }) => noRoute));
    return REFUSALS.includes(trigger) && !named ? this.override('toQ850', this.toSip(cause).value) : undefined;
  }

  /** The cause value of a SIP status. */
  toQ850(status: number, warnings: readonly number[] = []): Mapped {
    const override = this.override('toQ850', status);
    if (override) return override;
    if (status === 200) return { value: ANSWERED_ELSEWHERE, rule: 'the rule for a call answered elsewhere' };
    const bearer = warnings.some((code) => BEARER_WARNINGS.includes(code));
    if ((status === 488 || status === 606) && bearer && this.has('bearerWarning')) {
      return this.byProfile(65, `rule for ${status} with a Warning about the bearer`);
    }
    const listed = this.profile.toQ850.get(status);
    if (listed) return this.byProfile(listed, `row for status ${status}`);
    return this.byProfile(this.profile.unlistedStatus, 'rule for unlisted statuses');
  }

  /** The cause of a release by the SIP party. A Q.850 Reason beats everything else (RFC 3326, RFC 6432). */
  fromSip({ message, q850Reason, sipReason, warnings }: SipRelease): Cause {
    const status = typeof message === 'number' ? message : sipReason;
    const bare = message === 'BYE' ? this.profile.bye : this.profile.cancel;
    const value = q850Reason?.value ?? (status === undefined ? bare : this.toQ850(status, warnings).value);
    const location = this.location(status, q850Reason?.location);
    return { value, location, origin: 'sip', status, stated: q850Reason !== undefined };
  }

  /** The cause when SIP itself fails: `status` is 408 for a timeout, 503 for a transport error, or a response. */
  fromSipFailure(status: number, answered: boolean): Cause {
    const afterAnswer = this.profile.failureAfterAnswer ?? AFTER_ANSWER[status];
    const value = (answered && !this.override('toQ850', status) && afterAnswer) || this.toQ850(status).value;
    return { value, location: Location.BeyondInterworking, origin: 'node', status };
  }

  private location(status = 0, given?: number): number {
    if (!this.profile.locations) return Location.BeyondInterworking;
    return given ?? (status >= 600 ? Location.User : Location.BeyondInterworking);
  }

  private override(direction: 'toSip' | 'toQ850', key: number): Mapped | undefined {
    for (const layer of this.layers) {
      const value = layer[direction]?.[key];
      if (value !== undefined) return { value, rule: `causes.${direction} of ${layer.owner}` };
    }
    return undefined;
  }

  private has(condition: Condition): boolean {
    return this.profile.conditions.includes(condition);
  }

  private byProfile(value: number, rule: string): Mapped {
    return { value, rule: `the ${this.profileName} profile's ${rule}` };
  }
}
