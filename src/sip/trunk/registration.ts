import type { Log } from '../../base/log.js';
import type { Target } from '../../call/peer.js';
import type { RegistrationState } from '../../call/registration-state.js';
import { formatAddress, sameAddress } from '../../net/address.js';
import type { Clock } from '../../net/clock.js';
import { jittered, Timeout } from '../../net/timeout.js';
import type { Header } from '../message/builder.js';
import { formatNameAddr, parseNameAddr } from '../message/fields.js';
import { newCallId, newTag } from '../message/identifiers.js';
import type { SipResponse } from '../message/message.js';
import { parseNumber } from '../message/syntax.js';
import { formatSipUri } from '../message/uri.js';
import type { SipPeer } from '../settings.js';
import type { Outcome } from '../transaction/non-invite-client.js';
import type { UserAgent } from '../user-agent.js';
import { digestFor, requestTargetFor } from './addressing.js';

export interface RegistrationContext {
  readonly clock: Clock;
  readonly log: Log;
  readonly agent: UserAgent;
  /** The peer's enabled servers, best first, whatever their health; undefined while all are disabled. */
  targetsOf(peer: SipPeer): readonly Target[] | undefined;
}

const FIRST_BACK_OFF_S = 4;
const MAX_BACK_OFF_S = 300;
const MAX_EXPIRES_S = 86_400;
/** Timer F at the default T1, so that a refresh can fail once in time. */
const REFRESH_MARGIN_S = 40;

/** Keeps a trunk's account registered (RFC 3261, 10.2). */
export class TrunkRegistration {
  /** A REGISTER is on its way. */
  busy = false;
  /** Where we are registered. */
  private registrar: Target | undefined;
  private state: 'running' | 'disabled' | 'closed' = 'running';
  private registering = false;
  /** A reload came while a REGISTER was on its way. */
  private next: SipPeer | undefined;
  private since: number;
  private problem: string | undefined;
  private expires: number;
  private failedRounds = 0;
  private sequence = 0;
  private readonly callId = newCallId();
  private readonly tag = newTag();
  private readonly timer: Timeout;

  constructor(
    private readonly context: RegistrationContext,
    private peer: SipPeer,
  ) {
    this.expires = peer.registerExpires;
    this.since = context.clock.now();
    this.timer = new Timeout(context.clock);
  }

  get status(): RegistrationState {
    const { registrar, since, problem } = this;
    return { registered: registrar !== undefined, address: registrar?.address, since, problem };
  }

  get finished(): boolean {
    return this.state === 'closed' && !this.busy;
  }

  /** Takes the settings of a reload. The binding stays unless it is for another account now. */
  follow(peer: SipPeer): void {
    this.next = this.registering ? peer : undefined;
    if (this.next) return;
    const differ = (of: (peer: SipPeer) => unknown[]): boolean =>
      of(peer).some((value, at) => value !== of(this.peer)[at]);
    const isOther = differ(({ user, domain, transport, beyondProxy }) => [user, domain, transport, beyondProxy?.host]);
    const isChanged = differ(({ password, realm, registerExpires }) => [password?.reveal(), realm, registerExpires]);
    if (isOther) this.unregister();
    this.peer = peer;
    if (isOther || isChanged) {
      this.expires = peer.registerExpires;
      this.failedRounds = 0;
      this.start();
    } else this.review();
  }

  start(): void {
    const targets = this.context.targetsOf(this.peer);
    const others = targets?.filter((target) => !this.isRegistrar(target)) ?? [];
    this.timer.stop();
    this.state = targets ? 'running' : 'disabled';
    if (!targets?.some((target) => this.isRegistrar(target))) this.unregister();
    if (targets) this.register(this.registrar ? [this.registrar, ...others] : others, 'its name does not resolve');
  }

  /** Follows a change of administrative state: a binding that we do not serve would only attract calls. */
  review(): void {
    if (this.state === 'closed' || this.registering) return;
    const targets = this.context.targetsOf(this.peer);
    const holds = this.registrar
      ? targets?.some((target) => this.isRegistrar(target))
      : (targets === undefined) === (this.state === 'disabled');
    if (!holds) this.start();
  }

  close(): void {
    this.state = 'closed';
    this.timer.stop();
    this.unregister();
  }

  private isRegistrar({ address }: Target): boolean {
    return sameAddress(address, this.registrar?.address);
  }

  private unregister(): void {
    if (this.registrar) this.send(this.registrar, 0, () => undefined);
    this.bind(undefined);
  }

  private bind(registrar: Target | undefined): void {
    if (Boolean(registrar) !== Boolean(this.registrar)) this.since = this.context.clock.now();
    this.registrar = registrar;
  }

  private register([target, ...rest]: readonly Target[], problem: string): void {
    if (!target) {
      this.failed(problem);
      return;
    }
    this.registering = true;
    this.send(target, this.expires, ({ status, response }, contact) => {
      this.registering = false;
      const least = status === 423 ? parseNumber(response?.header('min-expires') ?? '', MAX_EXPIRES_S) : undefined;
      if (this.state === 'closed') return;
      if (response && status < 300) this.registered(target, grantedSeconds(response, contact) ?? this.expires);
      else if (least !== undefined && least > this.expires) {
        this.expires = least;
        this.register([target, ...rest], problem);
      }
      // A refusal would be the same at every server, and repeating a wrong password can lock the account.
      else
        this.register(
          response && status < 500 ? [] : rest,
          response ? `the registrar answered ${status}` : 'the registrar does not answer',
        );
      if (this.next) this.follow(this.next);
      else this.review();
    });
  }

  private registered(target: Target, seconds: number): void {
    if (!this.registrar)
      this.context.log.info({ peer: this.peer.name, address: formatAddress(target.address), seconds }, 'registered');
    this.bind(target);
    this.problem = undefined;
    this.failedRounds = 0;
    this.timer.start(1000 * Math.max(1, seconds / 2, seconds - REFRESH_MARGIN_S), () => this.start());
  }

  private failed(problem: string): void {
    this.context.log[this.failedRounds === 0 ? 'warn' : 'debug']({ peer: this.peer.name, problem }, 'not registered');
    this.bind(undefined);
    this.problem = problem;
    const ceiling = Math.min(MAX_BACK_OFF_S, FIRST_BACK_OFF_S * 2 ** this.failedRounds++);
    this.timer.start(jittered(1000 * ceiling, this.context.clock), () => this.start());
  }

  private send(target: Target, expires: number, done: (outcome: Outcome, contact: string) => void): void {
    const { peer, callId } = this;
    const { agent, log } = this.context;
    const requestTarget = requestTargetFor(peer, target);
    const { transport } = requestTarget.hop;
    const account = formatNameAddr(formatSipUri({ user: peer.user, host: requestTarget.host }));
    const contact = formatSipUri({
      user: peer.user,
      ...agent.addressFor(target.address.host, transport),
      params: transport === 'udp' ? undefined : { transport },
    });
    const headers: Header[] = [
      ['Contact', formatNameAddr(contact)],
      ['Expires', String(expires)],
    ];
    const uri = formatSipUri({ host: requestTarget.host, port: requestTarget.port });
    const request = {
      ...requestTarget,
      uri,
      from: `${account};tag=${this.tag}`,
      to: account,
      callId,
      headers,
      decorator: digestFor(peer, log),
    };
    this.busy = true;
    agent.request('REGISTER', { ...request, nextSequence: () => ++this.sequence }, (outcome) => {
      this.busy = false;
      done(outcome, contact);
    });
  }
}

/** The response lists every binding of the account; ours is the one that counts. */
function grantedSeconds(response: SipResponse, contact: string): number | undefined {
  const bare = (uri: string): string | undefined => uri.toLowerCase().split(';')[0];
  const own = response
    .list('contact')
    .map(parseNameAddr)
    .find((each) => each && bare(each.uri.text) === bare(contact));
  return parseNumber(own?.params.get('expires') ?? response.header('expires') ?? '', MAX_EXPIRES_S) || undefined;
}
