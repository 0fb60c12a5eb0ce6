import type { CallRequest, Redirection } from '../../call/leg.js';
import { ownCause, type Cause } from '../../cause/cause.js';
import type { MwiOutcome, SendMwi } from '../../mwi/mwi.js';
import type { Address } from '../../net/address.js';
import { writeAddress, type BodyOf, type SignallingMessage } from '../h225/message.js';
import { GATEWAY, readSetup } from '../h225/setup.js';
import { flag } from '../h245/pdu.js';
import { readApdus, writeApdu, writeReject, type Received } from '../h450/envelopes.js';
import { DEFLECTED, type LegContext } from '../leg/leg-context.js';
import { CallState } from '../q931/call-state.js';
import { MessageType } from '../q931/message.js';
import { NORMAL, ServiceConnection } from './connection.js';
import { isMailboxOperation, readMwiRequest, writeOutcome, type MailboxOperation } from './operations.js';

/** How long the sender has to release the connection, or to use it again. */
const IDLE_MS = 10_000;
const MAX_QUEUED = 64;

/** A call-independent connection from a peer. Its H.450.7 operations are run one at a time, in order. */
export class IncomingService extends ServiceConnection {
  readonly request: CallRequest;
  readonly bandwidth = 0;
  protected state: number = CallState.IncomingProceeding;
  private readonly queue: { readonly invokeId: number; readonly operation: MailboxOperation }[] = [];
  private readonly conferenceID: Buffer;
  /** Not sent yet. */
  private replies: Buffer[] = [];
  /** Set once the sender is admitted. */
  private sender: { readonly source: Address | undefined } | undefined;
  private busy = false;

  constructor(
    context: LegContext,
    message: SignallingMessage,
    setup: BodyOf<'setup'>,
    key: Buffer,
    private readonly run: SendMwi,
  ) {
    super(context, false);
    this.request = readSetup(message, setup, key);
    this.conferenceID = Buffer.from(setup.conferenceID);
    context.channel.maintained ||= setup.maintainConnection ?? false;
  }

  /** False if the Setup holds nothing to run, and has been released. */
  start(apdus: readonly Received[]): boolean {
    this.onApdus(apdus);
    if (this.queue.length === 0) this.fail(ownCause('notACall'));
    if (!this.ended) this.writer.send(MessageType.CallProceeding, { type: 'callProceeding', value: this.replyFields });
    return !this.ended;
  }

  serve(source: Address | undefined): void {
    this.sender = { source };
    this.next();
  }

  /** Sends it to the gatekeeper. */
  redirect({ target }: Redirection): void {
    if (this.ended) return;
    this.writer.facility({
      reason: flag('routeCallToGatekeeper'),
      alternativeAddress: target && writeAddress(target.address),
    });
    this.close(DEFLECTED);
  }

  fail(cause: Cause): void {
    this.close(cause, true, this.replies);
  }

  protected onMessage(message: SignallingMessage, released: Cause | undefined): void {
    const apdus = released || message.type !== MessageType.Facility ? [] : readApdus(message);
    if (!apdus.some(({ apdu }) => apdu.type === 'invoke')) return;
    this.onApdus(apdus);
    if (this.queue.length > 0) this.next();
    else if (!this.busy) this.fail(ownCause('notACall'));
  }

  private get replyFields(): BodyOf<'callProceeding'> {
    const { maintained } = this.context.channel;
    return { ...this.writer.ids, destinationInfo: GATEWAY, multipleCalls: false, maintainConnection: maintained };
  }

  private onApdus(apdus: readonly Received[]): void {
    for (const { apdu, operation, mistyped, interpretation } of apdus) {
      if (apdu.type !== 'invoke') continue;
      const { invokeId } = apdu.value;
      if (isMailboxOperation(operation)) this.queue.push({ invokeId, operation });
      else if (mistyped) this.replies.push(writeReject(invokeId, 'mistypedArgument'));
      else if (interpretation !== 'discardAnyUnrecognizedInvokePdu') {
        this.replies.push(writeReject(invokeId, 'unrecognizedOperation'));
        if (interpretation === 'clearCallIfAnyInvokePduNotRecognized') this.fail(ownCause('unknownOperation'));
      }
    }
    if (this.queue.length + this.replies.length > MAX_QUEUED) this.close(ownCause('congestion'));
  }

  /** A notice that is on its way is delivered even if its sender leaves. */
  private next(): void {
    const { sender, context } = this;
    const first = sender && !this.busy && !this.ended && this.queue.shift();
    if (!first) return;
    const { peer, log } = context;
    const { invokeId, operation } = first;
    this.busy = true;
    this.timer.stop();
    this.run({ ...readMwiRequest(operation, this.request), log }, peer, sender.source, (outcome) =>
      this.guard(() => {
        this.busy = false;
        this.replies.push(writeApdu(writeOutcome(invokeId, operation, outcome, peer.trusted)));
        this.reply(outcome);
      }),
    );
  }

  private reply(outcome: MwiOutcome): void {
    const { writer, conferenceID } = this;
    const isConnected = this.state === CallState.Active;
    if ('value' in outcome && !isConnected && this.queue.length === 0) {
      this.fail(outcome);
      return;
    }
    const extras = { h4501SupplementaryService: this.replies };
    this.replies = [];
    this.state = CallState.Active;
    if (isConnected) writer.facility(writer.bodyForUuFields, extras);
    else
      writer.send(MessageType.Connect, { type: 'connect', value: { ...this.replyFields, conferenceID } }, [], extras);
    this.timer.start(IDLE_MS, () => this.close(NORMAL));
    this.next();
  }
}
