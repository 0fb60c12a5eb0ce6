// fixtures/gatekeeper holds real GnuGk and H323Plus endpoints calling through this node.
import { describe, expect, it } from 'vitest';
import { HOSTS } from '../support/replay-lab.js';
import {
  callFromSip,
  callToSip,
  dialNode,
  GNUGK,
  hangUp,
  startZone,
  stopZone,
  waitForAudio,
} from './gatekeeper-lab.js';

const MODES = ['direct', 'routed'];
const values = (aliases) => aliases.map(({ value }) => value);

describe.each([...MODES, 'routed-slow'])('%s', (mode) => {
  it('a registered endpoint dials our prefix and reaches SIP', async () => {
    const lab = await startZone(`${mode}-to-sip`);
    const { terminalAlias, terminalType } = lab.gatekeeper.last('registrationRequest');
    expect(values(terminalAlias)).toEqual(['iwf-1']);
    expect(terminalType.gateway.protocol[0].value.supportedPrefixes.map(({ prefix }) => prefix.value)).toEqual(['9']);

    const call = await callToSip(lab);
    const { callIdentifier } = call.h323.sent[0].q931.body;
    expect(call.h323.address.host).toBe(mode === 'direct' ? HOSTS.alice : GNUGK);
    expect(lab.gatekeeper.last('admissionRequest')).toMatchObject({ answerCall: true, callIdentifier });
    await hangUp(call, 'h323');
    expect(lab.gatekeeper.last('disengageRequest')).toMatchObject({ answeredCall: true, callIdentifier });
    await stopZone(lab);
  });

  it('SIP reaches a registered endpoint by its alias', async () => {
    const lab = await startZone(`${mode}-from-sip`);
    const call = await callFromSip(lab, 'bob');
    const { callIdentifier } = call.h323.last('Setup').body;
    const request = lab.gatekeeper.last('admissionRequest');
    expect(call.h323.address.host).toBe(mode === 'direct' ? HOSTS.bob : GNUGK);
    expect(request).toMatchObject({ answerCall: false, canMapAlias: true, bandWidth: 1280, callIdentifier });
    expect(request.destinationInfo).toEqual([{ type: 'h323-ID', value: 'bob' }]);
    await hangUp(call, 'sip');
    expect(lab.gatekeeper.last('disengageRequest')).toMatchObject({ answeredCall: false, callIdentifier });
    await stopZone(lab);
  });
});

describe('a number that GnuGk rewrites', () => {
  // When it routes, GnuGk names no alias in its confirm and rewrites the Setup as it passes.
  it.each([
    ['direct', '5550102'],
    ['routed', '411'],
  ])('%s: 411 from SIP is %s in our Setup', async (mode, number) => {
    const lab = await startZone(`${mode}-rewrite-from-sip`);
    const call = await callFromSip(lab, '411');
    const setup = call.h323.last('Setup');
    expect(values(lab.gatekeeper.last('admissionRequest').destinationInfo)).toEqual(['411']);
    expect(values(setup.body.destinationAddress)).toEqual([number]);
    expect(setup.number('CalledPartyNumber').digits).toBe(number);
    await hangUp(call, 'sip');
    await stopZone(lab);
  });

  it.each(MODES)('%s: 0800 from an endpoint reaches SIP as 9550130', async (mode) => {
    const lab = await startZone(`${mode}-rewrite-to-sip`);
    await hangUp(await callToSip(lab), 'h323');
    await stopZone(lab);
  });
});

it('an AdmissionReject for an unknown number gives 404', async () => {
  const lab = await startZone('arj');
  const sip = lab.sip.call('5550199');
  await lab.run(100);
  expect(sip.last(404).header('Reason')).toMatch(/^Q\.850;cause=20\b/);
  expect(lab.gatekeeper.last('disengageRequest')).toBeUndefined();
  await stopZone(lab);
});

it.each([
  ['reroute-to-sip', callToSip],
  ['reroute-from-sip', callFromSip],
])('%s: the SIP party is held, then joined to carol', async (name, establish) => {
  const lab = await startZone(name);
  const call = await establish(lab);
  await lab.run(1500);
  await waitForAudio(call, HOSTS.carol);
  expect(call.sip.received.some(({ sdp }) => /^a=(inactive|sendonly)/m.test(sdp))).toBe(true);
  await hangUp(call, 'h323');
  await stopZone(lab);
});

describe('a caller that never registered', () => {
  it('is admitted by GnuGk in direct mode', async () => {
    const lab = await startZone('direct-unregistered-caller');
    await hangUp(await callToSip(lab), 'h323');
    await stopZone(lab);
  });

  it('is sent to GnuGk in routed mode', async () => {
    const lab = await startZone('routed-unregistered-caller');
    const h323 = await dialNode(lab);
    expect(h323.last('Facility').body.reason.type).toBe('routeCallToGatekeeper');
    expect(lab.sip.calls).toEqual([]);
    await stopZone(lab);
  });

  it('is refused without asking when `accept` leaves it out', async () => {
    const lab = await startZone('unregistered-caller-with-accept', { accept: [HOSTS.bob] });
    const h323 = await dialNode(lab);
    expect(h323.last('ReleaseComplete').body.reason.type).toBe('noPermission');
    expect(lab.gatekeeper.last('admissionRequest')).toBeUndefined();
    expect(lab.sip.calls).toEqual([]);
    await stopZone(lab);
  });
});

describe.each(MODES)('%s, as a neighbour', (mode) => {
  const settings = { mode: 'neighbour', accept: mode === 'direct' ? [HOSTS.alice] : [] };
  const types = (lab) => lab.gatekeeper.received.map(({ type }) => type);

  it("confirms GnuGk's LocationRequest and takes the call", async () => {
    const lab = await startZone(`${mode}-neighbour-to-sip`, settings);
    const { requestSeqNum } = lab.gatekeeper.send('locationRequest');
    await lab.run();
    const callSignalAddress = { value: { ip: Buffer.of(127, 0, 0, 1), port: 1720 } };
    expect(lab.gatekeeper.last('locationConfirm')).toMatchObject({ requestSeqNum, callSignalAddress });
    await hangUp(await callToSip(lab), 'h323');
    expect(types(lab)).toEqual(['locationConfirm']);
    await stopZone(lab);
  });

  it('asks GnuGk where an alias is and calls there', async () => {
    const lab = await startZone(`${mode}-neighbour-from-sip`, settings);
    await hangUp(await callFromSip(lab), 'sip');
    expect(types(lab)).toEqual(['locationRequest']);
    await stopZone(lab);
  });
});

it.each([
  [{}, 503],
  [{ requestDenied: 1 }, 404],
])(
  'neighbours reject numbers that they do not serve; with rejectCauses %j SIP gets %i',
  async (rejectCauses, status) => {
    const lab = await startZone('neighbour-lrj', { mode: 'neighbour', rejectCauses });
    const sip = lab.sip.call('5550199');
    lab.gatekeeper.send('locationRequest');
    await lab.run(100);
    expect(sip.received.at(-1).status).toBe(status);
    expect(lab.gatekeeper.last('locationReject').rejectReason.type).toBe('noRouteToDestination');
    await stopZone(lab);
  },
);
