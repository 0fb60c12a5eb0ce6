import { afterEach, describe, expect, it, vi } from 'vitest';
import { interrupted, systemEnvironment } from '../../src/cli/process.js';
import { serveCommand } from '../../src/cli/serve.js';
import { ScriptedGatekeeper } from '../support/gatekeeper.js';
import { HOSTS } from '../support/gatekeeper-lab.js';
import { expectMedia, Lab } from '../support/lab.js';

vi.mock('../../src/cli/process.js', async (original) => ({
  ...(await original()),
  interrupted: vi.fn(),
  systemEnvironment: vi.fn(),
}));
afterEach(() => vi.unstubAllEnvs());

const PEERS = ['--gatekeeper', HOSTS.gk, '--sip-peer', HOSTS.carrier];
const prefixesOf = ({ terminalType }) =>
  terminalType.gateway.protocol[0].value.supportedPrefixes.map(({ prefix }) => prefix.value);

/** `iwf serve` in a lab. `stop` is its Ctrl-C. */
async function serve(flags, password) {
  const lab = new Lab();
  const gk = new ScriptedGatekeeper(lab, { host: HOSTS.gk, callee: HOSTS.phone, password });
  let interrupt;
  vi.stubEnv('IWF_GATEKEEPER_PASSWORD', password);
  interrupted.mockReturnValue(new Promise((resolve) => (interrupt = resolve)));
  systemEnvironment.mockResolvedValue(lab);
  await gk.listen();
  const command = serveCommand()
    .exitOverride()
    .configureOutput({ writeErr: () => {} });
  const running = command.parseAsync(flags, { from: 'user' });
  await Promise.race([running, lab.run()]);
  return { lab, gk, stop: () => (interrupt(), Promise.all([running, lab.run(5000)])) };
}

describe('iwf serve --gatekeeper', () => {
  it.each([undefined, 'pw'])('with a SIP peer and the password %s is all that calls need', async (password) => {
    const { lab, gk, stop } = await serve(PEERS, password);
    const phone = await lab.addParty('h323', { host: HOSTS.phone });
    const carrier = await lab.addParty('sip', { host: HOSTS.carrier });
    expect(gk.last('RRQ').terminalAlias[0].value).toMatch(/^iwf-./);
    expect(prefixesOf(gk.last('RRQ')).join('')).toBe('0123456789');
    for (const { caller, callee } of [
      await lab.establish(carrier, phone, 'bob'),
      await lab.establish(phone, carrier, '300'),
    ])
      expectMedia(caller, callee);
    await stop();
    expect(gk.heard()).toEqual(['GRQ', 'RRQ', 'ARQ', 'ARQ', 'RAI', 'DRQ', 'DRQ', 'URQ']);
  });

  it('registers the aliases and prefixes of its flags', async () => {
    const { gk, stop } = await serve([...PEERS, '--alias', 'gw', '4000', '--prefix', '0044', '--prefix', '9']);
    expect(gk.last('RRQ').terminalAlias.map(({ value }) => value)).toEqual(['gw', '4000']);
    expect(prefixesOf(gk.last('RRQ'))).toEqual(['0044', '9']);
    await stop();
  });

  it.each([
    [['--gatekeeper', HOSTS.gk], /--sip-peer HOST/],
    [[...PEERS, '--h323-peer', HOSTS.pbx], /cannot be used with/],
    [[...PEERS, '-c', 'iwf.yaml'], /cannot be used with/],
    [['--gatekeeper', 'a b', '--sip-peer', HOSTS.carrier], /^--gatekeeper: .*must be an IP address or host name/],
    [[...PEERS, '--prefix', '+44'], /^--prefix: .*H.323 has no \+ in a prefix/],
  ])('refuses %j', async (flags, words) => {
    await expect(serve(flags)).rejects.toThrow(words);
  });
});
