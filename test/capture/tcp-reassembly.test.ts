import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { pcap, read, tcp } from './files.js';

const syn = (sequence) => tcp(sequence, '', { syn: true });
const stream = (...frames) =>
  read(pcap(frames)).packets.map(({ payload, follows }) => (follows ? `${follows}:${payload}` : `${payload}`));

describe('TCP reassembly', () => {
  it('drops retransmissions, overlaps and keep-alive bytes', () => {
    const frames = [syn(0), tcp(1, 'abc'), syn(0), tcp(1, 'abc'), tcp(3, 'cde'), tcp(5, '?')];
    expect(stream(...frames)).toEqual(['open:abc', 'de']);
  });

  it('holds an early segment until the receiver could read it', () => {
    const { packets, texts } = read(pcap([syn(0), tcp(3, 'cd'), tcp(1, 'ab')]));
    expect(texts).toEqual(['ab', 'cd']);
    expect(packets.map(({ time }) => time)).toEqual([3500, 3500]);
  });

  it('joins a connection in the middle, with each direction on its own', () => {
    expect(stream(tcp(500, 'ab'), tcp(9, 'xy', { back: true }), tcp(502, 'cd'))).toEqual(['ab', 'xy', 'cd']);
  });

  it('starts again when the ports are used again', () => {
    expect(stream(syn(900), tcp(901, 'old'), syn(10), tcp(11, 'new'))).toEqual(['open:old', 'open:new']);
  });

  it('gives up on a hole that the receiver has acknowledged', () => {
    const reply = tcp(1, 'reply', { back: true, ack: 7 });
    expect(stream(tcp(1, 'ab'), tcp(5, 'ef'), reply)).toEqual(['ab', 'gap:ef', 'reply']);
  });

  it('still gives, once, what comes after it was given up or before a joined stream began', () => {
    const reply = tcp(1, '', { back: true, ack: 9 });
    const frames = [tcp(3, 'cd'), tcp(1, 'ab'), tcp(7, 'gh'), reply, tcp(4, 'def'), tcp(1, 'abcdef')];
    expect(stream(...frames)).toEqual(['cd', 'late:ab', 'gap:gh', 'late:ef']);
  });

  it('gives up on a hole at the end of the capture', () => {
    expect(stream(tcp(1, 'ab'), tcp(5, 'ef'), tcp(9, 'ij'))).toEqual(['ab', 'gap:ef', 'gap:ij']);
  });

  it('holds only so much behind a hole', () => {
    const waiting = Array.from({ length: 300 }, (_, i) => tcp(10 + i, 'x'));
    expect(stream(tcp(1, 'a'), ...waiting, tcp(1, 'last', { back: true })).at(-1)).toBe('last');
  });

  it('does not wait for bytes that the snapshot length cut off', () => {
    expect(stream(tcp(1, 'abcd').subarray(0, -2), tcp(5, 'ef'))).toEqual(['ab', 'gap:ef']);
  });

  it('restores a stream from any order of its segments, across the wrap of the sequence numbers', () => {
    const text = 'the quick brown fox jumps over the lazy dog';
    const first = 2 ** 32 - 20;
    const starts = Array.from({ length: 15 }, (_, i) => 3 * i);
    const pieces = starts.flatMap((at) => [3, 5].map((size) => tcp((first + at) >>> 0, text.slice(at, at + size))));
    const property = fc.property(fc.shuffledSubarray(pieces, { minLength: pieces.length }), (frames) => {
      expect(stream(syn(first - 1), ...frames).join('')).toBe(`open:${text}`);
    });
    fc.assert(property, { seed: 793 });
  });
});
