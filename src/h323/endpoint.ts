import { CallLog } from '../call/call-log.js';
import type { CallerLeg, Dialling, Leg } from '../call/leg.js';
import { ownCause, type Cause } from '../cause/cause.js';
import { formatAddress, type Address } from '../net/address.js';
import type { Clock } from '../net/clock.js';
import type { Log } from '../net/log.js';
import type { Listener, Network } from '../net/network.js';
import { H323CalleeLeg } from './callee-leg.js';
import { H323CallerLeg } from './caller-leg.js';
import { bodyOf, readUserInformation } from './h225/message.js';
import { newGuid } from './h225/setup.js';
import { H245Ports } from './h245/ports.js';
import type { LegContext } from './leg.js';
import type { Q931Message } from './q931/message.js';
import type { H323Peer, PortRange } from './settings.js';
import { SignallingChannel, type ChannelOwner } from './signalling-channel.js';

export interface H323Options {
  readonly clock: Clock;
  readonly network: Network;
  readonly log: Log;
  readonly listen: Address;
  readonly h245Ports?: PortRange;
  /** The peer that a TCP connection comes from; none for a stranger. */
  identify(source: Address): H323Peer | undefined;
  incoming(leg: CallerLeg, peer: H323Peer): void;
}

const MAX_CALL_REFERENCE = 0x7fff;
const LOG_FIELD = 'h323CallId';

/** The H.225 listener and caller: makes an H.323 leg for every call in or out. */
export class H323Endpoint implements ChannelOwner {
  readonly clock: Clock;
  readonly log: Log;
  private readonly channels = new Set<SignallingChannel>();
  private readonly ports: H245Ports;
  private listener: Listener | undefined;
  private callReference = 0;

  constructor(private readonly options: H323Options) {
    this.clock = options.clock;
    this.log = options.log;
    this.ports = new H245Ports(options.network, options.h245Ports);
  }

  get connections(): number {
    return this.channels.size;
  }

  async listen(): Promise<Address> {
    const { network, listen } = this.options;
    this.listener = await network.listen(listen, (connection) =>
      this.channels.add(new SignallingChannel(connection, this, true)),
    );
    return this.listener.address;
  }

  dial(peer: H323Peer, dialling: Dialling): Leg {
    const { log, request, attempt, offer } = dialling;
    // A gatekeeper that sees two legs with one identifier takes them for one call.
    const guid = attempt === 1 && !log.isCallerOf(LOG_FIELD) ? request.key : newGuid();
    log.tagCallee(LOG_FIELD, guid.toString('hex'));
    const channel = new SignallingChannel(
      this.options.network.connect(peer.address, this.options.listen.host),
      this,
      false,
    );
    this.channels.add(channel);
    this.callReference = (this.callReference % MAX_CALL_REFERENCE) + 1;
    const leg = new H323CalleeLeg(this.context(peer, log, channel, this.callReference, guid), dialling);
    if (offer) leg.guard(() => leg.negotiate({ type: 'offer', media: offer }));
    return leg;
  }

  setup(channel: SignallingChannel, q931: Q931Message): void {
    const refuse = (cause: Cause, text: string, problem?: string, guid?: Buffer): void => {
      this.log.warn({ address: formatAddress(channel.remote), problem }, text);
      channel.writerFor(q931, guid).releaseComplete(cause);
    };
    const peer = this.options.identify(channel.remote);
    if (!peer) {
      refuse({ ...ownCause('stranger'), reason: 'noPermission' }, 'call from a stranger refused');
      return;
    }
    const message = readUserInformation(q931);
    const setup = bodyOf(message, 'setup');
    const guid = setup?.callIdentifier && Buffer.from(setup.callIdentifier.guid);
    if (!setup) {
      const missing = !message.information && !message.malformed;
      refuse(
        ownCause('invalidMessage', missing ? 96 : 100),
        'unusable Setup refused',
        message.malformed ?? 'it holds no Setup-UUIE',
      );
    } else if (setup.conferenceGoal.type === 'callIndependentSupplementaryService') {
      refuse(ownCause('notACall'), 'call-independent connection refused', undefined, guid);
    } else {
      // An old peer sends no call identifier, and some send zeros.
      const key = guid?.some(Boolean) ? guid : newGuid();
      const log = new CallLog(this.log, LOG_FIELD, key.toString('hex'));
      const context = this.context(peer, log, channel, q931.callReference, guid ?? key);
      const leg = new H323CallerLeg(context, message, setup, key, (ready) => this.options.incoming(ready, peer));
      leg.guard(() => leg.start(message, setup));
    }
  }

  closed(channel: SignallingChannel): void {
    this.channels.delete(channel);
  }

  close(): void {
    this.listener?.close();
    for (const channel of [...this.channels]) channel.close('shutdown');
  }

  private context(
    peer: H323Peer,
    log: CallLog,
    channel: SignallingChannel,
    callReference: number,
    guid: Buffer,
  ): LegContext {
    return {
      clock: this.clock,
      network: this.options.network,
      ports: this.ports,
      peer,
      log,
      channel,
      callReference,
      guid,
    };
  }
}
