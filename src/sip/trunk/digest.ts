import { createHash } from 'node:crypto';
import type { Secret } from '../../base/secret.js';
import type { RequestDecorator } from '../dialog/request-decorator.js';
import type { Content, Header, RequestHead } from '../message/builder.js';
import { newTag } from '../message/identifiers.js';
import type { SipResponse } from '../message/message.js';
import { quote, splitList, unquote } from '../message/syntax.js';

export interface Account {
  readonly user: string;
  readonly password: Secret;
  /** If set, no other realm's challenge is answered. */
  readonly realm?: string;
}

interface Challenge {
  /** The header that answers it. */
  readonly answer: 'Authorization' | 'Proxy-Authorization';
  readonly hash: string;
  readonly fields: ReadonlyMap<string, string>;
  readonly realm: string;
  uses: number;
}

/** Strongest first (RFC 8760). */
const HASHES: Record<string, string> = { 'SHA-512-256': 'sha512-256', 'SHA-256': 'sha256', MD5: 'md5' };
const MAX_REALMS = 4;

const keyOf = ({ answer, realm }: Challenge): string => `${answer} ${realm}`;

/** Answers the digest challenges of one dialog or registration (RFC 3261, 22), and repeats the answers on later requests. */
export class Digest implements RequestDecorator {
  private readonly challenges = new Map<string, Challenge>();

  constructor(
    private readonly account: Account,
    private readonly refused: (realm: string) => void,
  ) {}

  headers(head: RequestHead, content: Content | undefined): Header[] {
    return [...this.challenges.values()].map((challenge) => [
      challenge.answer,
      this.credentials(challenge, head, content),
    ]);
  }

  mends(response: SipResponse, earlier: readonly SipResponse[]): boolean {
    const answered = new Set(earlier.flatMap(readChallenges).map(keyOf));
    const usable = readChallenges(response).filter(({ realm }) => realm === (this.account.realm ?? realm));
    // A second challenge to one request means a wrong password, unless only the nonce has aged.
    const again = usable.find(
      (challenge) => answered.has(keyOf(challenge)) && challenge.fields.get('stale')?.toLowerCase() !== 'true',
    );
    if (again) this.refused(again.realm);
    if (again || usable.length === 0) return false;
    // The strongest comes last, and so stays.
    for (const challenge of usable.reverse()) {
      const known = this.challenges.get(keyOf(challenge));
      // A count that started again under the same nonce would look like a replay.
      if (known && known.fields.get('nonce') === challenge.fields.get('nonce')) challenge.uses = known.uses;
      if (known || this.challenges.size < MAX_REALMS) this.challenges.set(keyOf(challenge), challenge);
    }
    return true;
  }

  /** RFC 7616, 3.4. */
  private credentials(challenge: Challenge, { method, uri }: RequestHead, content: Content | undefined): string {
    const { user, password } = this.account;
    const { fields, realm } = challenge;
    const hash = (data: string | Buffer): string => createHash(challenge.hash).update(data).digest('hex');
    const [nonce = '', algorithm, opaque] = ['nonce', 'algorithm', 'opaque'].map((name) => fields.get(name));
    const offered = fields
      .get('qop')
      ?.toLowerCase()
      .split(',')
      .map((each) => each.trim());
    const qop = ['auth', 'auth-int'].find((each) => offered?.includes(each));
    const count = (++challenge.uses).toString(16).padStart(8, '0');
    const cnonce = newTag();
    const session = /-sess$/i.test(algorithm ?? '');

    const secret = hash(`${user}:${realm}:${password.reveal()}`);
    const a1 = session ? hash(`${secret}:${nonce}:${cnonce}`) : secret;
    const a2 = hash(qop === 'auth-int' ? `${method}:${uri}:${hash(content?.body?.content ?? '')}` : `${method}:${uri}`);
    const response = hash(qop ? `${a1}:${nonce}:${count}:${cnonce}:${qop}:${a2}` : `${a1}:${nonce}:${a2}`);
    const parts = [
      `username=${quote(user)}`,
      `realm=${quote(realm)}`,
      `nonce=${quote(nonce)}`,
      `uri=${quote(uri)}`,
      `response="${response}"`,
    ];
    if (algorithm !== undefined) parts.push(`algorithm=${algorithm}`);
    if (qop) parts.push(`qop=${qop}`, `nc=${count}`);
    if (qop ?? session) parts.push(`cnonce="${cnonce}"`);
    if (opaque !== undefined) parts.push(`opaque=${quote(opaque)}`);
    return `Digest ${parts.join(', ')}`;
  }
}

/** Those that we could answer, strongest first. A challenge has commas of its own, so each line is one. */
function readChallenges({ status, lines }: SipResponse): Challenge[] {
  if (status !== 401 && status !== 407) return [];
  const challenges = lines.names.flatMap((name, index): Challenge[] => {
    const parameters = /^Digest\s+(.*)$/is.exec(lines.values[index] ?? '')?.[1];
    if (parameters === undefined || (name !== 'www-authenticate' && name !== 'proxy-authenticate')) return [];
    const fields = new Map<string, string>();
    for (const item of splitList(parameters, ',')) {
      const [, key = '', value = ''] = /^([\w-]+)\s*=\s*(.*)$/s.exec(item) ?? [];
      fields.set(key.toLowerCase(), /^".*"$/.test(value) ? unquote(value) : value);
    }
    const hash = HASHES[(fields.get('algorithm') ?? 'MD5').toUpperCase().replace(/-SESS$/, '')];
    const realm = fields.get('realm');
    if (!hash || realm === undefined || !fields.has('nonce')) return [];
    return [
      { answer: name === 'www-authenticate' ? 'Authorization' : 'Proxy-Authorization', hash, fields, realm, uses: 0 },
    ];
  });
  const strength = ({ hash }: Challenge): number => Object.values(HASHES).indexOf(hash);
  return challenges.sort((a, b) => strength(a) - strength(b));
}
