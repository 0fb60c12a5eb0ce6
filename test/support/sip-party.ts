import { SdpEndpoint } from './sdp-endpoint.js';

/** A message as a test wants to read it. `name` is a method, a status, or for a response to no INVITE, "200 BYE". */
export function readSip(bytes) {
  const text = bytes.toString();
  const split = text.indexOf('\r\n\r\n');
  const [start, ...lines] = text.slice(0, split).split('\r\n');
  const headers = (name) =>
    lines
      .filter((line) => line.toLowerCase().startsWith(`${name.toLowerCase()}:`))
      .map((line) => line.slice(name.length + 1).trim());
  const header = (name) => headers(name)[0];
  const [first, second] = start.split(' ');
  const status = first === 'SIP/2.0' ? Number(second) : undefined;
  const [sequence, method] = header('CSeq').split(' ');
  const name = status ? (method === 'INVITE' ? String(status) : `${status} ${method}`) : method;
  const body = text.slice(split + 4);
  const sdp =
    header('Content-Type') === 'application/sdp' ? body : /application\/sdp\r\n\r\n([^]*?)\r\n--/.exec(body)?.[1];
  return {
    text,
    bytes,
    name,
    status,
    method,
    sequence: Number(sequence),
    uri: status ? undefined : second,
    header,
    headers,
    body,
    sdp,
  };
}

/** The content of a SIP message with `parts`, each a type and its bytes. */
function multipart(...parts) {
  const pieces = parts.flatMap(([type, content]) => [`--edge\r\nContent-Type: ${type}\r\n\r\n`, content, '\r\n']);
  const body = Buffer.concat([...pieces, '--edge--\r\n'].map((piece) => Buffer.from(piece)));
  return { type: 'multipart/mixed;boundary=edge', body };
}

/**
 * A scripted SIP endpoint on UDP that shares no code with the product. The first INVITE is answered when the test says
 * so; the rest is automatic. Options: host, port, node, allow, autoAck, autoReply (false leaves in-dialog requests to
 * the test), trying, and those of SdpEndpoint. Each call may override them.
 */
export class SipParty {
  calls = [];
  /** Every message that came, retransmissions included. */
  received = [];

  constructor(lab, options) {
    this.lab = lab;
    this.options = {
      port: 5060,
      allow: 'INVITE, ACK, CANCEL, BYE, INFO, UPDATE, NOTIFY',
      autoAck: true,
      autoReply: true,
      trying: true,
      ...options,
    };
  }

  get lastCall() {
    return this.calls.at(-1);
  }

  async listen() {
    const { host, port } = this.options;
    this.socket = await this.lab.network.bind({ host, port }, (bytes, from) => this.receive(bytes, from));
  }

  receive(bytes, from) {
    const message = readSip(bytes);
    const callId = message.header('Call-ID');
    this.received.push(message);
    if (message.name === 'OPTIONS' && !message.header('To').includes('tag=')) return this.#probed(message, from);
    const known = this.calls.findLast((call) => call.callId === callId);
    // An INVITE that is tried again, as after a challenge, starts the call afresh.
    const first = known?.received[0];
    const retried = known?.ended && first?.name === 'INVITE' && message.sequence > first.sequence;
    const isNew = message.name === 'INVITE' && (!known || (retried && !message.header('To').includes('tag=')));
    (isNew ? this.#add(callId, { node: from }) : known)?.receive(message);
  }

  stopListening() {
    this.socket.close();
  }

  /** Further options: `from`, `uri`, `headers`, `sdp` (text, or false for none), and `beside`. */
  call(number, options = {}) {
    const call = this.#add(`call-${this.calls.length}@${this.options.host}`, options);
    call.invite(number);
    return call;
  }

  /** `probeStatus: null` ignores probes. */
  #probed(request, node) {
    const { probeStatus = 200 } = this.options;
    if (probeStatus)
      new SipCall(this, request.header('Call-ID'), { ...this.options, node }).respond(probeStatus, { request });
  }

  #add(callId, options) {
    const call = new SipCall(this, callId, { ...this.options, ...options });
    this.calls.push(call);
    return call;
  }
}

class SipCall {
  /** Every message that came, once each. */
  received = [];
  ended = false;
  connected = false;
  #heard = 0;
  #sequence = 0;
  #seen = new Map();
  #repeats = new Map();
  /** Our INVITE or UPDATE that has no final response, and the offer in our 2xx that has no ACK. */
  #pending;
  #awaitingAck;
  #afterAck;

  constructor(party, callId, options) {
    Object.assign(this, { party, callId, options });
    this.media = new (options.Endpoint ?? SdpEndpoint)(options);
    this.tag = `tag${options.host.split('.').at(-1)}`;
  }

  get sending() {
    return this.ended ? undefined : this.media.sending;
  }

  get receiving() {
    return this.media.receiving;
  }

  /** Whether a re-INVITE may be sent now. */
  get idle() {
    return this.connected && !this.ended && !this.#pending && !this.#awaitingAck;
  }

  heard() {
    return this.received.slice(this.#heard, (this.#heard = this.received.length)).map(({ name }) => name);
  }

  last(name) {
    return this.received.findLast((message) => message.name === String(name));
  }

  invite(number) {
    const {
      host,
      node,
      from = `"Bob" <sip:5550102@${host}>`,
      uri = `sip:${number}@${node.host}`,
      headers,
      beside,
      sdp = this.media.offer(),
    } = this.options;
    Object.assign(this, { target: uri, from: `${from};tag=${this.tag}`, to: `<${uri}>` });
    this.first = this.#pending = this.request('INVITE', { headers, sdp, beside });
  }

  /** Any request in the dialog. `headers` is an object; a value may be an array. */
  request(
    method,
    {
      sequence = ++this.#sequence,
      branch = `z9hG4bK${this.tag}-${sequence}-${method}-${this.callId}`.replace('@', '-'),
      to = this.to,
      ...content
    } = {},
  ) {
    const { host, port } = this.options;
    const lines = [
      `${method} ${this.target} SIP/2.0`,
      `Via: SIP/2.0/UDP ${host}:${port};branch=${branch}`,
      `From: ${this.from}`,
      `To: ${to}`,
    ];
    lines.push(
      `Call-ID: ${this.callId}`,
      `CSeq: ${sequence} ${method}`,
      ...(content.headers?.['Max-Forwards'] === undefined ? ['Max-Forwards: 70'] : []),
    );
    const bytes = this.#send(lines, content, method === 'ACK' ? undefined : `${sequence} ${method}`);
    return { ...content, method, sequence, branch, to, bytes };
  }

  /** To `request`, or else to the first INVITE. `tag` makes it the response of another fork. */
  respond(status, { request = this.received[0], tag = this.tag, ...content } = {}) {
    const to = request.header('To');
    const lines = [
      `SIP/2.0 ${status} Test`,
      ...request.headers('Via').map((via) => `Via: ${via}`),
      `From: ${request.header('From')}`,
    ];
    lines.push(
      `To: ${to.includes('tag=') || status === 100 ? to : `${to};tag=${tag}`}`,
      `Call-ID: ${this.callId}`,
      `CSeq: ${request.header('CSeq')}`,
    );
    const final = request.method === 'INVITE' && status >= 200;
    this.#seen.set(this.#key(request), this.#send(lines, content, final ? `${request.sequence} ACK` : undefined));
    if (final && status < 300)
      this.#awaitingAck = { sequence: request.sequence, offer: request.sdp ? undefined : content.sdp };
    if (content.sdp && request.sdp && status < 300) this.media.agree(content.sdp, request.sdp);
    if (final && request === this.received[0]) this[status < 300 ? 'connected' : 'ended'] = true;
  }

  ring({ inBand, ...content } = {}) {
    this.respond(180, { sdp: inBand ? this.#sdpFor(this.received[0]) : undefined, ...content });
  }

  /** 183 with SDP. */
  announce() {
    this.respond(183, { sdp: this.#sdpFor(this.received[0]) });
  }

  answer(content) {
    const sdp = this.media.local ?? this.#sdpFor(this.received[0]);
    if (sdp || content?.sdp) this.respond(200, { sdp, ...content });
    else this.respond(488);
  }

  /** Accepts a re-INVITE or an UPDATE, or refuses it if its offer does not suit. */
  reply(request) {
    const offers = request.sdp ?? request.method === 'INVITE';
    const sdp = offers ? this.#sdpFor(request) : undefined;
    this.respond(offers && !sdp ? 488 : 200, { request, sdp });
  }

  /** For the last 2xx to an INVITE of ours. */
  ack(response = this.last(200)) {
    const invite = this.#invites.get(response.sequence);
    const sdp = invite.sdp || !response.sdp ? undefined : this.media.answer(response.sdp);
    if (sdp) this.media.agree(sdp, response.sdp);
    this.#seen.set(this.#key(response), this.request('ACK', { sequence: response.sequence, sdp }).bytes);
  }

  /** Lays `change` over the media options and offers the result. If that is refused, the old options return. */
  change(change, { method = 'INVITE', ...content } = {}) {
    const before = { ...this.media.options };
    Object.assign(this.media.options, change);
    this.#pending = { ...this.request(method, { sdp: this.media.offer(), ...content }), before };
  }

  cancel(headers) {
    const { sequence, branch, to } = this.#pending ?? this.first;
    this.request('CANCEL', { sequence, branch, to, headers });
  }

  hangUp(headers) {
    // RFC 3261, 15: a callee's BYE waits for the ACK.
    if (!this.first && this.#awaitingAck?.sequence === this.received[0].sequence)
      this.#afterAck = () => this.request('BYE', { headers });
    else if (this.connected) this.request('BYE', { headers });
    else if (this.first) this.cancel(headers);
    else this.respond(603, { headers });
    this.ended = true;
  }

  receive(message) {
    const key = this.#key(message);
    if (this.#seen.has(key)) {
      if (this.#seen.get(key)) this.party.socket.send(this.#seen.get(key), this.options.node);
      return;
    }
    this.#seen.set(key, undefined);
    this.received.push(message);
    if (message.status) this.#onResponse(message);
    else this.#onRequest(message);
  }

  #invites = new Map();

  #onResponse(response) {
    const { status, sequence, method, sdp } = response;
    const sent = this.#pending?.sequence === sequence && this.#pending.method === method ? this.#pending : undefined;
    if (method === 'INVITE' || status >= 200) this.#stop(`${sequence} ${method}`);
    if (sent?.sdp && sdp && status < 300) this.media.agree(sent.sdp, sdp);
    if (sent === this.first && sent && status > 100 && status < 300) this.to = response.header('To');
    if (!sent || status < 200) return;
    this.#pending = undefined;
    if (status >= 300 && sent.before) this.media.options = sent.before;
    if (method !== 'INVITE') return;
    if (status >= 300) {
      this.ended ||= sent === this.first;
      this.#seen.set(
        this.#key(response),
        this.request('ACK', { sequence, branch: sent.branch, to: response.header('To') }).bytes,
      );
      return;
    }
    this.#invites.set(sequence, sent);
    if (this.options.autoAck) this.ack(response);
    // A 200 that crossed our CANCEL.
    if (this.ended && !this.connected) this.request('BYE');
    this.connected = true;
  }

  #onRequest(request) {
    const { method, sequence, sdp } = request;
    if (request === this.received[0]) {
      Object.assign(this, {
        target: /<(.*)>/.exec(request.header('Contact'))[1],
        from: `${request.header('To')};tag=${this.tag}`,
        to: request.header('From'),
      });
      if (this.options.trying) this.respond(100);
    } else if (method === 'ACK') {
      this.#stop(`${sequence} ACK`);
      if (this.#awaitingAck?.sequence !== sequence) return;
      if (this.#awaitingAck.offer && sdp) this.media.agree(this.#awaitingAck.offer, sdp);
      this.#awaitingAck = undefined;
      this.#afterAck?.();
    } else if (this.options.autoReply) this.#autoReply(request);
  }

  #autoReply(request) {
    const { method } = request;
    if (method === 'CANCEL' || method === 'BYE') {
      this.respond(200, { request });
      if (method === 'CANCEL' && !this.connected && !this.ended) this.respond(487);
      this.ended ||= method === 'BYE';
    } else if (this.ended) this.respond(481, { request });
    else if ((method === 'INVITE' || request.sdp) && (this.#pending || this.#awaitingAck?.offer))
      this.respond(491, { request });
    else this.reply(request);
  }

  #sdpFor({ sdp }) {
    return sdp ? this.media.answer(sdp) : this.media.offer();
  }

  #key({ name, sequence, header, text, status }) {
    return status < 200 ? text : `${name} ${sequence} ${header('To')}`;
  }

  /** With `until`, repeats the message for 32 s or until what it waits for has come. `beside` is a further body part. */
  #send(lines, { headers = {}, sdp, beside, ...content }, until) {
    const { type = 'application/sdp', body = sdp || '' } = beside
      ? multipart(...(sdp ? [['application/sdp', sdp]] : []), beside)
      : content;
    const { host, port, allow, node } = this.options;
    const all = {
      Contact: `<sip:${host}:${port}>`,
      Allow: allow,
      ...headers,
      ...(body.length > 0 && { 'Content-Type': type }),
    };
    for (const [name, values] of Object.entries(all))
      for (const value of [values ?? []].flat()) lines.push(`${name}: ${value}`);
    const bytes = Buffer.concat([
      Buffer.from(`${lines.join('\r\n')}\r\nContent-Length: ${Buffer.byteLength(body)}\r\n\r\n`),
      Buffer.from(body),
    ]);
    const transmit = (wait, left) => {
      this.party.socket.send(bytes, node);
      if (until && left > wait)
        this.#repeats.set(
          until,
          this.party.lab.clock.after(wait, () => transmit(Math.min(2 * wait, 4000), left - wait)),
        );
    };
    this.#stop(until);
    transmit(500, 32_000);
    return bytes;
  }

  #stop(until) {
    this.#repeats.get(until)?.cancel();
  }
}
