import type { Leg, MediaStep, Signal } from '../../call/leg.js';
import type { Cause } from '../../cause/cause.js';
import { describeCause } from '../../cause/names.js';
import { declined, type Format, type MediaDescription, type Stream } from '../../media/description.js';
import type { Law } from './g711.js';
import { PAYLOAD_TYPES, type ToneStream } from './tone-stream.js';

const format = (law: Law): Format => ({ name: law, clockRate: 8000, payloadType: PAYLOAD_TYPES[law], parameters: {} });

/** The test phone's side of a call: a `Leg` whose party is a tone generator. */
export class ToneLeg implements Leg {
  listener: Leg | undefined;
  /** Resolves when the call is over. */
  readonly ended: Promise<Cause>;
  private end: (cause: Cause) => void = () => undefined;

  constructor(
    readonly stream: ToneStream,
    private readonly laws: readonly Law[],
    private readonly say: (text: string) => void,
  ) {
    this.ended = new Promise((resolve) => (this.end = resolve));
  }

  offer(): MediaDescription {
    return { streams: [this.own(this.laws, true, true)] };
  }

  negotiate(step: MediaStep): void {
    if (step.type === 'refusal') return;
    if (step.type === 'request') {
      this.listener?.negotiate({ type: 'offer', media: this.offer() });
      return;
    }
    const lawOf = ({ formats }: Stream): Law | undefined =>
      formats.flatMap(({ name }) => this.laws.filter((law) => law === name))[0];
    const far = step.media.streams.find((stream) => !stream.foreign && lawOf(stream));
    const law = far && lawOf(far);
    if (law) this.stream.sendTo(far.address && far.receives ? { address: far.address, law } : undefined);
    if (step.type !== 'offer') return;
    const streams = step.media.streams.map((stream) =>
      law && stream === far ? this.own([law], far.receives, far.sends) : declined(stream),
    );
    this.listener?.negotiate(law ? { type: 'answer', media: { streams } } : { type: 'refusal' });
  }

  send(signal: Signal): void {
    if (signal.type === 'digit') this.say(`digit ${signal.key}`);
  }

  release(cause: Cause): void {
    this.stream.close();
    this.say(`ended with ${describeCause(cause.value)}; ${this.stream.report()}`);
    this.end(cause);
  }

  private own(laws: readonly Law[], sends: boolean, receives: boolean): Stream {
    return { kind: 'audio', formats: laws.map(format), address: this.stream.address, sends, receives, packetTime: 20 };
  }
}
