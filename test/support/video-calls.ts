// Calls with video: between the room `pbx` and the phone `carrier`, or between the rooms `pbx` and `gateway`.
import { expectMedia, startLab } from './lab.js';
import { connect } from './media-calls.js';
import { sectionOf, VideoPhone } from './video-phone.js';
import { VideoRoom } from './video-room.js';

export async function connectVideo({ room, phone, ...options } = {}) {
  const pbx = { Endpoint: VideoRoom, ...room };
  const call = await connect({ ...options, pbx, carrier: { Endpoint: VideoPhone, ...phone } });
  /** One section of the node's last agreed SDP, if both sides took it. */
  const told = (name = 'video') => {
    const { local, remote } = call.sip.media.whole;
    return sectionOf(local, name) && sectionOf(remote, name);
  };
  return { ...call, room: call.h245, phone: call.sip.media, told };
}

export const STARTS = ['fast', 'slow'].flatMap((from) => ['fast', 'slow'].map((to) => ({ from, to })));

/** The two rooms number their channels differently, and neither as the node does. */
export async function connectRooms({ from = 'slow', to = 'slow', both, first, second, peers } = {}) {
  const room = (start, own) => ({ Endpoint: VideoRoom, fastStart: start === 'fast', ...both, ...own });
  const lab = await startLab(
    { peers },
    { pbx: room(from, { firstChannel: 300, ...first }), gateway: room(to, { firstChannel: 700, ...second }) },
  );
  const { caller, callee } = await lab.establish(lab.pbx, lab.gateway, '400');
  return { lab, caller, callee, a: caller.h245, b: callee.h245 };
}

export function expectVideo(a, b, codec, name = 'video') {
  expectMedia(a.stream(name), b.stream(name), codec);
}
