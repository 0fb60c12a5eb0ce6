import { AUDIO_CODECS, type Codec } from '../../media/codecs.js';
import type { Format, MediaDescription } from '../../media/description.js';
import { codecsOf } from '../../media/match.js';
import { allows } from '../media/kinds/audio-selection.js';
import type { H323Peer } from '../settings.js';

/** RAS counts both directions, without packet headers, in units of 100 bit/s (H.225.0, 7.11). */
const bandwidthOfCodec = ({ bitRate }: Codec): number => Math.ceil((2 * bitRate) / 100);

export function audioFormats({ streams }: MediaDescription): Format[] {
  return streams.flatMap(({ kind, formats }) => (kind === 'audio' || kind === 'image' ? formats : []));
}

/** For the costliest codec that the call could use: of these formats, or without any, of the peer's list. */
export function bandwidthOf(formats: readonly Format[] | undefined, peer: H323Peer): number {
  const codecs = formats?.flatMap(codecsOf) ?? AUDIO_CODECS;
  return Math.max(0, ...codecs.filter((codec) => allows(peer, codec)).map(bandwidthOfCodec));
}

/** The peer with only those codecs that fit. If none does, it stays as it is, and a BandwidthRequest decides. */
export function withinBandwidth(peer: H323Peer, granted: number, offer: readonly Format[] | undefined): H323Peer {
  const fits = (name: string): boolean =>
    AUDIO_CODECS.some((codec) => codec.name.toLowerCase() === name.toLowerCase() && bandwidthOfCodec(codec) <= granted);
  const offered = offer?.map(({ name }) => name);
  const narrowed = {
    ...peer,
    codecs: [...new Set(peer.codecs ?? offered ?? AUDIO_CODECS.map(({ name }) => name))].filter(fits),
  };
  return granted < bandwidthOf(offer, peer) && bandwidthOf(offer, narrowed) > 0 ? narrowed : peer;
}
