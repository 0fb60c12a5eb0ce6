import { isActive, type MediaDescription } from '../../media/description.js';
import { readSdp } from '../sdp/read.js';

/** A party's last description (from its `s=` line on) as an offer to somebody new: its audio and video, not on hold. */
export function unheld(sdp: string): MediaDescription | undefined {
  const text = sdp.replace(/^a=(sendonly|recvonly|inactive)(?=\s|$)/gm, 'a=sendrecv');
  const media = readSdp(Buffer.from(`v=0\r\no=- 0 0 IN IP4 0.0.0.0${text}`, 'latin1'), true);
  const streams = media?.streams.filter((stream) => isActive(stream) && !stream.content) ?? [];
  const isKnown = streams.some(({ kind }) => kind === 'audio') && streams.every(({ address }) => address);
  return isKnown ? { streams, native: media?.native } : undefined;
}
