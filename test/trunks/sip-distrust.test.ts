// A certificate that is no longer trusted, as the SIP transport sees it. Real certificates are in test/interop.
import { describe, expect, it } from 'vitest';
import { askTransfer, transferOutcome } from '../support/services.js';
import { dial, startSecure } from './sip-lab.js';

const CARRIER = '127.0.0.3';

function start(gateway) {
  const peers = {
    carrier: { protocol: 'sip', address: CARRIER, transport: 'tls', clientCertificate: true, monitor: false },
    gateway: { protocol: 'h323', address: '127.0.0.4', monitor: false, ...gateway },
  };
  return startSecure(peers, [
    { prefix: '3', to: ['carrier'] },
    { prefix: '4', to: ['gateway'] },
  ]);
}

/** SIP connections stay until they have been idle for five minutes. */
async function endClean(lab) {
  await lab.run(300_000);
  await lab.expectClean();
}

describe('a SIP peer whose certificate is no longer trusted', () => {
  it.each([
    ['the address of the connection', undefined],
    ['another Contact', { headers: { Contact: `<sip:${CARRIER}:5061;transport=tls>` } }],
  ])('gets no new call over the open connection, but the BYE of a call that is up, at %s', async (_, answer) => {
    const lab = await start();
    const { caller, callee } = await dial(lab, 'gateway', 'carrier', '3000');
    callee.answer(answer);
    await lab.run(5000);
    lab.network.certificates.set(CARRIER, []);
    const refused = await dial(lab, 'gateway', 'carrier', '3001');
    expect([refused.caller.ended, lab.carrier.calls.length, caller.ended]).toEqual([true, 1, false]);
    caller.hangUp();
    await lab.run();
    expect(callee.last('BYE')).toBeDefined();
    await endClean(lab);
  });

  it.each([
    ['carrier', '3000', 'gateway', '4001'],
    ['gateway', '4000', 'carrier', '3001'],
  ])('%s can no longer transfer a call that is up', async (transferor, number, transferee, target) => {
    const lab = await start(transferor === 'gateway' && { transport: 'tls', clientCertificate: true });
    if (transferee === 'carrier') lab.carrier.streams.connect();
    const { caller, callee } = await lab.establish(lab[transferee], lab[transferor], number);
    await askTransfer(lab, callee, target);
    expect(lab[transferee].calls).toHaveLength(2);
    lab[transferee].lastCall.hangUp();
    await lab.run(1000);
    lab.network.certificates.set(lab[transferor].options.host, []);
    await askTransfer(lab, callee, target);
    expect([transferOutcome(callee), lab[transferee].calls.length, caller.ended]).toEqual(['failed', 2, false]);
    caller.hangUp();
    await endClean(lab);
  });

  it('gets the CANCEL of a call that rings', async () => {
    const lab = await start();
    const { caller, callee } = await dial(lab, 'gateway', 'carrier', '3000');
    callee.ring();
    await lab.run();
    lab.network.certificates.set(CARRIER, []);
    caller.hangUp();
    await lab.run();
    expect(callee.last('CANCEL')).toBeDefined();
    await endClean(lab);
  });

  it('places no new call over its open connection, and still hears the end of its old one', async () => {
    const lab = await start();
    lab.carrier.streams.connect();
    const { caller, callee } = await lab.establish(lab.carrier, lab.gateway, '4000');
    lab.network.certificates.set(CARRIER, []);
    const refused = await dial(lab, 'carrier', 'gateway', '4001');
    expect([refused.caller.received.at(-1).status, lab.gateway.calls.length]).toEqual([403, 1]);
    callee.hangUp();
    await lab.run();
    expect(caller.last('BYE')).toBeDefined();
    await endClean(lab);
  });
});
