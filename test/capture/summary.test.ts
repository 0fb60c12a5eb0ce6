import { describe, expect, it } from 'vitest';
import { MultimediaSystemControlMessage } from '../../asn1/h245/index.js';
import { frame } from '../../src/h323/q931/tpkt.js';
import { hex } from './files.js';
import { lines, packet, recorded, sip } from './traffic.js';

describe('what an arrow says', () => {
  it.each([
    ['ooh323c-busy', 'Setup | from 5550101 "alice" | to 5550102'],
    ['ooh323c-busy', 'cause 17 (User busy)'],
    ['h323plus-faststart-tunnelled', 'fast start: receives G.711A, G.711u at 127.0.0.2:5000'],
    ['h323plus-faststart-tunnelled', 'fast start: sends G.711A | fast start: receives G.711A at 127.0.0.3:5000'],
    ['h323plus-faststart-refused', 'fast start refused'],
    ['h323plus-faststart-separate-h245', 'reason startH245 | H.245 at 127.0.0.2:'],
    ['h323plus-h245-in-setup', 'telephone-event | masterSlaveDetermination'],
    ['h323plus-forwarded', 'reason callForwarded | to 127.0.0.4:1720'],
    ['h323plus-dtmf', 'userInput "23#"'],
    ['h323plus-dtmf', 'userInput signal "!" 160 ms'],
    ['h323plus-dtmf', 'keypad 7'],
    ['h323plus-h4502-transfer', 'H.450 callTransferInitiate'],
    ['h323plus-h4502-transfer', 'H.450 error 1005'],
    ['h323plus-slowstart-separate-h245', 'openLogicalChannel | #101 G.711A'],
    ['h323plus-slowstart-separate-h245', 'openLogicalChannelAck | #101 at 127.0.0.3:5000'],
    ['callgen323-video-h239', 'openLogicalChannel #102 H.261 session 2'],
    ['callgen323-video-h239', 'openLogicalChannel #103 H.239 video (H.261, presentation) session 3'],
    ['callgen323-video-h239', '#103 videoFastUpdatePicture (fast update)'],
    ['callgen323-video-h239', 'H.239 presentationTokenRequest #'],
    ['callgen323-video-h239', ' granted'],
    ['gnugk-reroute-tcs0', 'empty (pause)'],
    ['gnugk-ras-arj', 'admissionReject | reason calledPartyNotRegistered'],
    ['gnugk-ras-keepalive', 'registrationRequest | keep-alive'],
    ['yate-h323-to-sip-codec-mismatch', 'openLogicalChannelReject #103 dataTypeNotAvailable'],
    ['yate-h323-to-sip-faststart', '200 OK | audio PCMU, telephone-event at 127.0.0.31:6000'],
    ['yate-h323-to-sip-faststart', 'BYE | Reason: SIP;text="EndedByRemoteUser"'],
  ])('in %s includes %s', (name, text) => {
    expect(lines(recorded(name)).join('\n')).toContain(text);
  });

  it('includes the channel and the rate of flow control', () => {
    const value = {
      scope: { type: 'logicalChannelNumber', value: 102 },
      restriction: { type: 'maximumBitRate', value: 3840 },
    };
    const bytes = MultimediaSystemControlMessage.encode({
      type: 'command',
      value: { type: 'flowControlCommand', value },
    });
    expect(lines([packet('tcp', frame(bytes))])).toEqual(['flowControlCommand | #102 at most 384 kbit/s']);
  });

  it('includes the Q.931 elements that route a call', () => {
    const setup = hex('0802000105 1e028188 6c0311a031 70028132 740301008f');
    expect(lines([packet('tcp', frame(setup))])).toEqual([
      'Setup | from +1 (restricted) | to 2 | progress 8 (in-band audio)',
    ]);
  });

  it('includes each stream of an SDP body, with its own address and direction', () => {
    const session = ['v=0', 'c=IN IP6 2001:db8::1', 'a=sendonly'];
    const audio = ['m=audio 4000 RTP/AVP 18 96', 'a=rtpmap:96 opus/48000/2'];
    const image = ['m=image 4002 udptl t38', 'c=IN IP4 192.0.2.9', 'a=sendrecv'];
    const body = [...session, ...audio, ...image, 'm=video 0 RTP/AVP 31', ''].join('\r\n');
    const answer = sip({ start: 'SIP/2.0 200 OK', more: ['Content-Type: application/sdp'], body });
    expect(lines([packet('udp', answer)])).toEqual([
      '200 OK | audio G729, opus at [2001:db8::1]:4000 sendonly | image t38 at 192.0.2.9:4002 | video off',
    ]);
  });

  it("includes a redirection's target", () => {
    const moved = sip({ start: 'SIP/2.0 302 Moved', more: ['Contact: <sip:carol@c>'] });
    expect(lines([packet('udp', moved)])).toEqual(['302 Moved | to sip:carol@c']);
  });
});
