import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { A, B, hex, ipv4, ipv6, join, pcap, pcapng, read, tcp, udp } from './files.js';

const datagram = (text) => ipv4(17, udp(text));
const MACS = '00'.repeat(12);

describe.each(['LE', 'BE'])('a capture in %s byte order', (order) => {
  const ng = pcapng(order);

  it.each([false, true])('is read as pcap (nanoseconds: %s)', (nanoseconds) => {
    expect(read(pcap([datagram('one')], { order, nanoseconds }))).toMatchObject({
      packets: [{ time: 1500, transport: 'udp', from: A, to: B, payload: Buffer.from('one') }],
      problem: undefined,
      warnings: [],
    });
  });

  it('is read as pcapng, with the link type and the clock of each interface', () => {
    const { packets, texts, problem } = read(
      join(
        ng.section(),
        ng.link(101),
        ng.link(0, ng.name('lo0'), ng.resolution(9)),
        ng.link(101, ng.resolution(0x80 | 10), ng.offset(100)),
        ng.block(5, '00'.repeat(12)),
        ng.packet(0, 1_500_000n, datagram('micro')),
        ng.packet(1, 1_700_000_000_000_250_000n, join('02000000', datagram('nano'))),
        ng.packet(2, 512n, datagram('binary')),
        ng.simple(datagram('simple')),
      ),
    );
    expect(texts).toEqual(['micro', 'nano', 'binary', 'simple']);
    expect(packets.map(({ time }) => time)).toEqual([1500, 1_700_000_000_000.25, 100_500, 100_500]);
    expect(problem).toBeUndefined();
  });
});

describe('the link and IP layers', () => {
  it.each([
    ['Ethernet', 1, `${MACS} 0800`],
    ['a VLAN', 1, `${MACS} 8100 0005 0800`],
    ['stacked VLANs', 1, `${MACS} 88a8 0005 8100 0006 0800`],
    ['Linux cooked v1', 113, `${'00'.repeat(14)} 0800`],
    ['Linux cooked v2', 276, `0800 ${'00'.repeat(18)}`],
    ['BSD loopback', 0, '02000000'],
    ['OpenBSD loopback', 108, '00000002'],
    ['raw IP', 101, ''],
    ['raw IPv4', 228, ''],
  ])('read %s, without its padding', (_, linkType, header) => {
    expect(read(pcap([join(header, datagram('hi'), '0000')], { linkType })).texts).toEqual(['hi']);
  });

  it('read IPv6, past its option headers', () => {
    const frames = [ipv6(17, udp('plain')), ipv6(0, join('1100 000000000000', udp('options')))];
    const ethernet = frames.map((frame) => join(MACS, '86dd', frame));
    const { packets, texts } = read(pcap(ethernet, { linkType: 1 }));
    expect(texts).toEqual(['plain', 'options']);
    expect(packets[0].from).toEqual({ host: '2001:db8::1', port: 1000 });
  });

  it('read a packet whose length was left to the network card', () => {
    expect(read(pcap([datagram('offloaded').fill(0, 2, 4)])).texts).toEqual(['offloaded']);
  });

  it('pass over other protocols in silence', () => {
    const frames = [join(MACS, '0806', '45'.repeat(28)), join(MACS, '0800', ipv4(1, udp('ping'))), hex('00')];
    expect(read(pcap(frames, { linkType: 1 }))).toMatchObject({ packets: [], warnings: [] });
  });

  it.each([
    ['IPv4', (bytes, at, more) => ipv4(17, bytes, { fragment: (more ? 0x2000 : 0) | (at / 8) })],
    ['IPv6', (bytes, at, more) => ipv6(44, join('1100', Buffer.of(0, at | more), '00000007', bytes))],
  ])('join %s fragments, in any order and with repeats', (_, fragment) => {
    const whole = udp('a datagram in three pieces');
    const [a, b, c] = [0, 16, 32].map((at) => fragment(whole.subarray(at, at + 16), at, at < 32));
    expect(read(pcap([c, a, a, b, a, b, c]))).toMatchObject({
      texts: ['a datagram in three pieces', 'a datagram in three pieces'],
      warnings: [],
    });
  });

  it('warn of what they cannot read', () => {
    const fragments = [ipv4(17, udp('a'), { fragment: 0x2000 }), ipv6(44, join('11000001 00000007', udp('b')))];
    expect(read(pcap([...fragments, datagram('long').subarray(0, -1)])).warnings).toEqual([
      '1 packet cut by the snapshot length: capture with -s 0',
      '2 packets skipped: not all of the IP fragments were captured',
    ]);
    expect(read(pcap([hex('00')], { linkType: 105 })).warnings).toEqual([
      '1 packet skipped: link type 105 is not supported',
    ]);
  });
});

describe('a file', () => {
  const [little, big] = [pcapng('LE'), pcapng('BE')];
  const classic = pcap([datagram('one'), tcp(1, 'two')]);
  const first = join(little.section(), little.link(101), little.packet(0, 0n, datagram('one')));
  const sections = join(first, big.section(), big.link(0), big.packet(0, 0n, join('00000002', tcp(1, 'two'))));

  it.each([1, 7, 1000])('may come %i bytes at a time', (size) => {
    for (const file of [classic, sections]) {
      expect(read(file, size)).toMatchObject({ texts: ['one', 'two'], problem: undefined });
    }
  });

  it.each([
    ['is empty', Buffer.alloc(0), []],
    ['is not a pcap or pcapng capture', Buffer.from('hi'), []],
    ['is not a pcap or pcapng capture', Buffer.from('h323: { listen: 1720 }'), []],
    ['is cut short before its first packet', classic.subarray(0, 10), []],
    ['is cut short after packet 1', classic.subarray(0, -1), ['one']],
    ['is cut short after packet 1', sections.subarray(0, -1), ['one']],
    ['is damaged after packet 2: a packet claims 4294967295 bytes', join(classic, 'ff'.repeat(16)), ['one', 'two']],
    ['is damaged after packet 1: a block claims 0 bytes', join(first, '00'.repeat(12)), ['one']],
    [
      'is damaged after packet 1: a packet names interface 1, which is not described',
      join(first, little.packet(1, 0n, datagram('two'))),
      ['one'],
    ],
  ])('%s', (problem, file, texts) => {
    expect(read(file)).toMatchObject({ problem, texts });
  });

  it('never makes the reader throw, however it is damaged', () => {
    const damage = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 4 });
    const property = fc.property(fc.constantFrom(classic, sections), damage, (file, changes) => {
      const copy = Buffer.from(file);
      for (const [at, value] of changes) copy[at % copy.length] = value;
      expect(read(copy).packets.length).toBeLessThanOrEqual(2);
    });
    fc.assert(property, { seed: 1, numRuns: 3000 });
  });
});
