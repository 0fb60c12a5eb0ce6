import { describe, expect, it } from 'vitest';
import { openRig, SIP_HOST } from './sipp-rig.js';
import { CALLEE, CALLER, PATIENT, refuses, sipp } from './sipp-script.js';

const DNS_HOST = '127.0.0.5';

/** It knows only these records: no configuration file, no hosts file, no upstream server and no DHCP. */
async function dnsmasq(rig, records) {
  const port = await rig.freePorts(DNS_HOST);
  const program = await rig.run('dnsmasq', [
    ...['--no-daemon', '--conf-file=/dev/null', '--no-resolv', '--no-hosts', '--local=/test/', '--local-ttl=60'],
    ...[`--listen-address=${DNS_HOST}`, '--bind-interfaces', `--port=${port}`, '--log-queries', '--log-facility=-'],
    ...records,
  ]);
  await program.prints(/started/);
  return { servers: [`${DNS_HOST}:${port}`] };
}

const srv = (name, host, ports) => [
  `--host-record=server.carrier.test,${host}`,
  ...ports.map((port, priority) => `--srv-host=${name},server.carrier.test,${port},${priority},1`),
];

describe('a trunk that dnsmasq names', () => {
  it('is reached by the transport that NAPTR prefers, at the second SRV target when the first is down', async () => {
    const rig = await openRig();
    const [down, udp] = [await rig.freePorts(), await rig.freePorts()];
    const dns = await dnsmasq(rig, [
      '--naptr-record=carrier.test,20,10,S,SIP+D2U,,_sip._udp.carrier.test',
      '--naptr-record=carrier.test,10,10,S,SIP+D2T,,_sip._tcp.edge.carrier.test',
      ...srv('_sip._udp.carrier.test', SIP_HOST, [udp]),
      ...srv('_sip._tcp.edge.carrier.test', SIP_HOST, [down, rig.port]).slice(1),
    ]);
    await rig.serve({ dns, program: { ...PATIENT, address: 'carrier.test' } });
    const callee = await sipp(rig, CALLEE, { transport: 'tcp' });
    rig.dial();
    await callee.talks();
    expect(callee.received('INVITE')[0]).toMatch(/^INVITE sip:5550102@carrier\.test[; ][^]*^Via: SIP\/2.0\/TCP/m);
  });

  it('has its SRV targets tried by priority, past silence and a 503, each in a new transaction', async () => {
    const rig = await openRig();
    const ports = [await rig.freePorts(), await rig.freePorts(), rig.port];
    const dns = await dnsmasq(rig, srv('_sip._udp.carrier.test', SIP_HOST, ports));
    await rig.serve({ dns, program: { ...PATIENT, address: 'carrier.test', failoverAfter: 3 } });
    const servers = [
      await sipp(rig, ['<recv request="INVITE"/>'], { port: ports[0] }),
      await sipp(rig, refuses('503 Service Unavailable'), { port: ports[1] }),
      await sipp(rig, CALLEE),
    ];
    rig.dial();
    await servers[2].talks();
    const branches = servers.map((server) => /branch=([^;\s]+)/.exec(server.received('INVITE')[0])[1]);
    expect(new Set(branches).size).toBe(3);
  });

  it('may be an H.323 peer, reached at its second SRV target', async () => {
    const rig = await openRig();
    const { host, port } = rig.phone.address;
    const dns = await dnsmasq(rig, srv('_h323cs._tcp.carrier.test', host, [await rig.freePorts(host), port]));
    await rig.serve({ dns, phone: { address: 'carrier.test' }, program: PATIENT });
    const caller = await sipp(rig, CALLER, { target: rig.node.sip });
    await caller.talks();
    expect(rig.said[0]).toBe('call from "SIPp" 5550102 to 5550101');
  });
});
