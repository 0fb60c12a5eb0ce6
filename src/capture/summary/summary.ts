/** What an arrow says. The text comes from the network, and is not yet safe to print. */
export interface Summary {
  readonly name: string;
  readonly details: string[];
}

/** Leaves out what is absent, empty or repeated. */
export function present(...items: (string | false | undefined)[]): string[] {
  return [...new Set(items.filter((item): item is string => Boolean(item)))];
}

/** `label value`, if there is a value. */
export function labelled(label: string, value: string | number | undefined): string | undefined {
  return value === undefined || value === '' ? undefined : `${label} ${value}`;
}
