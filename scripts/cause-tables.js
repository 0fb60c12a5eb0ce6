// Rewrites the tables of docs/causes.md from the build.
import { readFileSync, writeFileSync } from 'node:fs';
import { URL } from 'node:url';
import { withCauseTables } from './cause-markdown.js';

const page = new URL('../docs/causes.md', import.meta.url);
writeFileSync(page, await withCauseTables(readFileSync(page, 'utf8'), (path) => import(`../dist/src/${path}`)));
