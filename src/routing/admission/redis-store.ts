import { randomBytes } from 'node:crypto';
import { hostname } from 'node:os';
import type { Redis } from 'ioredis';
import type { Secret } from '../../base/secret.js';
import type { Address } from '../../net/address.js';
import { systemClock } from '../../net/clock.js';
import { systemDns } from '../../net/dns.js';
import { LookupGuard } from '../../net/lookup-guard.js';
import type { Claim, LeaseStore } from './leases.js';

/** Times are in seconds. */
export interface RedisSettings {
  readonly address: Address;
  readonly user?: string;
  readonly password?: Secret;
  readonly prefix: string;
  readonly timeout: number;
  readonly lease: number;
}

/**
 * A peer is one hash, with "calls expiry" for each node, and their `total`. That is counted afresh once a second,
 * which drops dead nodes; any other claim costs the same however many nodes there are.
 *
 * Redis has only a wall clock. When that is set back, the expiries move with it, or a dead node's calls would count for
 * as long as the step. When it is set forward, the hash expires, and the next renewals fill it as after a restart.
 */
const CLAIM = `
local node, lease = ARGV[1], ARGV[2]
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local function read(entry)
  local calls, expiry = string.match(entry or '', '^(%d+) (%d+)$')
  return tonumber(calls) or 0, tonumber(expiry) or math.huge
end
local granted = {}
for i, key in ipairs(KEYS) do
  local held, wanted, limit = ARGV[3 * i], ARGV[3 * i + 1], ARGV[3 * i + 2]
  local total, counted, own = unpack(redis.call('HMGET', key, 'total', 'counted', node))
  if counted ~= time[1] then
    total = 0
    local step = 1000 * math.min(0, time[1] - (counted or 0))
    local fields = redis.call('HGETALL', key)
    for j = 1, #fields, 2 do
      local calls, expiry = read(fields[j + 1])
      if step < 0 and expiry < math.huge then
        expiry = expiry + step
        redis.call('HSET', key, fields[j], string.format('%d %d', calls, expiry))
      end
      if expiry > now or fields[j] == node then total = total + calls else redis.call('HDEL', key, fields[j]) end
    end
  end
  local others = total - read(own)
  granted[i] = math.max(0, math.min(wanted, limit - others - held))
  local calls = held + granted[i]
  redis.call('HSET', key, 'total', others + calls, 'counted', time[1], node, string.format('%d %d', calls, now + lease))
  if redis.call('PTTL', key) < tonumber(lease) then redis.call('PEXPIRE', key, lease) end
end
return granted`;

/** Beyond the timeout, this much silence ends a connection: its far end may have gone without a word. */
const SILENCE_MS = 2000;

type Client = Redis & { claim(keys: number, ...parameters: (string | number)[]): Promise<number[]> };

/** It connects when a claim needs that, and repeats nothing: the next claim is newer. */
export class RedisStore implements LeaseStore {
  /** New with each start, so that no two nodes can be configured alike. */
  private readonly node = `${hostname()}:${process.pid}:${randomBytes(4).toString('hex')}`;
  private readonly dns = systemDns();
  private readonly lookups = new LookupGuard(this.dns, systemClock);
  private client: Client | undefined;
  private connected: Promise<void> | undefined;
  /** Why the connection failed, which ioredis does not tell a command. */
  private failure: Error | undefined;

  constructor(private readonly settings: RedisSettings) {}

  async open(): Promise<void> {
    const { address, user, password, timeout } = this.settings;
    const ioredis = await import('ioredis').catch(() => undefined);
    if (!ioredis) return;
    const client = new ioredis.Redis({
      host: address.host,
      port: address.port,
      username: user,
      password: password?.reveal(),
      protocol: 2,
      lazyConnect: true,
      retryStrategy: null,
      enableOfflineQueue: false,
      autoResendUnfulfilledCommands: false,
      enableReadyCheck: false,
      disableClientInfo: true,
      connectTimeout: timeout * 1000 + SILENCE_MS,
      socketTimeout: timeout * 1000 + SILENCE_MS,
      disconnectTimeout: 0,
      scripts: { claim: { lua: CLAIM } },
    });
    client.on('error', (error: Error) => (this.failure = error));
    client.on('end', () => (this.connected = undefined));
    this.client = client as Client;
  }

  async claim(claims: readonly Claim[]): Promise<number[]> {
    const { client, node } = this;
    const { prefix, lease, password } = this.settings;
    if (!client) throw new Error('the optional package ioredis is not installed');
    const keys = claims.map(({ peer }) => `${prefix}:calls:${peer}`);
    const counts = claims.flatMap(({ held, wanted, limit }) => [held, wanted, limit]);
    if (!this.connected) await this.lookups.check(this.settings.address.host);
    if (!this.client) throw new Error('the store is closed');
    try {
      await (this.connected ??= this.connect(client));
      return await client.claim(keys.length, ...keys, node, lease * 1000, ...counts);
    } catch (error) {
      const { message } = this.failure ?? (error as Error);
      // A new error, since ioredis's holds the command, and Redis quotes one that it does not know.
      // eslint-disable-next-line preserve-caught-error
      throw new Error(password ? message.replaceAll(password.reveal(), '…') : message);
    }
  }

  close(): void {
    if (this.connected) this.client?.disconnect();
    this.client = undefined;
    this.dns.close();
  }

  private connect(client: Client): Promise<void> {
    this.failure = undefined;
    return client.connect();
  }
}
