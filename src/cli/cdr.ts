import { createReadStream } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { Command, InvalidArgumentError, Option } from 'commander';
import { problemOf } from '../config/file-problem.js';
import { loadConfig } from '../config/load.js';
import { matches, type CallFilter } from '../ops/calls/filter.js';
import type { CallRecord } from '../ops/calls/record.js';
import { oncePerCall } from '../ops/records/calls.js';
import { CSV_HEAD, csvLine, csvOf } from '../ops/records/csv.js';
import { inOrder } from '../ops/records/files.js';
import { readRecords } from '../ops/records/reader.js';
import { GROUPINGS, summarise, type SummaryRow } from '../ops/records/summary.js';
import { callTable } from './call-text.js';
import { filterOptions } from './options.js';
import { table, write } from './output.js';
import { jsonText, print, printError } from './process.js';
import { UsageError } from './usage-error.js';

interface Options extends CallFilter {
  readonly config?: string;
  readonly search?: string;
  readonly since?: number;
  readonly until?: number;
  readonly summary?: boolean;
  readonly by?: keyof typeof GROUPINGS;
  readonly csv?: boolean;
  readonly json?: boolean;
}

const UNIT_MS: Record<string, number> = { m: 60_000, h: 3_600_000, d: 86_400_000 };
/** A table is aligned this many rows at a time, so that any number of calls fits in memory. */
const TABLE_ROWS = 1000;
const MAX_COMPLAINTS = 5;

export function cdrCommand(): Command {
  const command = new Command('cdr')
    .description('list, summarise or export call records')
    .argument('[paths...]', 'record files, gzipped or not, or folders of them; - for standard input')
    .option('-c, --config <file>', "read this configuration's records.directory")
    .option('--search <text>', 'only calls with this in a number, a name or an identifier')
    .option(
      '--since <time>',
      'only calls that started then or later: 2025-01-31, 2025-01-31T09:30 (UTC), or 30m, 2h, 7d ago',
      timeOf,
    )
    .option('--until <time>', 'only calls that started before then', timeOf);
  for (const option of filterOptions()) command.addOption(option);
  return command
    .option('--summary', 'counts, answer ratio and minutes in place of the calls')
    .addOption(new Option('--by <group>', 'what a summary groups by (default: route)').choices(Object.keys(GROUPINGS)))
    .addOption(new Option('--csv', 'write CSV').conflicts('json'))
    .option('--json', 'write JSON Lines')
    .action(async (paths: string[], options: Options) => {
      const calls = oncePerCall(selected(await filesOf(paths, options.config), options));
      if (options.summary ?? options.by) showSummary(await summarise(calls, options.by ?? 'route'), options);
      else await showCalls(calls, options);
    });
}

function timeOf(text: string): number {
  const [, count, unit = ''] = /^(\d+) ?([mhd])$/i.exec(text.trim()) ?? [];
  if (count) return Date.now() - Number(count) * (UNIT_MS[unit.toLowerCase()] ?? 0);
  const [, day = '', time = '00:00', zone = 'Z'] =
    /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d:?\d\d)?)?$/i.exec(text.trim()) ?? [];
  const parsed = Date.parse(`${day}T${time}${zone}`);
  // Date.parse takes 30 February for a day in March.
  if (day && !Number.isNaN(parsed) && new Date(day).toISOString().startsWith(day)) return parsed;
  throw new InvalidArgumentError('Write it as 2025-01-31, 2025-01-31T09:30, 2025-01-31T09:30+01:00, or 30m, 2h or 7d.');
}

async function filesOf(paths: readonly string[], config: string | undefined): Promise<string[]> {
  const records = config === undefined ? undefined : loadConfig(config).records;
  if (config !== undefined && !records)
    throw new UsageError(`${config} has no \`records\` block, so its node writes none`);
  const all = records ? [records.directory, ...paths] : paths;
  if (all.length === 0) throw new UsageError('give record files, a folder of them, or -c FILE');
  const expand = async (path: string): Promise<string[]> => {
    if (path === '-' || !(await stat(path)).isDirectory()) return [path];
    const names = (await readdir(path)).filter((name) => /^[^.].*\.jsonl(\.\d+)?(\.gz)?$/i.test(name));
    if (names.length === 0) printError(`${path} holds no .jsonl file`);
    return names.sort(inOrder).map((name) => join(path, name));
  };
  const found = all.map((path) =>
    expand(path).catch((error: unknown) => {
      throw new UsageError(`cannot read ${path}: ${problemOf(error)}`);
    }),
  );
  return (await Promise.all(found)).flat();
}

/** A line that cannot be read is told and passed over. Only a file without any record, or a broken one, fails the command. */
async function* selected(files: readonly string[], options: Options): AsyncGenerator<CallRecord> {
  const { since = -Infinity, until = Infinity } = options;
  const filter = { ...options, q: options.search?.trim() };
  for (const file of files) {
    const count = { read: 0, skipped: 0 };
    const skip = (line: number, problem: string): void => {
      if (++count.skipped <= MAX_COMPLAINTS) printError(`${file}:${line}: ${problem}`);
    };
    try {
      for await (const record of readRecords(file === '-' ? process.stdin : createReadStream(file), skip)) {
        const startedAt = Date.parse(record.startedAt);
        count.read++;
        if (startedAt >= since && startedAt < until && matches(record, filter)) yield record;
      }
    } catch (error) {
      printError(`cannot read all of ${file}: ${problemOf(error)}`);
      process.exitCode = 1;
    }
    if (count.skipped > MAX_COMPLAINTS) printError(`${file}: ${count.skipped} such lines in all`);
    if (count.read === 0 && count.skipped > 1) {
      printError(`${file} holds no call record that can be read; it must be JSON Lines as the node writes them`);
      process.exitCode = 1;
    }
  }
}

async function showCalls(calls: AsyncIterable<CallRecord>, { csv, json }: Options): Promise<void> {
  let rows: CallRecord[] = [];
  if (csv) await write(CSV_HEAD);
  for await (const call of calls) {
    if (csv ?? json) await write(csv ? csvOf(call) : `${jsonText(call)}\n`);
    else if (rows.length < TABLE_ROWS) rows.push(call);
    else {
      await write(`${callTable(rows)}\n`);
      rows = [call];
    }
  }
  if (!csv && !json) print(rows.length > 0 ? callTable(rows) : 'No calls.');
}

function showSummary(rows: readonly SummaryRow[], { csv, json, by = 'route' }: Options): void {
  const keys = ['calls', 'answered', 'answeredPercent', 'minutes', 'meanSeconds', 'meanSetupMs'] as const;
  const cells = rows.map((row) => [row.group, ...keys.map((key) => row[key])]);
  if (csv) process.stdout.write([[by, ...keys], ...cells].map(csvLine).join(''));
  else if (json) print(rows.map((row) => jsonText(row)).join('\n'));
  else print(table([by.toUpperCase(), 'CALLS', 'ANSWERED', '%', 'MINUTES', 'MEAN SECONDS', 'MEAN SETUP MS'], cells));
}
