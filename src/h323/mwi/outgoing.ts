import { encodeInvoke } from '../../../asn1/h450/index.js';
import type { Dialling, Leg } from '../../call/leg.js';
import type { Cause } from '../../cause/cause.js';
import { NO_REPLY, type MwiAttempt, type MwiOutcome } from '../../mwi/mwi.js';
import { advertised } from '../../net/nat.js';
import type { SignallingMessage } from '../h225/message.js';
import { writeSetup, type Admitted } from '../h225/setup.js';
import { flag } from '../h245/pdu.js';
import { readApdus, writeApdu } from '../h450/envelopes.js';
import type { LegContext } from '../leg/leg-context.js';
import { CallState } from '../q931/call-state.js';
import { element, ElementId, MessageType } from '../q931/message.js';
import { NORMAL, ServiceConnection } from './connection.js';
import { NOT_IMPLEMENTED, readOutcome, writeOperation } from './operations.js';

/** Unrestricted digital information, in the transfer mode of a call-independent signalling connection. */
const BEARER = element(ElementId.BearerCapability, Buffer.from([0xa8, 0x80]));
const INVOKE_ID = 1;
const REPLY_WAIT_MS = 15_000;
/** A reply may follow Connect in a Facility. H323Plus sends none at all. */
const AFTER_CONNECT_MS = 1000;

/** Carries one H.450.7 operation to a peer, and hears the reply. */
export class OutgoingService extends ServiceConnection implements Leg {
  protected state: number = CallState.Initiated;

  constructor(
    context: LegContext,
    private readonly dialling: Dialling,
    private readonly admitted: Admitted,
    private readonly mwiAttempt: MwiAttempt,
  ) {
    super(context, true);
    this.timer.start(context.peer.t303 * 1000, () => this.interrupted('unreachable'));
  }

  readonly negotiate = (): void => undefined;
  readonly send = (): void => undefined;

  channelConnected(): void {
    this.guard(() => {
      const { channel, peer, guid, network } = this.context;
      const { elements, setup } = writeSetup(this.dialling.request, {
        guid,
        conference: undefined,
        local: advertised(network, channel.local, channel.remote.host),
        remote: channel.remote,
        trusted: peer.trusted,
        video: false,
        admitted: this.admitted,
        fastStart: undefined,
        parallelH245Control: undefined,
      });
      this.writer.send(
        MessageType.Setup,
        { type: 'setup', value: { ...setup, conferenceGoal: flag('callIndependentSupplementaryService') } },
        elements.map((each) => (each.id === BEARER.id ? BEARER : each)),
        {
          h4501SupplementaryService: [
            writeApdu(encodeInvoke(INVOKE_ID, writeOperation(this.mwiAttempt, peer.trusted))),
          ],
        },
      );
      this.timer.start(peer.t303 * 1000, () => this.fail(NO_REPLY));
    });
  }

  fail(cause: Cause): void {
    if (!this.ended) this.finish(cause);
  }

  protected onMessage(message: SignallingMessage, released: Cause | undefined): void {
    const { notice } = this.mwiAttempt;
    const reply = readApdus(message).find(({ apdu }) => apdu.type !== 'invoke' && apdu.value.invokeId === INVOKE_ID);
    const isConnected = this.state === CallState.Active;
    if (reply) this.finish(readOutcome(reply.apdu, this.mwiAttempt));
    else if (released) this.finish((isConnected && notice) || released);
    else if (message.type === MessageType.Connect && !isConnected) {
      this.state = CallState.Active;
      this.timer.start(AFTER_CONNECT_MS, () => this.finish(notice ?? NOT_IMPLEMENTED));
    } else if (this.state === CallState.Initiated) {
      this.state = CallState.OutgoingProceeding;
      this.timer.start(REPLY_WAIT_MS, () => this.fail(NO_REPLY));
    }
  }

  private finish(outcome: MwiOutcome): void {
    this.close('value' in outcome && outcome.origin === 'node' ? outcome : NORMAL);
    if ('value' in outcome) this.dialling.listener.release(outcome);
    else this.mwiAttempt.succeeded(outcome);
  }
}
