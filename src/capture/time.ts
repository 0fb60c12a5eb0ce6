/** ISO 8601 in UTC. */
export function formatTime(time: number): string {
  const date = new Date(time);
  return Number.isNaN(date.getTime()) ? 'at an impossible time' : date.toISOString();
}

/** The seconds since a call's first message. */
export function formatOffset(ms: number): string {
  return (ms / 1000).toFixed(3);
}
