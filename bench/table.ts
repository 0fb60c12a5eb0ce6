/** Numbers are rounded. */
export function printRow(name: string, cells: (string | number)[]): void {
  const texts = cells.map((cell) => (typeof cell === 'number' ? cell.toFixed(0) : cell));
  console.log(name.padEnd(30) + texts.map((text) => text.padStart(10)).join(''));
}

export function times(ratio: number): string {
  return `${ratio.toFixed(2)}x`;
}
