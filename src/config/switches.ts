import type { Switchable } from '../routing/servers/server-pool.js';

export type SwitchKind = 'peer' | 'group' | 'server';

interface Switch {
  /** One for each line that has the name. */
  readonly states: Switchable[];
  readonly configured: boolean[];
  /** What an operator has set. */
  override?: boolean;
}

/** The administrative states of a configuration, by the names that an operator would use. */
export class Switches {
  private readonly switches: Record<SwitchKind, Map<string, Switch>> = {
    peer: new Map(),
    group: new Map(),
    server: new Map(),
  };

  /** A server goes by its `serverName`. `set` changes every line that has that name. */
  add(kind: SwitchKind, name: string, enabled: boolean): Switchable {
    const state = { enabled };
    const entry = this.switches[kind].get(name) ?? { states: [], configured: [] };
    entry.states.push(state);
    entry.configured.push(enabled);
    this.switches[kind].set(name, entry);
    return state;
  }

  namesOf(kind: SwitchKind): string[] {
    return [...this.switches[kind].keys()];
  }

  /** False if nothing has that name. */
  set(kind: SwitchKind, name: string, enabled: boolean): boolean {
    const entry = this.switches[kind].get(name);
    if (!entry) return false;
    entry.override = enabled;
    for (const state of entry.states) state.enabled = enabled;
    return true;
  }

  /** What an operator has set outlasts a reload, unless the file's own `enabled` has changed since. */
  inherit(earlier: Switches): void {
    for (const kind of ['peer', 'group', 'server'] as const) {
      for (const [name, { override, configured }] of earlier.switches[kind]) {
        const isSame = this.switches[kind].get(name)?.configured.every(Boolean) === configured.every(Boolean);
        if (override !== undefined && isSame) this.set(kind, name, override);
      }
    }
  }
}
