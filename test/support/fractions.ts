/** A seeded stand-in for `Clock.random`. */
export function seededFractions(state) {
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}
