import { writeFile } from 'node:fs/promises';
import type { Command } from 'commander';
import { printable } from '../../capture/text.js';
import { problemOf } from '../../config/file-problem.js';
import type { CallPage } from '../../ops/calls/shapes.js';
import type { CallFilter } from '../../ops/calls/filter.js';
import type { CallRecord } from '../../ops/calls/record.js';
import { callDetails, callTable } from '../call-text.js';
import { filterOptions, numberFrom } from '../options.js';
import { UsageError } from '../usage-error.js';
import { AdminClient, clientCommand, type ClientOptions } from './client.js';

interface Options extends ClientOptions, CallFilter {
  readonly live?: boolean;
  readonly limit: number;
  readonly before?: string;
  readonly pcap?: string;
}

export function callsCommand(): Command {
  const command = clientCommand('calls', 'list live and recent calls with how each ended, or show one with its ladder')
    .argument('[search]', 'part of a number, a name or a Call-ID; or an ID from the list, for that call alone')
    .option('--live', 'only calls in progress')
    .option('-n, --limit <count>', 'how many to list', numberFrom(1, 1000), 20)
    .option('--before <id>', 'the next page: calls that started before this one')
    .option('--pcap <file>', "with an ID: save the call's signalling for Wireshark");
  for (const option of filterOptions()) command.addOption(option);
  return command.action((search: string | undefined, options: Options) =>
    search !== undefined && /^[\da-f]{10}-\d+$/.test(search) ? showCall(search, options) : listCalls(search, options),
  );
}

export function clearCommand(): Command {
  return clientCommand('clear', 'release a live call')
    .argument('<id>', 'from `iwf calls`')
    .action(async (id: string, options: ClientOptions) => {
      const client = new AdminClient(options);
      client.show(await client.json<CallRecord>(`api/calls/${encodeURIComponent(id)}/clear`, {}), ({ sentence }) =>
        printable(sentence),
      );
    });
}

async function listCalls(q: string | undefined, options: Options): Promise<void> {
  const { peer, outcome, cause, limit, before, live, pcap } = options;
  if (pcap !== undefined) throw new UsageError('--pcap needs the ID of one call; `iwf calls` lists them');
  const client = new AdminClient(options);
  const fields = Object.entries({ q, peer, outcome, cause, limit, before, state: live ? 'live' : undefined });
  const query = new URLSearchParams(
    fields.flatMap(([name, value]): [string, string][] => (value === undefined ? [] : [[name, String(value)]])),
  );
  client.show(await client.json<CallPage>(`api/calls?${query.toString()}`), ({ calls, next }) =>
    calls.length === 0 ? 'No calls.' : callTable(calls) + (next ? `\nFor earlier calls, add --before ${next}` : ''),
  );
}

async function showCall(id: string, options: Options): Promise<void> {
  const { pcap, json } = options;
  const client = new AdminClient(options);
  const call = await client.json<CallRecord>(`api/calls/${id}`);
  if (pcap !== undefined) {
    await writeFile(pcap, await client.bytes(`api/calls/${id}/pcap`)).catch((error: unknown) => {
      throw new UsageError(`cannot write ${pcap}: ${problemOf(error)}`);
    });
  }
  const ladder = json ? '' : (await client.bytes(`api/calls/${id}/ladder.txt`)).toString();
  client.show(call, () => `${callDetails(call)}\n\n${ladder.trimEnd()}`);
}
