import { once } from 'node:events';
import { request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { buffer } from 'node:stream/consumers';
import { Command, Option } from 'commander';
import { loadConfig } from '../../config/load.js';
import { DEFAULT_ADMIN } from '../../config/operations-schema.js';
import { formatAddress, parseAddress, type Address } from '../../net/address.js';
import { jsonText, print } from '../process.js';
import { UsageError } from '../usage-error.js';

export const TOKEN_VARIABLE = 'IWF_ADMIN_TOKEN';
/** A reload may wait for DNS. */
const PATIENCE_MS = 30_000;
const ON_THIS_MACHINE: Partial<Record<string, string>> = { '0.0.0.0': '127.0.0.1', '::': '::1' };

/** The node is not there, or said no. It is printed without a stack, and the command exits with 1. */
export class AdminError extends Error {}

export interface ClientOptions {
  readonly admin?: string;
  readonly config?: string;
  readonly json?: boolean;
}

/** A command with the options that find a node. */
export function clientCommand(name: string, description: string): Command {
  return new Command(name)
    .description(description)
    .addOption(
      new Option(
        '--admin <address>',
        `the node's admin listener (default: IWF_ADMIN, or ${formatAddress(DEFAULT_ADMIN)}); a token goes in ${TOKEN_VARIABLE}`,
      ),
    )
    .option('-c, --config <file>', "take the address and the token from the node's configuration file")
    .option('--json', "print the API's reply");
}

export class AdminClient {
  private readonly base: URL;
  private readonly token: string | undefined;

  constructor(private readonly options: ClientOptions) {
    const { admin, config } = options;
    const settings = config === undefined ? undefined : loadConfig(config).admin;
    const given = admin ?? (config === undefined ? process.env.IWF_ADMIN : undefined);
    if (settings?.enabled === false && !given) throw new UsageError(`${config} turns the admin listener off`);
    this.base = given ? urlOf(given) : localUrl(settings?.listen ?? DEFAULT_ADMIN);
    this.token = settings?.token?.reveal() ?? process.env[TOKEN_VARIABLE]?.trim();
    if (/[^!-~]/.test(this.token ?? '')) throw new UsageError(`${TOKEN_VARIABLE} must be ASCII without spaces`);
  }

  get url(): string {
    return this.base.href;
  }

  /** A body makes it a POST. */
  async json<Reply>(path: string, body?: object): Promise<Reply> {
    const text = (await this.bytes(path, body)).toString();
    try {
      return JSON.parse(text) as Reply;
    } catch {
      throw new AdminError(`what answers at ${this.base.host} is not an iwf node`);
    }
  }

  async bytes(path: string, body?: object): Promise<Buffer> {
    const { status, bytes } = await this.exchange(path, body).catch((error: unknown) => {
      const { code, message } = error as NodeJS.ErrnoException;
      const why =
        code === 'ECONNREFUSED' ? 'nothing listens there' : code === 'ABORT_ERR' ? 'no reply in time' : message;
      throw new AdminError(
        `cannot reach a node at ${this.base.host}: ${why}; start one, or give --admin ADDRESS or -c FILE`,
      );
    });
    if (status === 200) return bytes;
    const hint = status === 401 ? `; set ${TOKEN_VARIABLE}, or give -c FILE` : '';
    throw new AdminError(
      (errorOf(bytes) ?? `what answers at ${this.base.host} is not an iwf node (HTTP ${status})`) + hint,
    );
  }

  /** Prints a reply as JSON or in words, as the user asked. */
  show<Reply>(reply: Reply, inWords: (reply: Reply) => string): void {
    print(this.options.json ? jsonText(reply, 2) : inWords(reply));
  }

  /** Not by fetch, which refuses some ports. */
  private async exchange(path: string, body: object | undefined): Promise<{ status?: number; bytes: Buffer }> {
    const request = (this.base.protocol === 'https:' ? httpsRequest : httpRequest)(new URL(path, this.base), {
      method: body ? 'POST' : 'GET',
      headers: {
        ...(this.token && { authorization: `Bearer ${this.token}` }),
        ...(body && { 'content-type': 'application/json' }),
      },
      agent: false,
      signal: AbortSignal.timeout(PATIENCE_MS),
    });
    request.end(body && JSON.stringify(body));
    const [response] = (await once(request, 'response')) as [IncomingMessage];
    return { status: response.statusCode, bytes: await buffer(response) };
  }
}

function urlOf(text: string): URL {
  if (/^https?:\/\//i.test(text) && URL.canParse(text)) return new URL(text.replace(/\/*$/, '/'));
  if (/^\d+$/.test(text)) return urlOf(`${DEFAULT_ADMIN.host}:${text}`);
  const address = parseAddress(text.trim(), DEFAULT_ADMIN.port);
  if (!address) throw new UsageError(`${text} is not an admin address; give HOST, HOST:PORT or a URL`);
  return localUrl(address);
}

function localUrl({ host, port }: Address): URL {
  if (port === 0) throw new UsageError("the admin port is 0; give --admin with the address in the node's `ready` line");
  return new URL(`http://${formatAddress({ host: ON_THIS_MACHINE[host] ?? host, port })}/`);
}

function errorOf(bytes: Buffer): string | undefined {
  try {
    const { error } = JSON.parse(bytes.toString()) as { error?: unknown };
    return typeof error === 'string' ? error : undefined;
  } catch {
    return undefined;
  }
}
