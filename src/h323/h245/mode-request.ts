import { Timeout } from '../../net/timeout.js';
import { readAudioMode, writeAudioMode } from './audio-capability.js';
import { kindOf, type Coding } from './coding.js';
import { readFax, writeFax } from './fax-capability.js';
import { flag, T109, type Alternative, type Control, type Request } from './pdu.js';

type RequestMode = Alternative<Request, 'requestMode'>;
type ModeElement = RequestMode['requestedModes'][number][number];

function readMode({ type: mode }: ModeElement): Coding[] {
  if (mode.type === 'audioMode') return readAudioMode(mode.value);
  if (mode.type !== 'dataMode' || mode.value.application.type !== 't38fax') return [];
  return readFax(mode.value.application.value, mode.value.bitRate);
}

function writeMode(coding: Coding, udpOptions: boolean): ModeElement {
  if (kindOf(coding) === 'audio') return { type: { type: 'audioMode', value: writeAudioMode(coding) } };
  const { fax, bitRate } = writeFax(coding, udpOptions);
  return { type: { type: 'dataMode', value: { application: { type: 't38fax', value: fax }, bitRate } } };
}

/** RequestMode in both directions (H.245, 8.9): how a call turns to fax and back. */
export class ModeRequest {
  /** Of our own request. */
  state: 'idle' | 'awaitingAck' | 'acked' | 'refused' = 'idle';
  /** The peer's request, which awaits our reply: the first of its modes that we can use. */
  pending: { readonly sequenceNumber: number; readonly coding: Coding; readonly preferred: boolean } | undefined;
  private sequenceNumber = 0;
  private readonly t109: Timeout;

  constructor(private readonly control: Control) {
    this.t109 = new Timeout(control.clock);
  }

  send(coding: Coding, udpOptions: boolean): void {
    this.state = 'awaitingAck';
    this.sequenceNumber = (this.sequenceNumber + 1) % 256;
    const requestedModes = [[writeMode(coding, udpOptions)]];
    this.control.request({ type: 'requestMode', value: { sequenceNumber: this.sequenceNumber, requestedModes } });
    this.t109.start(T109, () => {
      this.state = 'refused';
      this.control.indicate({ type: 'requestModeRelease', value: {} });
      this.control.changed();
    });
  }

  answered(sequenceNumber: number, accepted: boolean): void {
    if (this.state !== 'awaitingAck' || sequenceNumber !== this.sequenceNumber) return;
    this.t109.stop();
    this.state = accepted ? 'acked' : 'refused';
  }

  /** The outcome of our request has been used, or no longer matters. */
  reset(): void {
    this.t109.stop();
    this.state = 'idle';
  }

  received({ sequenceNumber, requestedModes }: RequestMode, usable: (coding: Coding) => boolean): void {
    this.pending = undefined;
    for (const [index, description] of requestedModes.entries()) {
      const codings = description.flatMap(readMode).filter(usable);
      // A description with audio beside fax asks for fax.
      const coding = codings.find((each) => kindOf(each) === 'image') ?? codings[0];
      if (coding) {
        this.pending = { sequenceNumber, coding, preferred: index === 0 };
        return;
      }
    }
    this.control.respond({ type: 'requestModeReject', value: { sequenceNumber, cause: flag('modeUnavailable') } });
  }

  reply(accepted: boolean): void {
    if (!this.pending) return;
    const { sequenceNumber, preferred } = this.pending;
    const response = flag(preferred ? 'willTransmitMostPreferredMode' : 'willTransmitLessPreferredMode');
    this.pending = undefined;
    this.control.respond(
      accepted
        ? { type: 'requestModeAck', value: { sequenceNumber, response } }
        : { type: 'requestModeReject', value: { sequenceNumber, cause: flag('requestDenied') } },
    );
  }

  close(): void {
    this.t109.stop();
  }
}
