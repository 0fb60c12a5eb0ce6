import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, it } from 'vitest';
import { establish, refusedByH323 } from '../cause/calls.js';
import { ADMIN, withApi } from '../ops/admin-lab.js';
import { startRegistered } from '../support/gatekeeper-lab.js';
import { scratchFolder } from '../support/scratch.js';
import { listening, openRig, SIP_HOST } from './sipp-rig.js';
import { CALLEE, PATIENT, sipp } from './sipp-script.js';

const pathOf = (name) => fileURLToPath(new URL(name, import.meta.url));
const RULES = pathOf('../../examples/monitoring/alerts.yml');
const promtool = (args, input) => execFileSync('promtool', args, { input, encoding: 'utf8', stdio: 'pipe' });
const { panels } = JSON.parse(readFileSync(pathOf('../../examples/monitoring/grafana-dashboard.json'), 'utf8'));
const queries = panels.flatMap(({ targets }) => targets.map(({ expr }) => expr.replaceAll('$__rate_interval', '5m')));

function written(content) {
  const file = join(scratchFolder(), 'file.yml');
  writeFileSync(file, JSON.stringify(content));
  return file;
}

describe('promtool', () => {
  it('finds no fault in the metrics, which have every name that the rules and the dashboard use', async () => {
    const config = { admin: ADMIN, maxCalls: 10, records: { directory: scratchFolder() } };
    const lab = withApi(await startRegistered({ config }));
    await refusedByH323(lab, 17);
    const { caller } = await establish(lab, 'carrier', 'pbx');
    const metrics = await lab.get('/metrics');
    expect(promtool(['check', 'metrics'], metrics)).toBe('');
    for (const name of [readFileSync(RULES, 'utf8'), ...queries].join().match(/\b(iwf|process)_\w+/g))
      expect(metrics).toContain(`# TYPE ${name.replace(/_bucket$/, '')} `);
    caller.hangUp();
    await lab.expectClean();
  });

  it("accepts the alert rules, and the dashboard's queries", () => {
    const rules = queries.map((expr, index) => ({ record: `panel${index}`, expr }));
    const output = promtool(['check', 'rules', RULES, written({ groups: [{ name: 'dashboard', rules }] })]);
    expect(output.match(/SUCCESS/g)).toHaveLength(2);
  });

  it('sees a low answer ratio fire for a busy peer, and not for a quiet one', () => {
    const series = (peer, answered, step) => ({
      series: `iwf_calls_total{instance="a", peer="${peer}", direction="out", answered="${answered}"}`,
      values: `0+${step}x30`,
    });
    const alert = {
      exp_labels: { instance: 'a', peer: 'busy', severity: 'warning' },
      exp_annotations: { summary: 'busy answers 10% of its calls; try `iwf calls --outcome failed`' },
    };
    const test = {
      interval: '1m',
      input_series: [
        series('busy', true, 1),
        series('busy', false, 9),
        series('quiet', true, 0),
        series('quiet', false, 1),
      ],
      alert_rule_test: [{ eval_time: '25m', alertname: 'IwfLowAnswerRatio', exp_alerts: [alert] }],
    };
    expect(promtool(['test', 'rules', written({ rule_files: [RULES], tests: [test] })])).toContain('SUCCESS');
  });
});

it.each([
  ['messages', 0, 'captured INVITE from NODE[^]*captured 200 from CALLEE[^]*captured BYE from NODE'],
  ['chunks', 1, 'type 1 to CALLEE by agent 4242[^]*type 1 to NODE by agent 4242[^]*type 100 '],
])("Kamailio's sipcapture reads the %s in the HEP copy of a call", async (_, chunks, expected) => {
  const rig = await openRig();
  const port = await rig.freePorts('127.0.0.4');
  const address = `127.0.0.4:${port}`;
  const collector = await rig.run('kamailio', [
    ...['-f', pathOf('hep.cfg'), '-l', `udp:${address}`, '-DD', '-E', '-S', '-m', 16],
    ...['-Y', rig.folder, '-w', rig.folder, '-A', `DATABASE="text://${rig.folder}"`, '-A', `CHUNKS=${chunks}`],
  ]);
  await listening('udp', port);
  await rig.serve({ program: PATIENT, hep: { address, id: 4242 }, admin: { enabled: false } });
  const callee = await sipp(rig, CALLEE);
  rig.dial();
  await callee.talks();
  const program = `${SIP_HOST}:${rig.port}`;
  await collector.prints(RegExp(expected.replaceAll('NODE', rig.node.sip).replaceAll('CALLEE', program)));
});
