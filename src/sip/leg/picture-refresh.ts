import type { Respond, Session } from '../dialog/session.js';
import type { SipRequest } from '../message/message.js';

export const MEDIA_CONTROL = 'application/media_control+xml';

const FAST_UPDATE = {
  type: MEDIA_CONTROL,
  content:
    '<?xml version="1.0" encoding="utf-8"?>\r\n' +
    '<media_control><vc_primitive><to_encoder><picture_fast_update/></to_encoder></vc_primitive></media_control>\r\n',
};

/** RFC 5168. False if the request is not about it. */
export function readRefresh(request: SipRequest, respond: Respond, refresh: () => void): boolean {
  if (request.method !== 'INFO' || request.contentType !== MEDIA_CONTROL) return false;
  respond(200);
  if (/<(\w+:)?picture_fast_update[\s/>]/.test(request.body.toString('latin1'))) refresh();
  return true;
}

/** Asks the party for a whole picture. One request is open at a time, and all that come meanwhile make one more. */
export class PictureRefresh {
  private state: 'idle' | 'open' | 'again' = 'idle';

  constructor(private readonly session: Session) {}

  request(): void {
    if (this.state !== 'idle') this.state = 'again';
    else if (this.session.request('INFO', { body: FAST_UPDATE }, () => this.done())) this.state = 'open';
  }

  private done(): void {
    const again = this.state === 'again';
    this.state = 'idle';
    if (again) this.request();
  }
}
