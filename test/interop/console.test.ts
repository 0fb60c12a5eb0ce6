// The built console in a real browser, on a node with real sockets. IWF_CHROMIUM names a browser that is not on PATH.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { parseAddress } from '../../src/net/address.js';
import { systemClock } from '../../src/net/clock.js';
import { SystemNetwork } from '../../src/net/system-network.js';
import { H323Party } from '../support/h323-party.js';
import { SipParty } from '../support/sip-party.js';
import { tshark } from '../support/tshark.js';

const IWF = fileURLToPath(new URL('../../dist/src/cli/main.js', import.meta.url));
const TOKEN = 'a-token-for-this-test';
const NAME = '<img src=x onerror=alert(1)>';
const QUIET = ['gpu', 'quic', 'background-networking', 'component-update', 'sync'].map((what) => `--disable-${what}`);
const FREE = '127.0.0.1:0';

const folder = mkdtempSync(join(tmpdir(), 'iwf-console-'));
const world = { network: new SystemNetwork(), clock: systemClock };
const pbx = new H323Party(world, { host: '127.0.0.1', port: 0 });
const carrier = new SipParty(world, { host: '127.0.0.1', port: 0 });
let node, browser, origin;

const until = (condition) => vi.waitUntil(condition, { timeout: 60_000 });

/** Returns both ends once the call has reached the PBX. */
async function place(number, options) {
  const before = pbx.calls.length;
  const caller = carrier.call(number, options);
  await until(() => pbx.calls.length > before);
  return { caller, callee: pbx.lastCall };
}

beforeAll(async () => {
  await Promise.all([pbx.listen(), carrier.listen()]);
  carrier.options.port = carrier.socket.address.port;
  const config = {
    h323: { listen: FREE },
    sip: { listen: FREE },
    admin: { listen: FREE, token: TOKEN },
    peers: {
      pbx: { protocol: 'h323', address: `127.0.0.1:${pbx.listener.address.port}` },
      carrier: { protocol: 'sip', address: `127.0.0.1:${carrier.options.port}` },
    },
    routes: [{ from: 'carrier', to: ['pbx'] }],
  };
  writeFileSync(join(folder, 'iwf.yaml'), JSON.stringify(config));
  node = spawn(process.execPath, [IWF, 'serve', '-c', 'iwf.yaml'], {
    cwd: folder,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  let log = '';
  node.stdout.on('data', (text) => (log += text));
  const ready = JSON.parse((await until(() => /^.*"msg":"ready".*\n/m.exec(log)))[0]);
  origin = `http://${ready.admin}`;
  carrier.options.node = parseAddress(ready.sip);

  const busy = await place('5550117', { from: `"${NAME}" <sip:5550100@127.0.0.1>` });
  busy.callee.hangUp(17);
  const talking = await place('5550116');
  talking.callee.answer();
  await until(() => busy.caller.ended && talking.caller.connected);

  const executablePath =
    process.env.IWF_CHROMIUM ?? execFileSync('sh', ['-c', 'command -v chromium']).toString().trim();
  browser = await chromium.launch({ executablePath, args: QUIET });
});

afterAll(async () => {
  await browser?.close();
  if (node?.kill('SIGKILL')) await once(node, 'close');
  pbx.stopListening();
  carrier.stopListening();
  rmSync(folder, { recursive: true });
});

/** `complaints` gathers script errors, breaches of the page's policy, alerts and requests to other places. */
async function open(url, options) {
  const page = await browser.newPage(options);
  const complaints = [];
  page.setDefaultTimeout(60_000);
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on('console', (line) => line.type() === 'error' && !line.text().includes('401') && complaints.push(line.text()));
  page.on('dialog', (dialog) => (dialog.type() === 'confirm' || complaints.push('an alert'), dialog.accept()));
  page.on(
    'request',
    (request) =>
      /^(blob|file):/.test(request.url()) || request.url().startsWith(origin) || complaints.push(request.url()),
  );
  await page.goto(url);
  return { page, complaints };
}

async function logIn(page, token = TOKEN) {
  await page.getByLabel('Token').fill(token);
  await page.keyboard.press('Enter');
}

describe('the console', () => {
  it('leads from a number to why its call failed, and to a pcap', async () => {
    const { page, complaints } = await open(origin);
    await logIn(page, 'wrong');
    await page.getByText('The node refused that token.').waitFor();
    await logIn(page);
    await page.getByRole('row', { name: /^pbx H\.323 up/ }).waitFor();
    await page
      .locator('#charts')
      .getByRole('link', { name: /17 User busy/ })
      .waitFor();

    await page.keyboard.press('/');
    await page.keyboard.type('5550117');
    await page.keyboard.press('Enter');
    expect(await page.locator('#sentence').textContent()).toMatch(
      /^pbx released with cause 17 \(user busy\); sent to carrier as 486 /,
    );
    expect(await page.locator('.row').count()).toBe(1);
    await page.locator('.message').last().waitFor();
    const arrows = await page.locator('.arrow > b').allTextContents();
    expect([...new Set(arrows)]).toEqual(['INVITE', '100 Trying', 'Setup', 'ReleaseComplete', '486 Busy Here', 'ACK']);
    expect(await page.locator('.parties b').allTextContents()).toEqual(['carrier', 'node', 'pbx']);

    await page.locator('summary', { hasText: 'Setup' }).click();
    expect(await page.locator('details[open] pre').innerText()).toContain('protocolIdentifier: 0.0.8.2250');
    for (const part of ['#rows', '#summary', '#ladder']) expect(await page.locator(part).innerText()).toContain(NAME);
    expect(await page.locator('main img').count()).toBe(0);

    await page.reload();
    expect(await page.locator('details[open] .arrow > b').textContent()).toBe('Setup');

    const [download] = await Promise.all([page.waitForEvent('download'), page.getByText('Download pcap').click()]);
    const pcap = join(folder, download.suggestedFilename());
    await download.saveAs(pcap);
    const frames = tshark(readFileSync(pcap), [
      '-Y',
      '(sip || h225) && !_ws.malformed && !(_ws.expert.severity >= warning)',
    ]);
    expect(frames.trimEnd().split('\n')).toHaveLength(arrows.length);
    expect(frames).toMatch(/CS: releaseComplete.*486 Busy Here/s);

    execFileSync(process.execPath, [IWF, 'decode', pcap, '--html', join(folder, 'call.html')]);
    const file = await open(pathToFileURL(join(folder, 'call.html')).href);
    expect(await file.page.locator('.arrow > b').allTextContents()).toEqual(arrows);
    expect(await file.page.locator('h2').textContent()).toContain(NAME);
    expect([...complaints, ...file.complaints]).toEqual([]);
  });

  it('fits a phone, follows a live call and clears it', async () => {
    const { page, complaints } = await open(`${origin}/#show=live`, {
      viewport: { width: 375, height: 700 },
      colorScheme: 'dark',
    });
    await logIn(page);
    await page.getByRole('link', { name: /5550116/ }).click();
    await page.locator('summary', { hasText: 'Connect' }).first().waitFor();
    expect(await page.locator('html').evaluate((root) => root.scrollWidth)).toBeLessThanOrEqual(375);
    await page.getByText('Clear call').click();
    await page.locator('summary', { hasText: 'BYE' }).first().waitFor();
    expect(await page.locator('#sentence').textContent()).toMatch(/node released/i);
    expect(complaints).toEqual([]);
  });
});
