/** `random(n)` is a whole number below n. Each list of seeds has its own sequence, so one case replays alone. */
export function seeded(...seeds) {
  let state = 0;
  const next = () => {
    state = (state + 0x9e3779b9) | 0;
    const once = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    const twice = Math.imul(once ^ (once >>> 15), 0x735a2d97);
    return (twice ^ (twice >>> 15)) >>> 0;
  };
  for (const seed of seeds) state = next() ^ seed;
  const random = (bound) => Math.floor((next() / 2 ** 32) * bound);
  random.pick = (items) => items[random(items.length)];
  random.oneIn = (count) => random(count) === 0;
  random.bytes = (count) => {
    const bytes = Buffer.allocUnsafe(count);
    for (let at = 0; at < count; at++) bytes[at] = next();
    return bytes;
  };
  return random;
}
