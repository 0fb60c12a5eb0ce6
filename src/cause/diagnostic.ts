const CALLED_PARTY_NUMBER = 0x70;
const CCBS_POSSIBLE = 1;

/**
 * The new destination in the diagnostic of cause 22. Q.850 codes it as a Called party number element; some
 * equipment leaves out the element's identifier and length, or sends the digits alone.
 */
export function newNumber(diagnostic: Buffer | undefined): string | undefined {
  if (!diagnostic) return undefined;
  const content = diagnostic[0] === CALLED_PARTY_NUMBER ? diagnostic.subarray(2, 2 + (diagnostic[1] ?? 0)) : diagnostic;
  const first = content[0] ?? 0;
  const hasType = first >= 0x80;
  const digits = content.toString('latin1', hasType ? 1 : 0);
  if (!/^\d{1,32}$/.test(digits)) return undefined;
  return hasType && (first & 0x70) === 0x10 ? `+${digits}` : digits;
}

export function newNumberDiagnostic(number: string): Buffer | undefined {
  const [, plus, digits] = /^(\+?)(\d{1,24})$/.exec(number) ?? [];
  if (digits === undefined) return undefined;
  return Buffer.from([CALLED_PARTY_NUMBER, digits.length + 1, plus ? 0x91 : 0x81, ...Buffer.from(digits)]);
}

export function ccbsPossible(diagnostic: Buffer | undefined): boolean {
  return ((diagnostic?.[0] ?? 0) & 0x7f) === CCBS_POSSIBLE;
}
