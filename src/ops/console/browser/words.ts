/** The time of day where the reader is, with the date unless it is today's. */
export function clockTime(time: string): string {
  const date = new Date(time);
  const ofDay = date.toLocaleTimeString(undefined, { hourCycle: 'h23' });
  const isToday = date.toDateString() === new Date().toDateString();
  return isToday ? ofDay : `${date.toLocaleDateString(undefined, { month: 'short', day: 'numeric' })} ${ofDay}`;
}

export function duration(seconds: number): string {
  const whole = Math.floor(seconds);
  if (whole < 60) return `${whole} s`;
  const minutes = Math.floor(whole / 60);
  return minutes < 60 ? `${minutes} min ${whole % 60} s` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

export function joined(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join(' · ');
}
