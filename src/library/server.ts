import type { z } from 'zod';
import type { LogOutput } from '../base/log.js';
import { loadConfig, validateConfig } from '../config/load.js';
import type { Config, fileSchema } from '../config/schema.js';
import type { Address } from '../net/address.js';
import { systemClock } from '../net/clock.js';
import { SystemNetwork } from '../net/system-network.js';
import { Server } from '../server.js';

/** The keys of the configuration file, as an object. */
export type Settings = z.input<typeof fileSchema>;

export interface RunningServer {
  /** As bound, so port 0 has become a real one. */
  readonly addresses: {
    readonly h323: Address;
    readonly sip: Address;
    readonly h323Tls?: Address;
    readonly sipTls?: Address;
    readonly admin?: Address;
  };
  /** Resolves once the node has stopped, which its admin API can also ask for. */
  readonly closed: Promise<void>;
  /** After `closed`: the call records that the disk did not take, each as its line of JSON. */
  readonly unwrittenRecords: readonly string[];
  /** Calls stay up. After a `ConfigError` nothing has changed. */
  reload(config: string | Settings): Promise<void>;
  /** Refuses new calls, and closes when the last has ended, or after `drain.timeout`. */
  drain(): Promise<void>;
  /** Releases every call at once, and closes every socket. */
  close(): Promise<void>;
}

const ignore = (): void => undefined;
const SILENT: LogOutput = { debug: ignore, info: ignore, warn: ignore, error: ignore };

/** `config` is a file's path, or the settings themselves. Rejects with a `ConfigError` or a `BindError`. */
export async function startServer(
  config: string | Settings,
  options: { log?: LogOutput } = {},
): Promise<RunningServer> {
  // A reload by the admin API reads this again.
  let latest = config;
  const server = await Server.start(read(config), {
    clock: systemClock,
    network: new SystemNetwork(),
    log: options.log ?? SILENT,
    readConfig: () => read(latest),
  });
  return {
    addresses: server.addresses,
    closed: server.closed,
    get unwrittenRecords() {
      return server.unwrittenRecords;
    },
    reload: async (next) => {
      await server.reload(read(next));
      latest = next;
    },
    drain: () => server.drain(),
    close: () => server.close(),
  };
}

function read(config: string | Settings): Config {
  return typeof config === 'string' ? loadConfig(config) : validateConfig(config);
}
