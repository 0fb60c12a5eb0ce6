import { describe, expect, it } from 'vitest';
import { MasterSlave } from '../../../src/h323/h245/master-slave.js';
import { SimulatedClock } from '../../support/simulated-clock.js';

const HALF = 2 ** 23;

function machine() {
  const sent = [];
  const send = (message) => sent.push(message);
  // Our number is 2^23 unless a test draws another.
  const clock = Object.assign(new SimulatedClock(), { random: () => 0.5 });
  const control = { clock, request: send, respond: send, indicate: send, changed: () => {} };
  return { sent, clock, procedure: new MasterSlave(control) };
}

describe('master/slave between two gateways', () => {
  it.each([
    [HALF + 1, 'master', 'slave'],
    [2 * HALF - 1, 'master', 'slave'],
    [HALF - 1, 'slave', 'master'],
    [1, 'slave', 'master'],
  ])('against the number %i we are %s', (statusDeterminationNumber, role, theirs) => {
    const { sent, procedure } = machine();
    procedure.received({ terminalType: 60, statusDeterminationNumber });
    expect([procedure.role, sent[0].value.decision.type]).toEqual([role, theirs]);
  });

  it.each([HALF, 0])('the number %i is a tie, which we reject if we have not proposed', (statusDeterminationNumber) => {
    const { sent, procedure } = machine();
    procedure.received({ terminalType: 60, statusDeterminationNumber });
    expect(sent).toMatchObject([{ type: 'masterSlaveDeterminationReject' }]);
  });

  it('proposes a new number after a tie, ten times at most', () => {
    const { sent, clock, procedure } = machine();
    procedure.start();
    clock.random = () => 0.25;
    for (let tie = 0; tie < 20; tie++) procedure.rejected();
    expect(sent.map(({ value }) => value.statusDeterminationNumber)).toEqual([HALF, ...Array(9).fill(HALF / 2)]);
    expect(procedure.state).toBe('failed');
  });

  it("takes its role from the peer's ack, and confirms it once", () => {
    const { sent, procedure } = machine();
    procedure.start();
    procedure.acked('slave');
    procedure.acked('slave');
    expect([procedure.role, sent.slice(1).map(({ value }) => value.decision.type)]).toEqual(['slave', ['master']]);
  });
});
