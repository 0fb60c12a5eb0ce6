import { describe, expect, it } from 'vitest';
import { parseConfig, validateConfig } from '../../src/config/load.js';
import { bundle, certify } from '../support/certificates.js';
import { scratchFolder } from '../support/scratch.js';
import { startAdminLab } from '../ops/admin-lab.js';

const DAY = 86_400_000;
/** When simulated time begins. */
const START = Date.UTC(2025, 0, 1);
const days = (from, to) => ({ from: START + from * DAY, to: START + to * DAY });
const problems = (lab) => lab.server.alarms.active.map(({ kind, problem }) => `${kind}: ${problem}`);

describe('the alarm for our certificate', () => {
  it('is raised 14 days before the end, follows the expiry, and is cleared by a renewal', async () => {
    const folder = scratchFolder();
    const lab = await startAdminLab({ tls: certify(folder, 'node.test', days(-1, 30)) });
    lab.clock.wallOffset = 16 * DAY - 120_000;
    await lab.run(60_000);
    expect([problems(lab), await lab.metric('iwf_alarms{kind="certificate"}')]).toEqual([[], 0]);
    await lab.run(60_000);
    expect(problems(lab)).toEqual(['certificate: the certificate of CN=node.test expires at 2025-01-31T00:00:00Z']);
    expect(await lab.metric('iwf_alarms{kind="certificate"}')).toBe(1);

    lab.clock.wallOffset = 30 * DAY;
    await lab.run(60_000);
    expect(lab.log.find('alarm changed')).toMatchObject([
      { problem: expect.stringContaining('expired at 2025-01-31') },
    ]);
    await lab.reload({ tls: certify(folder, 'node.test', days(29, 120)) });
    expect(problems(lab)).toEqual([]);
    await lab.expectClean();
  });

  it.each([
    [days(-9, -1), 'expired at 2024-12-31T00:00:00Z'],
    [days(2, 90), 'is not valid before 2025-01-03T00:00:00Z'],
  ])('lets a node start and reload with %j, and the reload names it', async (validity, problem) => {
    const lab = await startAdminLab({ tls: certify(scratchFolder(), 'old.test', validity) });
    expect(problems(lab)).toEqual([`certificate: the certificate of CN=old.test ${problem}`]);
    await lab.reload({ tls: undefined });
    expect(problems(lab)).toEqual([]);

    lab.readConfig = () => validateConfig({ ...lab.started, tls: certify(scratchFolder(), 'new.test', validity) });
    expect(await lab.post('/api/reload')).toEqual({
      changed: ['tls'],
      warnings: [`tls.certificate: the certificate of CN=new.test ${problem}`],
    });
    expect((await lab.get('/api/alarms')).alarms).toMatchObject([{ kind: 'certificate', subject: 'tls.certificate' }]);
    await lab.expectClean();
  });

  it('covers the whole chain', async () => {
    const folder = scratchFolder();
    const issuer = certify(folder, 'issuer.test', days(-1, 5));
    const own = certify(folder, 'node.test', { issuer, ...days(-1, 90) });
    const lab = await startAdminLab({ tls: { key: own.key, certificate: bundle(folder, 'chain.pem', own, issuer) } });
    expect(problems(lab)).toEqual(['certificate: the certificate of CN=issuer.test expires at 2025-01-06T00:00:00Z']);
    await lab.expectClean();
  });
});

it.each([
  [days(-9, -1), ['iwf.yaml:3: tls.certificate: the certificate of CN=node.test expired at 2024-12-31T00:00:00Z']],
  [{ from: Date.UTC(2999, 0, 1) }, [expect.stringContaining('is not valid before 2999-01-01')]],
  [{}, []],
])('reading a file with a certificate of %j warns of %j', (validity, expected) => {
  const tls = JSON.stringify(certify(scratchFolder(), 'node.test', validity));
  const warnings = [];
  parseConfig(`peers: {}\nroutes: []\ntls: ${tls}\n`, 'iwf.yaml', (warning) => warnings.push(warning));
  expect(warnings).toEqual(expected);
});
