import { encodeError, encodeResult, type Operation } from '../../../asn1/h450/index.js';
import { writeApdu } from './envelopes.js';

export interface HoldOwner {
  readonly connected: boolean;
  /** The peer has put the far party on hold, or taken it back. */
  setHeld(held: boolean): void;
}

const RETRIEVALS = { holdNotific: 'retrieveNotific', remoteHold: 'remoteRetrieve' } as const;
type HoldName = keyof typeof RETRIEVALS;
type Name = HoldName | (typeof RETRIEVALS)[HoldName];

export const isHold = (name = ''): name is Name => /^((hold|retrieve)Notific|remote(Hold|Retrieve))$/.test(name);
const beginsHold = (name: Name): name is HoldName => name in RETRIEVALS;

/** H.450.4 on one leg. A hold may outlast the far party that it began with, so each is ended the way it was begun. */
export class Hold {
  /** The far party's hold, as we told the peer of it, and as another H.323 peer did. */
  private told: HoldName | undefined;
  private passed: HoldName | undefined;
  /** We keep the far party's media from the peer. */
  private isHolding = false;

  constructor(private readonly owner: HoldOwner) {}

  /** From the peer. Returns our reply, if one is due. */
  asked(name: Name, invokeId: number, passed: boolean): Buffer[] {
    const { connected } = this.owner;
    if (connected && (beginsHold(name) ? !passed : this.isHolding))
      this.owner.setHeld((this.isHolding = beginsHold(name)));
    if (passed || (name !== 'remoteHold' && name !== 'remoteRetrieve')) return [];
    return [writeApdu(connected ? encodeResult(invokeId, name) : encodeError(invokeId, 'invalidCallState'))];
  }

  passing(name: Name): void {
    this.passed = beginsHold(name) ? name : undefined;
  }

  farHolds(withMusic: boolean): Operation[] {
    return this.told ? [] : [{ name: (this.told = withMusic ? 'holdNotific' : 'remoteHold') }];
  }

  farRetrieves(): Operation[] {
    const { told } = this;
    this.told = undefined;
    return told ? [{ name: RETRIEVALS[told] }] : [];
  }

  /** After a transfer, nobody is left to end a hold that passed through. */
  holderLeft(): Operation[] {
    const { passed } = this;
    this.passed = undefined;
    return passed ? [{ name: RETRIEVALS[passed] }] : [];
  }
}
