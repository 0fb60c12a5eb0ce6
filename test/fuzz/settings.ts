// Without these variables, a run is the fixed share of `npm test`. See docs/testing.md.
const { IWF_INPUTS, IWF_SCENES, IWF_SEED = 1, IWF_REPLAY } = process.env;
const [name, seed, index] = IWF_REPLAY?.split(':') ?? [];

export const INPUTS = Number(IWF_INPUTS ?? 20_000);
export const SCENES = Number(IWF_SCENES ?? 39);
/** Only a long run measures anything. */
export const IS_LONG = Boolean(IWF_INPUTS ?? IWF_SCENES);
export const TIMEOUT_MS = IS_LONG ? 3_600_000 : undefined;

/** Each of `all` with the range of its cases. A replay takes one case of one, and skips the others. */
export function plan(all, countOf) {
  if (!name) return all.map((each) => [each, { seed: Number(IWF_SEED), first: 0, end: countOf(each) }]);
  const range = { seed: Number(seed), first: Number(index), end: Number(index) + 1 };
  return all.map((each) => [each, { ...range, skip: each.name !== name }]);
}
