/** Of a call: 0 is the caller's, 1 the callee's. */
export type Side = 0 | 1;
export type Both<T> = readonly [T, T];

export const SIDES = [0, 1] as const;
export const across = (side: Side): Side => (side === 0 ? 1 : 0);
export const both = <T>(side: Side, own: T, other: T): Both<T> => (side === 0 ? [own, other] : [other, own]);
