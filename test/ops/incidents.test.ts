import { expect, it } from 'vitest';
import { INCIDENTS, VERDICTS } from '../../src/base/incidents.js';
import { logTo } from '../../src/base/log.js';
import { Incidents } from '../../src/ops/incidents.js';
import { ThrottledLog } from '../../src/ops/throttled-log.js';
import { MemoryLog } from '../support/memory-log.js';
import { SimulatedClock } from '../support/simulated-clock.js';

it('counts an incident whatever its text, and no line that only has the same text', () => {
  const output = new MemoryLog();
  const log = new Incidents(logTo(output));
  log.warn({}, { ...INCIDENTS.undecodableRas, text: 'reworded' });
  log.warn({}, INCIDENTS.undecodableSip.text);
  expect(log.counts.undecodable).toEqual({ h225: 0, h245: 0, ras: 1, sip: 0 });
  expect(output.lines.map(({ msg }) => msg)).toEqual(['reworded', 'undecodable SIP message']);
});

it('throttles an incident at level info, and no other line of that level', () => {
  const output = new MemoryLog();
  const log = new ThrottledLog(logTo(output), new SimulatedClock());
  for (let count = 0; count < 150; count++) {
    log.info({}, VERDICTS.refused);
    log.info({}, 'call routed');
  }
  log.close();
  expect(output.find('admission refused')).toHaveLength(100);
  expect(output.find('call routed')).toHaveLength(150);
  expect(output.find('log lines left out')).toMatchObject([{ text: 'admission refused', count: 50 }]);
});
