/** A seeded stand-in for `Math.random`. */
export function seededFractions(state) {
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}
