import { Entity, NO_BODY, type HeaderLines } from './entity.js';
import { parseCSeq, parseNameAddr, parseVia, type CSeq, type NameAddr, type Via } from './fields.js';
import { NO_PARAMS, parseNumber, splitList } from './syntax.js';
import { parseUri, type Uri } from './uri.js';

/** What is wrong with a message, as the response that a request would get. */
export interface Defect {
  readonly status: 400 | 505 | 513;
  readonly reason?: string;
}

const NO_URI: Uri = {
  text: '',
  scheme: '',
  user: '',
  host: '',
  port: undefined,
  params: NO_PARAMS,
  headers: undefined,
};
const NO_NAME_ADDR: NameAddr = { display: '', uri: NO_URI, params: NO_PARAMS, tag: '' };
const NO_VIA: Via = { transport: '', host: '', port: undefined, branch: '', params: NO_PARAMS };
const NO_CSEQ: CSeq = { number: 0, method: '' };

const SINGLE_HEADERS = ['from', 'to', 'call-id', 'cseq', 'max-forwards', 'content-type'] as const;

export const badRequest = (reason: string): Defect => ({ status: 400, reason });

/**
 * A received message. Each field is parsed on first use, and no accessor throws: a mandatory field that is
 * missing or malformed reads as an empty value, and `defect()` names it.
 */
abstract class Message extends Entity {
  /** Set by the parser, for the start line, the header lines and the length. */
  framingDefect: Defect | undefined;
  #via: Via | undefined;
  #from: NameAddr | undefined;
  #to: NameAddr | undefined;
  #cseq: CSeq | undefined;
  #contact: NameAddr | undefined;

  constructor(lines: HeaderLines) {
    super(lines, NO_BODY);
  }

  /** The topmost. */
  get via(): Via {
    return (this.#via ??= parseVia(splitList(this.header('via') ?? '', ',')[0] ?? '') ?? NO_VIA);
  }

  get from(): NameAddr {
    return (this.#from ??= parseNameAddr(this.header('from') ?? '') ?? NO_NAME_ADDR);
  }

  get to(): NameAddr {
    return (this.#to ??= parseNameAddr(this.header('to') ?? '') ?? NO_NAME_ADDR);
  }

  get cseq(): CSeq {
    return (this.#cseq ??= parseCSeq(this.header('cseq') ?? '') ?? NO_CSEQ);
  }

  get callId(): string {
    return this.header('call-id') ?? '';
  }

  /** The first, if it is there and well formed. */
  get contact(): NameAddr | undefined {
    return (this.#contact ??= parseNameAddr(this.list('contact')[0] ?? ''));
  }

  /** `tag` is in lower case. */
  hasOption(header: 'supported' | 'require', tag: string): boolean {
    return this.list(header).some((each) => each.toLowerCase() === tag);
  }

  /** Checks only what the stack relies on: a header that nobody reads cannot fail a call (RFC 4475 3.1.2.12). */
  defect(): Defect | undefined {
    if (this.framingDefect) return this.framingDefect;
    if (this.via === NO_VIA) return badRequest('Bad Via');
    if (this.from === NO_NAME_ADDR) return badRequest('Bad From');
    if (this.to === NO_NAME_ADDR) return badRequest('Bad To');
    if (this.cseq === NO_CSEQ) return badRequest('Bad CSeq');
    if (!this.callId) return badRequest('Missing Call-ID');
    for (const name of SINGLE_HEADERS) if (this.isRepeated(name)) return badRequest(`Repeated ${name}`);
    return undefined;
  }
}

export class SipRequest extends Message {
  readonly kind = 'request';
  #uri: Uri | undefined;

  constructor(
    readonly method: string,
    /** The Request-URI as received. */
    readonly target: string,
    lines: HeaderLines,
  ) {
    super(lines);
  }

  get uri(): Uri {
    return (this.#uri ??= parseUri(this.target) ?? NO_URI);
  }

  /** Undefined if it is missing, or out of range (RFC 4475 3.1.2.4). */
  get maxForwards(): number | undefined {
    return parseNumber(this.header('max-forwards') ?? '', 255);
  }

  override defect(): Defect | undefined {
    const common = super.defect();
    if (common) return common;
    // RFC 3261 19.1.1: a Request-URI has no headers.
    if (this.uri === NO_URI || this.uri.headers !== undefined) return badRequest('Bad Request-URI');
    if (this.cseq.method !== this.method) return badRequest('CSeq Method Mismatch');
    // These three establish nothing, and refusing one would leave a call hanging.
    if (this.method === 'ACK' || this.method === 'BYE' || this.method === 'CANCEL') return undefined;
    if (!this.contact && (this.header('contact') ?? '*') !== '*') return badRequest('Bad Contact');
    if (!this.list('record-route').every(parseNameAddr)) return badRequest('Bad Record-Route');
    if (this.body.length > 0 && !this.contentType) return badRequest('Missing Content-Type');
    return undefined;
  }
}

export class SipResponse extends Message {
  readonly kind = 'response';

  constructor(
    readonly status: number,
    readonly reason: string,
    lines: HeaderLines,
  ) {
    super(lines);
  }
}

export type SipMessage = SipRequest | SipResponse;
