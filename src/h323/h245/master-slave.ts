import { Timeout } from '../../net/timeout.js';
import { flag, T106, type Alternative, type Control, type Request } from './pdu.js';

type Role = 'master' | 'slave';

/** H.323, table 1: a gateway without a multipoint controller. */
const TERMINAL_TYPE = 60;
const N100 = 10;
const NUMBERS = 2 ** 24;

const opposite = (role: Role): Role => (role === 'master' ? 'slave' : 'master');
const draw = ({ clock }: Control): number => Math.floor(clock.random() * NUMBERS);

/** Master/slave determination (H.245, 8.2 and C.2). */
export class MasterSlave {
  /** Known from our ack on: messages keep their order, so the peer learns it before anything that depends on it. */
  role: Role | undefined;
  state: 'idle' | 'outgoing' | 'determined' | 'failed' = 'idle';
  private number: number;
  private tries = 0;
  private readonly t106: Timeout;

  constructor(private readonly control: Control) {
    this.number = draw(control);
    this.t106 = new Timeout(control.clock);
  }

  start(): void {
    if (this.state !== 'idle') return;
    this.tries = 0;
    this.propose();
  }

  /** After a pause, the party behind the connection may be another. */
  reset(): void {
    this.enter('idle');
  }

  received({ terminalType, statusDeterminationNumber }: Alternative<Request, 'masterSlaveDetermination'>): void {
    const difference = (statusDeterminationNumber - this.number + NUMBERS) % NUMBERS;
    if (terminalType !== TERMINAL_TYPE) this.decide(terminalType < TERMINAL_TYPE ? 'master' : 'slave');
    else if (difference % (NUMBERS / 2) !== 0) this.decide(difference < NUMBERS / 2 ? 'master' : 'slave');
    else if (this.state === 'outgoing') this.rejected();
    else this.control.respond({ type: 'masterSlaveDeterminationReject', value: { cause: flag('identicalNumbers') } });
  }

  acked(decision: string): void {
    if (this.state === 'outgoing' || this.state === 'failed') this.decide(decision === 'master' ? 'master' : 'slave');
  }

  /** A tie, found by either side. */
  rejected(): void {
    if (this.state !== 'outgoing') return;
    this.number = draw(this.control);
    if (this.tries < N100) this.propose();
    else this.enter('failed');
  }

  close(): void {
    this.t106.stop();
  }

  private propose(): void {
    this.tries++;
    this.enter('outgoing');
    const value = { terminalType: TERMINAL_TYPE, statusDeterminationNumber: this.number };
    this.control.request({ type: 'masterSlaveDetermination', value });
  }

  private decide(role: Role): void {
    this.enter('determined', role);
    // An ack states the role of its receiver.
    this.control.respond({ type: 'masterSlaveDeterminationAck', value: { decision: flag(opposite(role)) } });
  }

  private enter(state: MasterSlave['state'], role?: Role): void {
    this.state = state;
    this.role = role;
    this.t106.stop();
    if (state !== 'outgoing') return;
    this.t106.start(T106, () => {
      this.enter('failed');
      this.control.indicate({ type: 'masterSlaveDeterminationRelease', value: {} });
      this.control.changed();
    });
  }
}
