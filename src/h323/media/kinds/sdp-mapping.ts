import { isActive, type Format, type Stream } from '../../../media/description.js';
import { diff } from '../../../media/diff.js';
import { decodes, inAnswerTo, sameVideo } from '../../../media/video.js';
import type { ChannelPair } from '../../h245/channel-pairs.js';
import { writeStreamCodings, type StreamCoding } from '../../h245/stream-coding.js';
import type { Counterpart, Gap, Proposed } from './counterpart.js';

/** The peer's side of a stream, as far as choosing a format needs it. */
export interface PeerSide {
  readonly pair: ChannelPair;
  /** The far party has had its say on the stream, and does not want it. */
  readonly declined: boolean;
  /** The peer's channel that the far party was last told of. */
  readonly asked: StreamCoding | undefined;
  /** The peer's payload type, if the far party has been offered it and has kept its own. */
  readonly refusedType: number | undefined;
  receivable(): StreamCoding[];
  /** The peer's channel, or else those that it proposes to open. */
  sendable(): readonly StreamCoding[];
}

/** The one format of a stream: the far party's, the peer's capability for it, and the peer's channel in it. */
interface Choice {
  readonly far: Format;
  readonly own: StreamCoding | undefined;
  readonly sent: StreamCoding | undefined;
}

/** Toward a party that speaks SDP: both directions get one format, under the payload type that the peer sends. */
export class SdpMapping implements Counterpart {
  constructor(
    private readonly side: PeerSide,
    private readonly far: Stream | undefined,
  ) {}

  /** The format as the far party is to be told it. */
  agreed(): Format | undefined {
    const choice = this.choose();
    const coding = choice?.own ?? choice?.sent;
    if (!choice || !coding) return undefined;
    const { far, sent } = choice;
    const mode = far.parameters['packetization-mode'];
    const format = inAnswerTo(far, coding.format);
    return {
      ...format,
      parameters: mode === undefined ? format.parameters : { ...format.parameters, 'packetization-mode': mode },
      payloadType: sent?.format.payloadType ?? far.payloadType,
    };
  }

  /** The far party's formats as our capabilities: only the chosen one, once there is one. */
  capabilities(family = this.side.pair.role.family): StreamCoding[] {
    const { far } = this;
    const chosen = family === this.side.pair.role.family ? this.choose()?.far : undefined;
    return (chosen ? [chosen] : (far?.formats ?? [])).flatMap((format) =>
      writeStreamCodings(family, { ...format, bitRate: far?.bitRate }),
    );
  }

  toPeer(): StreamCoding | undefined {
    const { far, side } = this;
    const format = far?.sends && !far.awaitsFloor ? this.agreed() : undefined;
    const own = this.choose()?.own;
    if (!format || !own || (own.family === 'slides' && side.pair.fromPeer)) return undefined;
    const forms = writeStreamCodings(own.family, format);
    return forms.find(({ dataType }) => applicationOf(dataType) === applicationOf(own.dataType)) ?? forms[0];
  }

  fits({ format: present }: StreamCoding, { format: wanted }: StreamCoding): boolean {
    return sameVideo(present, wanted) && present.payloadType === wanted.payloadType;
  }

  takes(coding: StreamCoding): boolean | undefined {
    const { far, side } = this;
    if (far?.formats.some((format) => decodes(format, coding.format))) return true;
    return side.declined || side.asked === coding || coding.format.foreign || this.agreed() ? false : undefined;
  }

  limit(): number | undefined {
    return this.far?.receives === false ? 0 : this.far?.bitRate;
  }

  proposals(): Proposed {
    const { far, side } = this;
    const codings = side.pair.role.family === 'slides' ? [] : this.capabilities();
    return { toPeer: far?.sends ? codings : [], fromPeer: far?.receives ? codings : [] };
  }

  select({ toPeer, fromPeer }: Proposed): ReturnType<Counterpart['select']> {
    const { own, sent } = this.choose() ?? {};
    const coding = this.toPeer();
    return {
      toPeer: own && coding && toPeer.includes(own) ? [toPeer.indexOf(own), coding] : undefined,
      fromPeer: sent && this.far?.receives && fromPeer.includes(sent) ? [fromPeer.indexOf(sent), sent] : undefined,
    };
  }

  gap(lastAdvertised: Stream | undefined, actual: Stream): Gap {
    const [was, is] = [lastAdvertised, actual].map((stream) => stream && isActive(stream) && !stream.foreign);
    if (!lastAdvertised || !was) return is ? 'change' : 'none';
    const changes = diff(lastAdvertised, actual);
    if (!is || changes.sending === 'stopped' || changes.receiving === 'stopped') return 'loss';
    const [format] = actual.formats;
    // With a choice left, the far party may switch formats without telling anyone.
    const [known, ...more] = lastAdvertised.formats.filter((each) =>
      this.far?.formats.some((other) => sameVideo(each, other)),
    );
    const isSameFormat = format && known && sameVideo(known, format) && known.payloadType === format.payloadType;
    // Where the peer receives, and how much, is no news while it receives nothing.
    const isNews = changes.hasNewDirection || (actual.receives && (changes.hasMoved || changes.hasNewBitRate));
    const hasTypeClash = this.clashingType() !== undefined && this.clashingType() !== this.side.refusedType;
    return isSameFormat && more.length === 0 && !isNews && !hasTypeClash ? 'none' : 'change';
  }

  /** The payload type of the peer's channel, if the far party expects another. */
  clashingType(): number | undefined {
    const { far, sent } = this.choose() ?? {};
    const type = this.side.pair.incoming.channel && sent?.format.payloadType;
    return type === far?.payloadType ? undefined : type;
  }

  /** The peer's choice if it has made one, else the format in use, else the far party's first. */
  private choose(): Choice | undefined {
    const { far, side } = this;
    const [receivable, sendable] = [side.receivable(), side.sendable()];
    const inUse = side.pair.outgoing.channel?.coding.format;
    const choices = (far?.formats ?? []).map((format) => ({
      far: format,
      own: receivable.find((coding) => sameVideo(coding.format, format)),
      sent:
        sendable.find((coding) => sameVideo(format, coding.format)) ??
        sendable.find((coding) => decodes(format, coding.format)),
    }));
    // Slides flow one way at a time, so the peer need not be able to receive what it presents.
    if (side.pair.role.family === 'slides' && side.pair.fromPeer) return choices.find(({ sent }) => sent);
    const rank = ({ far: format, own, sent }: Choice): number =>
      (own ? 8 : 0) +
      (sent ? 4 : 0) +
      (own && inUse && sameVideo(inUse, format) ? 2 : 0) +
      (sent && sameVideo(sent.format, format) ? 1 : 0);
    const best = Math.max(...choices.map(rank));
    return choices.find((choice) => best > 0 && rank(choice) === best);
  }
}

function applicationOf({ type, value }: StreamCoding['dataType']): string | undefined {
  return type === 'data' ? value.application.type : undefined;
}
