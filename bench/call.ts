import { H323Party, type H323Wire } from './h323-party.js';
import type { Party, PartyListener } from './party.js';
import { SipParty, type SipWire } from './sip-party.js';
import { callerName } from './tag.js';

export const DIRECTIONS = ['H.323 to SIP', 'SIP to H.323'] as const;
export type Direction = (typeof DIRECTIONS)[number];

/** A `held` call is put on hold and taken back by its SIP party. A `kept` one stays up until it is told to end. */
export type Kind = 'answered' | 'busy' | 'cancelled' | 'forwarded' | 'held' | 'kept';

export interface Wires {
  readonly h323: H323Wire;
  readonly sip: SipWire;
  /** Hears how many milliseconds the call, the ringing, the answer and the hang-up each took to cross. */
  crossed(ms: number): void;
  ended(serial: number): void;
}

/** Both parties of one call. Each step waits for the one before to cross, so all calls of a kind make the same traffic. */
export class GeneratedCall implements PartyListener {
  readonly h323: H323Party;
  readonly sip: SipParty;
  /** Hears of the end, with the problem if there is one, and that a kept call is up. */
  whenSettled: (problem: string | undefined) => void = () => undefined;
  stage: 'dialled' | 'forwarded' | 'ringing' | 'answered' | 'on hold' | 'resumed' | 'kept' | 'clearing' | 'ended' =
    'dialled';
  private readonly caller: Party;
  private readonly callee: Party;
  private spokeAt = 0;
  private releaseCrossed = false;

  constructor(
    private readonly serial: number,
    readonly direction: Direction,
    readonly kind: Kind,
    private readonly wires: Wires,
  ) {
    const name = callerName(serial);
    this.h323 = new H323Party(name, wires.h323, this);
    this.sip = new SipParty(serial, name, wires.sip, this);
    [this.caller, this.callee] = direction === 'H.323 to SIP' ? [this.h323, this.sip] : [this.sip, this.h323];
  }

  start(): void {
    this.enter('dialled');
    this.caller.dial();
  }

  hangUp(): void {
    this.enter('clearing');
    this.caller.hangUp();
  }

  /** Losing the H.225 connection makes a gateway clear the rest. */
  end(problem?: string): void {
    if (this.stage === 'ended') return;
    const { direction, kind, stage } = this;
    this.stage = 'ended';
    this.h323.close();
    this.wires.ended(this.serial);
    this.whenSettled(problem && `${direction}, ${kind}: ${problem} while ${stage}`);
  }

  called(): void {
    const { kind, callee } = this;
    this.crossed();
    if (kind === 'busy') {
      this.enter('clearing');
      callee.refuseAsBusy();
    } else if (kind === 'forwarded' && this.stage === 'dialled') {
      this.enter('forwarded');
      callee.forward();
    } else {
      this.enter('ringing');
      callee.ring();
    }
  }

  rang(): void {
    if (this.stage !== 'ringing') return;
    this.crossed();
    if (this.kind === 'cancelled') return this.hangUp();
    this.enter('answered');
    this.callee.answer();
  }

  answered(): void {
    this.crossed();
  }

  released(party: Party, how: string): void {
    const [hearer, expected] = this.kind === 'busy' ? [this.caller, 'busy'] : [this.callee, 'normal'];
    if (this.stage !== 'clearing' || how !== expected) this.end(`released with ${how}`);
    else if (party === hearer) {
      this.releaseCrossed = true;
      this.crossed();
    }
  }

  changed(): void {
    const { stage, kind, h323, sip } = this;
    if (stage === 'clearing') {
      if (this.releaseCrossed && h323.isClear && sip.isClear) this.end();
    } else if (stage === 'on hold') {
      if (sip.isUp && !h323.isUp) this.reinvite('resumed', 'sendrecv');
    } else if ((stage === 'answered' || stage === 'resumed') && h323.isUp && sip.isUp) {
      if (kind === 'held' && stage === 'answered') this.reinvite('on hold', 'sendonly');
      else if (kind === 'kept') {
        this.stage = 'kept';
        this.whenSettled(undefined);
      } else this.hangUp();
    }
  }

  private reinvite(stage: 'on hold' | 'resumed', direction: 'sendonly' | 'sendrecv'): void {
    this.enter(stage);
    this.sip.reinvite(direction);
  }

  private enter(stage: GeneratedCall['stage']): void {
    this.stage = stage;
    this.spokeAt = performance.now();
  }

  private crossed(): void {
    this.wires.crossed(performance.now() - this.spokeAt);
  }
}
