export interface Route {
  /** The caller's peer. Absent means any. */
  readonly from?: string;
  readonly prefix: string;
  readonly to: readonly string[];
}

interface Branch {
  route?: Route;
  readonly next: Map<string, Branch>;
}

/** Routes by caller and called prefix, in a trie for each caller, so that a lookup costs the length of the number. */
export class DialPlan {
  private readonly roots = new Map<string | undefined, Branch>();

  constructor(routes: readonly Route[]) {
    for (const route of routes) {
      let branch = child(this.roots, route.from);
      for (const character of route.prefix) branch = child(branch.next, character);
      branch.route ??= route;
    }
  }

  /** The route with the longest prefix; of two alike, the one that names the caller. */
  lookup(from: string, called: string): Route | 'tooFewDigits' | 'noRoute' {
    let best: Route | undefined;
    let incomplete = false;
    for (const caller of [undefined, from]) {
      let branch = this.roots.get(caller);
      for (const character of [...Array.from(called), undefined]) {
        if (branch?.route && branch.route.prefix.length >= (best?.prefix.length ?? 0)) best = branch.route;
        if (character !== undefined) branch = branch?.next.get(character);
      }
      incomplete ||= branch !== undefined;
    }
    return best ?? (incomplete ? 'tooFewDigits' : 'noRoute');
  }
}

function child<Key>(branches: Map<Key, Branch>, key: Key): Branch {
  let branch = branches.get(key);
  if (!branch) branches.set(key, (branch = { next: new Map() }));
  return branch;
}
