import type { AnchorHost, MediaAnchor } from '../call/media/anchor.js';
import type { Peer } from '../call/peer.js';
import type { Both } from '../call/side.js';
import type { ReservedPort } from '../media/reserved.js';
import type { Address } from '../net/address.js';
import type { DatagramSocket } from '../net/network.js';
import { RelayAnchor, type AnchorContext } from './anchor.js';
import { Hairpins } from './hairpins.js';
import { dictionaryIn, numberIn, textIn, type Dictionary, type Value } from './rtpengine/bencode.js';
import { NO_RELAY } from './rtpengine/controller.js';
import { Engine, type RelayEnvironment, type RelaySessionEntry } from './rtpengine/engine.js';
import { mayFallBack, type RelaySettings } from './settings.js';
import { Transcoder } from './transcoder.js';

export interface RelayStatus {
  readonly address: string;
  readonly up: boolean;
  readonly sessions: number;
}

/** The node's media relays. */
export class Relays {
  private readonly context: AnchorContext | undefined;
  private readonly engines: readonly Engine[];
  private reports: DatagramSocket | undefined;
  private readonly deletions = new Set<Promise<unknown>>();

  constructor(
    settings: RelaySettings | undefined,
    private readonly environment: RelayEnvironment,
  ) {
    this.engines = settings?.servers.map((address) => new Engine(address, environment)) ?? [];
    this.context = settings && {
      settings,
      clock: environment.clock,
      sdp: environment.sdp,
      engines: this.engines,
      transcoder: new Transcoder(settings.transcode),
      convertsDigits: settings.dtmfListen !== undefined,
      hairpins: new Hairpins(settings),
      finishing: (work) => {
        this.deletions.add(work);
        void work.then(() => this.deletions.delete(work));
      },
    };
  }

  get status(): RelayStatus[] {
    return this.engines.map(({ name, up, sessions }) => ({ address: name, up, sessions: sessions.size }));
  }

  get controlPorts(): ReservedPort[] {
    return this.engines.map(({ controlPort }) => controlPort);
  }

  /** Where digits are reported to us, as bound. */
  get reportAddress(): Address | undefined {
    return this.reports?.address;
  }

  /** Rejects with a `BindError`. A relay that is down raises an alarm instead. */
  async start(): Promise<void> {
    const listen = this.context?.settings.dtmfListen;
    this.reports = listen && (await this.environment.network.bind(listen, (bytes, from) => this.onReport(bytes, from)));
    for (const engine of this.engines) await engine.start();
  }

  anchorFor(peers: Both<Peer>, session: AnchorHost): MediaAnchor | undefined {
    const { context } = this;
    if (!context || (peers[0].media !== 'relay' && peers[1].media !== 'relay')) return undefined;
    if (context.engines.some(({ up }) => up) || !mayFallBack(peers)) return new RelayAnchor(peers, session, context);
    session.log.warn({}, NO_RELAY);
    return undefined;
  }

  /** Deletes a session that an earlier run left. False if that must be tried again. */
  async clearLeftover({ relay, callId }: RelaySessionEntry): Promise<boolean> {
    return (await this.engines.find(({ name }) => name === relay)?.sendDelete(callId)) ?? false;
  }

  /** Waits for the sessions of the calls that have ended to be deleted. */
  async close(): Promise<void> {
    this.reports?.close();
    while (this.deletions.size > 0) await Promise.all(this.deletions);
    for (const engine of this.engines) engine.close();
  }

  private onReport(bytes: Buffer, { host }: Address): void {
    if (!this.engines.some((engine) => engine.isAt(host)))
      return this.environment.log.warn({ host }, 'ignoring digits from a host that is no relay');
    const report = readJson(bytes);
    const [event, duration] = [numberIn(report.event), numberIn(report.duration)];
    if (event === undefined || duration === undefined || !Number.isInteger(duration) || duration < 0) return;
    for (const { sessions } of this.engines)
      sessions.get(textIn(report.callid))?.onDigit(textIn(report.source_tag), event, duration);
  }
}

function readJson(bytes: Buffer): Dictionary {
  try {
    return dictionaryIn((JSON.parse(bytes.toString()) as Value | null) ?? undefined);
  } catch {
    return {};
  }
}
