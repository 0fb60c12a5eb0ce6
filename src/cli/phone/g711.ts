export type Law = 'PCMA' | 'PCMU';

/** One 16-bit sample as a G.711 octet: a sign, a three-bit segment and a four-bit step. */
export function compress(sample: number, law: Law): number {
  const magnitude = Math.min(Math.abs(sample) + (law === 'PCMU' ? 132 : 0), 32767);
  const segment = Math.max(0, 24 - Math.clz32(magnitude));
  const shift = law === 'PCMA' && segment === 0 ? 4 : segment + 3;
  const octet = (segment << 4) | ((magnitude >> shift) & 15);
  return (octet ^ (law === 'PCMU' ? 0x7f : 0x55)) | (sample >= 0 ? 0x80 : 0);
}

/** In both laws the top bit is set for a positive sample. */
export function isPositive(octet: number): boolean {
  return octet >= 0x80;
}
