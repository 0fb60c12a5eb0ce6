// How the far leg sees one stream beside the audio.
import type { Format } from '../../../media/description.js';
import { freeType } from '../../../media/match.js';
import { sameVideo } from '../../../media/video.js';
import type { Address } from '../../../net/address.js';
import type { ChannelPair } from '../../h245/channel-pairs.js';
import type { StreamCoding } from '../../h245/stream-coding.js';

export function lowest(...rates: (number | undefined)[]): number | undefined {
  const given = rates.filter((rate) => rate !== undefined);
  return given.length > 0 ? Math.min(...given) : undefined;
}

/** Each format that SDP can name, once and under its own payload type. What the peer sends comes first, as it numbers it. */
export function offeredFormats(receivable: readonly StreamCoding[], sendable: readonly StreamCoding[]): Format[] {
  const sent = ({ format }: StreamCoding): Format | undefined =>
    sendable.find((each) => sameVideo(each.format, format))?.format;
  const named = receivable.filter(({ format }) => !format.foreign);
  const all = [...named.filter(sent), ...named.filter((coding) => !sent(coding))];
  const formats: Format[] = [];
  for (const coding of all.length > 0 ? all : sendable.filter(({ format }) => !format.foreign)) {
    if (formats.some((format) => sameVideo(format, coding.format))) continue;
    const usual = (sent(coding) ?? coding.format).payloadType;
    const payloadType = formats.some((format) => format.payloadType === usual) ? freeType(formats, usual) : usual;
    if (payloadType !== undefined) formats.push({ ...coding.format, payloadType });
  }
  return formats;
}

/**
 * Only the ack of our channel says where the peer receives. Until then, its own channel's RTCP address shows the port
 * that nearly all equipment uses, and lets the far party's reports and refresh requests reach it.
 */
export function addressesOf({ outgoing, fromPeer }: ChannelPair): { address?: Address; rtcp?: Address } {
  const { address, rtcp = fromPeer?.rtcp } = outgoing.last ?? {};
  if (address || !rtcp || rtcp.port % 2 === 0) return { address, rtcp };
  return { address: { host: rtcp.host, port: rtcp.port - 1 }, rtcp };
}
