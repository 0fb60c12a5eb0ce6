import { Timeout } from '../../net/timeout.js';
import { writeCapabilities, type Capabilities, type TerminalCapabilitySet } from './capability-set.js';
import { CapabilityTable } from './capability-table.js';
import { T101, type Control } from './pdu.js';

/** Capability exchange (H.245, 8.3), with the pause of H.323, 8.4.6. */
export class CapabilityExchange {
  /** Of the set that we sent last. */
  state: 'idle' | 'awaitingAck' | 'acked' | 'failed' = 'idle';
  sent: Capabilities | undefined;
  /** The peer's last non-empty set. */
  remote: Capabilities | undefined;
  /** The peer has sent an empty set: we must not transmit. */
  receivedEmptyTcs = false;
  /** The peer expects our set again. */
  due = false;
  private sequenceNumber = 0;
  private table: CapabilityTable | undefined;
  private readonly t101: Timeout;

  constructor(private readonly control: Control) {
    this.t101 = new Timeout(control.clock);
  }

  send(capabilities: Capabilities): void {
    this.sent = capabilities;
    this.due = false;
    this.state = 'awaitingAck';
    this.sequenceNumber = (this.sequenceNumber + 1) % 256;
    this.control.request({
      type: 'terminalCapabilitySet',
      value: writeCapabilities(capabilities, this.sequenceNumber),
    });
    this.t101.start(T101, () => {
      this.state = 'failed';
      this.control.indicate({ type: 'terminalCapabilitySetRelease', value: {} });
      this.control.changed();
    });
  }

  /** An ack counts even after T101: the peer was only slow. */
  answered(sequenceNumber: number, accepted: boolean): void {
    if (this.state === 'idle' || sequenceNumber !== this.sequenceNumber) return;
    this.t101.stop();
    this.state = accepted ? 'acked' : 'failed';
  }

  received(set: TerminalCapabilitySet): 'paused' | 'resumed' | 'updated' {
    this.control.respond({ type: 'terminalCapabilitySetAck', value: { sequenceNumber: set.sequenceNumber } });
    if (!set.capabilityTable && !set.capabilityDescriptors) {
      this.receivedEmptyTcs = true;
      this.table = undefined;
      return 'paused';
    }
    this.remote = (this.table ??= new CapabilityTable()).merge(set);
    const resumed = this.receivedEmptyTcs;
    this.receivedEmptyTcs = false;
    // A peer that starts H.245 only now did not hear our first set.
    this.due ||= resumed || this.state === 'failed';
    return resumed ? 'resumed' : 'updated';
  }

  /** Forgets a set that the peer never read. */
  reset(): void {
    this.close();
    this.state = 'idle';
    this.sent = undefined;
  }

  close(): void {
    this.t101.stop();
  }
}
