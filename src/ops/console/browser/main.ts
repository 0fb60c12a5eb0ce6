import { hasToken, keepToken, Refusal } from './api.js';
import { refreshCalls } from './call-list.js';
import { clearCall, download, messages, noteMessage, refreshCall, toggleAll } from './call-view.js';
import { byId, part } from './dom.js';
import { refreshOverview, refreshStatus } from './overview.js';
import { decorate, here, linkTo } from './place.js';

const REFRESH_MS = 2000;
const TYPING_MS = 150;

const search = byId('search', HTMLInputElement);
let timer: number | undefined;

function askForToken(): void {
  if (hasToken()) part('login-hint').textContent = 'The node refused that token.';
  part('main').hidden = true;
  part('login').hidden = false;
  part('token').focus();
}

function report(error: unknown): void {
  if (error instanceof Refusal && error.status === 401) {
    askForToken();
    return;
  }
  part('trouble').hidden = false;
  part('trouble').textContent =
    error instanceof Refusal
      ? `The node refused: ${error.message}`
      : 'The node does not answer, so what is shown may be out of date. Trying again.';
}

function schedule(ms: number): void {
  clearTimeout(timer);
  timer = setTimeout(() => void refresh(), ms);
}

async function refresh(): Promise<void> {
  clearTimeout(timer);
  const { call, q = '' } = here();
  const reading = call !== undefined;
  if (search.value !== q) search.value = q;
  if (!reading) document.title = 'iwf';
  part('call').hidden = !reading;
  part('overview').hidden = reading;
  part('main').classList.toggle('reading', reading);
  part('main').classList.toggle('searching', q !== '');
  part('back').setAttribute('href', linkTo({ ...here(), call: undefined, message: undefined }));
  try {
    await Promise.all([refreshStatus(), refreshCalls(), refreshCall(), reading ? undefined : refreshOverview()]);
    part('trouble').hidden = true;
  } catch (error) {
    report(error);
  }
  if (!document.hidden && part('login').hidden) schedule(REFRESH_MS);
}

function stepCall(by: number): void {
  const rows = [...part('rows').querySelectorAll('a')];
  const row = rows[rows.findIndex(({ id }) => id === `row-${here().call ?? ''}`) + by];
  row?.focus();
  row?.click();
}

function stepMessage(by: number): void {
  const all = messages();
  all[all.findIndex((message) => message.contains(document.activeElement)) + by]?.querySelector('summary')?.focus();
}

async function openFirstMatch(): Promise<void> {
  decorate({ call: undefined, message: undefined });
  await refresh();
  stepCall(1);
}

const KEYS = new Map<string, () => void>([
  [
    '/',
    () => {
      // On a narrow screen the list gives way to the call.
      if (!search.offsetParent) part('main').classList.remove('reading');
      search.select();
    },
  ],
  ['j', () => stepCall(1)],
  ['k', () => stepCall(-1)],
  ['n', () => stepMessage(1)],
  ['p', () => stepMessage(-1)],
  ['d', () => part('download').click()],
  ['Escape', () => part(here().call === undefined ? 'home' : 'back').click()],
]);

document.addEventListener('keydown', (event) => {
  const { key, target, ctrlKey, metaKey, altKey } = event;
  if (ctrlKey || metaKey || altKey) return;
  const opens = target === search && (key === 'Enter' || key === 'ArrowDown');
  const action = opens ? () => void openFirstMatch() : target instanceof HTMLInputElement ? undefined : KEYS.get(key);
  if (!action) return;
  event.preventDefault();
  action();
});

document.addEventListener('click', ({ target }) => {
  const link = target instanceof HTMLElement ? target.dataset.link : undefined;
  if (link !== undefined) location.hash = link;
});

search.addEventListener('input', () => {
  decorate({ q: search.value, before: undefined });
  schedule(TYPING_MS);
});

part('login').addEventListener('submit', (event) => {
  event.preventDefault();
  keepToken(byId('token', HTMLInputElement).value);
  byId('login', HTMLFormElement).reset();
  part('login').hidden = true;
  part('main').hidden = false;
  void refresh();
});

part('ladder').addEventListener('click', noteMessage);
part('expand').addEventListener('click', toggleAll);
part('download').addEventListener('click', () => void download().catch(report));
part('clear').addEventListener('click', () => void clearCall().then(refresh, report));
window.addEventListener('hashchange', () => void refresh());
document.addEventListener('visibilitychange', () => void refresh());
void refresh();
