// What Linux tells of any process.
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';

/** USER_HZ is 100 on every architecture that Node runs on. */
const MICROSECONDS_PER_TICK = 10_000;

/** Microseconds so far, user and system, of all threads. */
export function cpuOf(pid: number): number {
  const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
  const [user, system] = stat.slice(stat.lastIndexOf(')')).split(' ').slice(12);
  return (Number(user) + Number(system)) * MICROSECONDS_PER_TICK;
}

/** Microseconds so far for which a virtual machine's cores had work, and its host ran something else. */
export function stolen(): number {
  return Number(readFileSync('/proc/stat', 'utf8').split(/ +/)[8]) * MICROSECONDS_PER_TICK;
}

/** In bytes. */
export function residentOf(pid: number): number {
  return Number(/^VmRSS:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) * 1024;
}

export function socketsOf(pid: number): number {
  const folder = `/proc/${pid}/fd`;
  return readdirSync(folder).filter((fd) => {
    try {
      return readlinkSync(`${folder}/${fd}`).startsWith('socket:');
    } catch {
      // It has closed since the listing.
      return false;
    }
  }).length;
}

export function fileLimitOf(pid: number): number {
  return Number(/^Max open files\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/limits`, 'utf8'))?.[1] ?? Infinity);
}
