import { describe, expect, it } from 'vitest';
import { endedBySip, releaseHeaders, place, refusedByH323, refusedBySip, released } from '../cause/calls.js';
import { startLab } from '../support/lab.js';

describe('cause overrides', () => {
  const node = { toSip: { 34: 486, 17: 600 }, toQ850: { 403: 57, 404: 3 } };

  it("put the peer's row ahead of the node's, and the node's ahead of the profile's", async () => {
    const lab = await startLab({
      causes: node,
      peers: { carrier: { causes: { toSip: { 34: 480 }, toQ850: { 403: 55 } } } },
    });
    expect(released(await refusedByH323(lab, 34))).toBe('480 34');
    expect(released(await refusedByH323(lab, 17))).toBe('600 17');
    expect(released(await refusedByH323(lab, 1))).toBe('404 1');
    expect(released(await refusedByH323(lab, 34, {}, 'softswitch'))).toBe('486 34');
    expect(released(await refusedBySip(lab, 403))).toBe('ReleaseComplete 55');
    expect(released(await refusedBySip(lab, 404))).toBe('ReleaseComplete 3');
    expect(released(await refusedBySip(lab, 486))).toBe('ReleaseComplete 17');
    expect(released(await refusedBySip(lab, 403, {}, 'pbx', 'softswitch'))).toBe('ReleaseComplete 57');
    await lab.expectClean();
  });

  it("rank an H.323 peer's rows between the SIP peer's and the node's", async () => {
    const lab = await startLab({
      causes: node,
      peers: {
        pbx: { causes: { profile: '3gpp', toSip: { 34: 500 }, toQ850: { 403: 87 } } },
        carrier: { causes: { toSip: { 34: 480 }, toQ850: { 403: 55 } } },
      },
    });
    expect(released(await refusedByH323(lab, 34))).toBe('480 34');
    expect(released(await refusedByH323(lab, 34, {}, 'softswitch'))).toBe('500 34');
    expect(released(await refusedByH323(lab, 34, {}, 'softswitch', 'gateway'))).toBe('486 34');
    expect(released(await refusedBySip(lab, 403))).toBe('ReleaseComplete 55');
    expect(released(await refusedBySip(lab, 403, {}, 'pbx', 'softswitch'))).toBe('ReleaseComplete 87');
    expect(released(await refusedBySip(lab, 480, {}, 'pbx', 'softswitch'))).toBe('ReleaseComplete 20');
    await lab.expectClean();
  });

  it("put the peer's profile ahead of the node's, but behind the node's rows", async () => {
    const lab = await startLab({
      causes: { ...node, profile: 'rfc3398' },
      peers: { carrier: { causes: { profile: '3gpp' } } },
    });
    expect(released(await refusedByH323(lab, 26))).toBe('480 26');
    expect(released(await refusedByH323(lab, 26, {}, 'softswitch'))).toBe('404 26');
    expect(released(await refusedByH323(lab, 34))).toBe('486 34');
    await lab.expectClean();
  });

  it('go ahead of conditions and H.225 reasons', async () => {
    const lab = await startLab({ causes: { profile: 'rfc3398', toSip: { 21: 486, 127: 502 }, toQ850: { 488: 88 } } });
    expect(released(await refusedByH323(lab, 21, { location: 0 }))).toBe('486 21');
    expect(released(await refusedByH323(lab, null, { reason: 'noPermission' }))).toBe('502 127');
    expect(released(await refusedBySip(lab, 488, { Warning: '304 carrier "No"' }))).toBe('ReleaseComplete 88');
    await lab.expectClean();
  });

  it('apply to the status in a SIP Reason, and never to a Q.850 Reason', async () => {
    const lab = await startLab({ causes: node });
    expect(released(await endedBySip(lab, 'BYE', { Reason: 'SIP;cause=403' }))).toBe('ReleaseComplete 57');
    expect(released(await refusedBySip(lab, 403, { Reason: 'Q.850;cause=21' }))).toBe('ReleaseComplete 21');
    await lab.expectClean();
  });

  it('apply to a timer of the node, whose cause stays the same on both legs', async () => {
    const lab = await startLab({ causes: { profile: '3gpp', toSip: { 102: 408 }, toQ850: { 408: 18 } } });
    const { caller, callee } = await place(lab, 'carrier', 'pbx');
    await lab.run(4000);
    expect([released(caller), released(callee)]).toEqual(['408 102', 'ReleaseComplete 102']);
    await lab.expectClean();
  });

  it("apply from SIP to SIP through the status's cause, and add no Reason", async () => {
    const lab = await startLab({ peers: { carrier: { causes: { toSip: { 34: 486 } } } } });
    const response = releaseHeaders(await refusedBySip(lab, 503, {}, 'carrier', 'softswitch'));
    expect([response.status, response.headers('Reason')]).toEqual([486, []]);
    await lab.expectClean();
  });
});
