import type { MediaFigures, Pair } from '../../call/media-path.js';
import type { Engine } from './engine.js';
import { RelayError, Session, type SessionContext } from './session.js';

type DigitListener = (tag: string, event: number, duration: number) => void;

/** What the calls of a node share. */
export interface AnchorContext extends SessionContext {
  readonly engines: readonly Engine[];
  /** Who hears of the digits in a session, by its id. */
  readonly listeners: Map<string, DigitListener>;
  /** The node waits for this before it stops. */
  finishing(work: Promise<unknown>): void;
}

/** A call's session on some relay. It moves to another when its own fails. */
export class Anchor {
  session: Session | undefined;
  private closed = false;
  private running: Promise<unknown> = Promise.resolve();
  private figures: Promise<readonly MediaFigures[]> | undefined;

  constructor(
    private readonly pair: Pair,
    private readonly context: AnchorContext,
    private readonly listener: DigitListener,
  ) {}

  /** False if no relay could do the work. One at a time. */
  run(work: (session: Session) => Promise<void>): Promise<boolean> {
    const done = this.tryEach(work);
    this.running = done.catch(() => undefined);
    return done;
  }

  /** The delete waits for work in progress, or a late copy of an offer could bring the session back. */
  close(): Promise<readonly MediaFigures[]> {
    if (this.figures) return this.figures;
    this.closed = true;
    this.figures = this.running.then(async () => {
      const figures = this.session ? await this.discard(this.session) : [];
      for (const each of figures) this.pair.log.info({ ...each }, 'media figures');
      return figures;
    });
    this.context.finishing(this.figures);
    return this.figures;
  }

  private async tryEach(work: (session: Session) => Promise<void>): Promise<boolean> {
    const { context, pair, session: present } = this;
    const rank = (engine: Engine): number => (engine === present?.engine ? -1 : engine.sessions);
    for (const engine of context.engines.toSorted((a, b) => rank(a) - rank(b))) {
      if (!engine.up || this.closed) continue;
      const session = engine === present?.engine ? present : new Session(engine, pair.peers, context);
      try {
        await work(session);
        this.session = session;
        context.listeners.set(session.id, this.listener);
        if (present && present !== session) {
          pair.log.warn({ from: present.engine.name, to: engine.name }, 'call moved to another relay');
          void this.discard(present);
        }
        return true;
      } catch (error) {
        if (session !== present) void this.discard(session);
        if (!(error instanceof RelayError)) throw error;
        pair.log.warn({ relay: engine.name, problem: error.message }, 'the relay failed the call');
      }
    }
    return false;
  }

  private discard(session: Session): Promise<MediaFigures[]> {
    this.context.listeners.delete(session.id);
    const deleted = session.delete();
    this.context.finishing(deleted);
    return deleted;
  }
}
