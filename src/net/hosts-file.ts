import { readFile } from 'node:fs/promises';
import { isIP } from 'node:net';

const HOSTS_FILE =
  process.platform === 'win32' ? `${process.env.SystemRoot ?? ''}\\System32\\drivers\\etc\\hosts` : '/etc/hosts';

/** A name's address in the hosts file, IPv4 first. The system's resolver cannot be asked for that alone. */
export async function hostsFileAddress(name: string, file = HOSTS_FILE): Promise<string | undefined> {
  const text = await readFile(file, 'latin1').catch(() => '');
  const wanted = name.toLowerCase();
  const hosts = text
    .toLowerCase()
    .split('\n')
    .filter((line) => line.includes(wanted))
    .flatMap((line) => {
      const [host = '', ...names] = line.replace(/#.*/, '').trim().split(/\s+/);
      return isIP(host) && names.includes(wanted) ? [host] : [];
    });
  return hosts.find((host) => isIP(host) === 4) ?? hosts[0];
}
