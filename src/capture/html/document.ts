import { createHash } from 'node:crypto';
import type { CapturedCall } from '../calls.js';
import { layOut } from '../ladder.js';
import { headingOf } from '../report.js';
import { escapeHtml, ladderHtml } from './ladder.js';
import { LADDER_STYLE } from './style.js';

const STYLE = `${LADDER_STYLE}
main { max-width: 72em; margin: auto; padding: 1em }
h1 { font-size: 1.3em; overflow-wrap: anywhere }
section { margin-bottom: 1.5em; border: 1px solid var(--line); background: var(--panel); min-width: min-content }
section > header { padding: .8em 1.2em; border-bottom: 1px solid var(--line); overflow-wrap: anywhere }
h2 { margin: 0; font-size: 1.1em }
header p { margin: 0; color: var(--soft); font: .86em/1.6 var(--mono) }
`;

/** One page that needs no other file and runs no script, a piece at a time. */
export function* htmlDocument(title: string, calls: Iterable<CapturedCall>): Generator<string> {
  const policy = `default-src 'none'; style-src 'sha256-${createHash('sha256').update(STYLE).digest('base64')}'`;
  yield `<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<title>${escapeHtml(title)}</title><style>${STYLE}</style></head>
<body><main><h1>${escapeHtml(title)}</h1>
<p>Click an arrow for its message. Credentials and media keys are masked.</p>\n`;
  for (const call of calls) yield section(call);
  yield '</main></body></html>\n';
}

function section(call: CapturedCall): string {
  const [title = '', ...identifiers] = headingOf(call).map(escapeHtml);
  const { columns, columnOf } = layOut(call.entries);
  const ladder = ladderHtml(
    columns.map((name) => ({ name })),
    call.entries.map((entry) => ({ entry, from: columnOf(entry.from), to: columnOf(entry.to) })),
  );
  return `<section><header><h2>${title}</h2><p>${identifiers.join('<br>')}</p></header>\n${ladder}</section>\n`;
}
