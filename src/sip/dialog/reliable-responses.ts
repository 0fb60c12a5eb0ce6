import { randomInt } from 'node:crypto';
import type { Clock } from '../../net/clock.js';
import { Timeout } from '../../net/timeout.js';
import { withHeaders, type Header, type ResponseContent } from '../message/builder.js';
import type { SipRequest } from '../message/message.js';
import type { Pracked } from './session.js';

interface Pending {
  readonly status: number;
  readonly content: ResponseContent | undefined;
  readonly pracked: Pracked;
}

/** Progress comes no faster than it is acknowledged, unless the callee misbehaves. */
const MAX_QUEUED = 16;

/** Reliable provisional responses to one INVITE (RFC 3262, 3): one at a time, each repeated until its PRACK. */
export class ReliableResponses {
  private rseq = randomInt(1, 2 ** 30);
  /** The first is on its way. */
  private readonly queue: Pending[] = [];
  private readonly timer: Timeout;

  constructor(
    clock: Clock,
    private readonly t1: number,
    private readonly sequence: number,
    private readonly transmit: (status: number, content: ResponseContent) => void,
    private readonly timedOut: () => void,
  ) {
    this.timer = new Timeout(clock);
  }

  send(status: number, content: ResponseContent | undefined, pracked: Pracked): void {
    if ((this.queue.length < MAX_QUEUED || content?.body) && this.queue.push({ status, content, pracked }) === 1)
      this.start();
  }

  /** The handler for a PRACK, if its RAck names the response that awaits one. */
  match(prack: SipRequest): Pracked | undefined {
    const [rseq, sequence, method] = (prack.header('rack') ?? '').split(/\s+/);
    const pending =
      Number(rseq) === this.rseq && Number(sequence) === this.sequence && method === 'INVITE'
        ? this.queue[0]
        : undefined;
    if (!pending) return undefined;
    this.timer.stop();
    return (request, respond) => {
      // The next response must not overtake the 200 to this PRACK, nor start before the handler has added to the queue.
      pending.pracked(request, respond);
      this.queue.shift();
      this.start();
    };
  }

  /** After the final response nothing more is sent, but a PRACK for what has been is still taken. */
  stop(): void {
    this.timer.stop();
    this.queue.length = Math.min(this.queue.length, 1);
  }

  private start(): void {
    const [next] = this.queue;
    if (!next) return;
    const headers: Header[] = [
      ['Require', '100rel'],
      ['RSeq', String(++this.rseq)],
    ];
    const repeat = (interval: number, left: number): void => {
      this.transmit(next.status, withHeaders(headers, next.content));
      this.timer.start(Math.min(interval, left), () =>
        interval >= left ? this.timedOut() : repeat(2 * interval, left - interval),
      );
    };
    repeat(this.t1, 64 * this.t1);
  }
}
