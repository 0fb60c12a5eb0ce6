/** What the ng protocol carries. A dictionary's undefined entries are left out. */
export type Value = string | number | readonly Value[] | Dictionary;
export interface Dictionary {
  readonly [key: string]: Value | undefined;
}

const MAX_DEPTH = 16;

const isList = (value: Value | undefined): value is readonly Value[] => Array.isArray(value);

export const listIn = (value: Value | undefined): readonly Value[] => (isList(value) ? value : []);
export const dictionaryIn = (value: Value | undefined): Dictionary =>
  typeof value === 'object' && !isList(value) ? value : {};
export const numberIn = (value: Value | undefined): number | undefined =>
  typeof value === 'number' ? value : undefined;
export const textIn = (value: Value | undefined): string => (typeof value === 'string' ? value : '');

export function encode(value: Value): string {
  if (typeof value === 'string') return `${Buffer.byteLength(value)}:${value}`;
  if (typeof value === 'number') return `i${Math.round(value)}e`;
  if (isList(value)) return `l${value.map(encode).join('')}e`;
  const entries = Object.entries(value).map(([key, item]) => (item === undefined ? '' : encode(key) + encode(item)));
  return `d${entries.join('')}e`;
}

/** Undefined if the bytes do not start with a whole value. */
export function decode(bytes: Buffer): Value | undefined {
  const text = bytes.toString('latin1');
  const token = /[ld]|i(-?\d{1,20})e|(\d{1,5}):/y;
  const read = (depth: number): Value | undefined => {
    const [head, integer, length] = token.exec(text) ?? [];
    if (head === undefined || depth > MAX_DEPTH) return undefined;
    if (integer !== undefined) return Number(integer);
    if (length !== undefined) {
      const start = token.lastIndex;
      token.lastIndex += Number(length);
      return token.lastIndex > text.length ? undefined : bytes.toString('utf8', start, token.lastIndex);
    }
    const items: Value[] = [];
    while (text[token.lastIndex] !== 'e') {
      const item = read(depth + 1);
      if (item === undefined) return undefined;
      items.push(item);
    }
    token.lastIndex++;
    if (head === 'l') return items;
    return Object.fromEntries(items.flatMap((item, index) => (index % 2 ? [[textIn(items[index - 1]), item]] : [])));
  };
  return read(0);
}
