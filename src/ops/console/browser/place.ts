// Everything that the page shows follows from its address, so any view can be sent to a colleague.

const KEYS = ['q', 'show', 'peer', 'cause', 'before', 'call', 'message'] as const;

export type Place = Partial<Record<(typeof KEYS)[number], string>>;

export function here(): Place {
  const parameters = new URLSearchParams(location.hash.slice(1));
  return Object.fromEntries(KEYS.map((key) => [key, parameters.get(key) ?? undefined]));
}

export function query(values: Readonly<Record<string, string | undefined>>): string {
  return new URLSearchParams(
    Object.entries(values).flatMap(([key, value]) => (value ? [[key, value]] : [])),
  ).toString();
}

export const linkTo = (place: Place): string => `#${query(place)}`;

/** Changes the address without a new step in the history. */
export function decorate(changes: Place): void {
  history.replaceState(null, '', linkTo({ ...here(), ...changes }));
}
