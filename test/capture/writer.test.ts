import { describe, expect, it } from 'vitest';
import { writePcap } from '../../src/capture/file/writer.js';
import { A, B, read } from './files.js';

const packet = (transport, from, to, text) => ({
  time: 1_700_000_000_000.25,
  transport,
  from,
  to,
  payload: Buffer.from(text),
});

describe('the pcap writer', () => {
  it('writes what the reader reads back', () => {
    const v6 = { host: '2001:db8::1', port: 5060 };
    const packets = [
      packet('tcp', A, B, 'one'),
      packet('tcp', B, A, 'two'),
      packet('udp', A, B, 'three'),
      packet('tcp', A, B, 'four'),
      packet('tcp', v6, { host: '::1', port: 1 }, 'five'),
      packet('udp', v6, B, 'six'),
    ];
    expect(read(writePcap(packets)).packets).toEqual(packets);
  });

  it('splits what one IP packet cannot hold', () => {
    const { texts } = read(writePcap([packet('tcp', A, B, 'x'.repeat(70_000)), packet('tcp', A, B, 'end')]));
    expect(texts.map(({ length }) => length)).toEqual([65_495, 4505, 3]);
  });
});
