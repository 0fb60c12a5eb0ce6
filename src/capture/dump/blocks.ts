import { stripVTControlCharacters } from 'node:util';
import { readHexLine, type HexLine } from './line.js';

/** A run of bytes in a text. */
export interface Block {
  /** Where it begins, counting from 1. */
  readonly line: number;
  /** The text before it, which may say what it is. */
  readonly label: string;
  readonly margin: number;
  readonly numbered: boolean;
  /** It follows other text on its line, so it may be any long number. */
  readonly inline: boolean;
  /** The bytes of each line. */
  readonly rows: Buffer[];
  /** Where the offsets show that lines were left out. The block ends there. */
  hole?: number;
}

/** od counts in octal, and some logs in decimal. */
const BASES = [16, 10, 8];
/** How much all the `*` lines of one text may stand for. */
const MAX_REPEATED = 8 << 20;
const ROW = 16;
/** Wireshark's "Follow TCP Stream" indents one direction by this much. */
export const FOLLOW_INDENT = 4;

/** A block whose offsets are being followed. */
class Run {
  private bases = BASES;
  private length = 0;
  /** hexdump and od put a `*` for lines that repeat the one above. */
  repeats = false;

  constructor(
    readonly block: Block,
    private readonly first: string,
    private readonly spare: { bytes: number },
  ) {}

  add(bytes: Buffer): void {
    this.block.rows.push(bytes);
    this.length += bytes.length;
  }

  /** Whether an offset continues the block. It also settles how long the last row was, if ASCII passed for hex. */
  reaches(offset: string): boolean {
    const last = this.block.rows.at(-1) ?? Buffer.alloc(0);
    const excess = (base: number): number => this.length - (parseInt(offset, base) - parseInt(this.first, base));
    const fits = (over: number): boolean =>
      this.repeats ? over <= 0 && over >= -this.spare.bytes : over >= 0 && over < last.length;
    const exact = this.bases.filter((base) => excess(base) === 0);
    const bases = exact.length > 0 ? exact : this.bases.filter((base) => fits(excess(base)));
    if (bases[0] === undefined) return false;
    const over = excess(bases[0]);
    if (over > 0) this.block.rows.splice(-1, 1, last.subarray(0, -over));
    if (over < 0) this.block.rows.push(Buffer.alloc(-over, last));
    this.spare.bytes += Math.min(0, over);
    this.length -= over;
    this.bases = bases;
    this.repeats = false;
    return true;
  }

  /** Whether an offset that does not continue the block lies a few whole rows beyond it. */
  skipsTo(offset: string): boolean {
    const [base = 16] = this.bases;
    const missing = parseInt(offset, base) - parseInt(this.first, base) - this.length;
    return missing > 0 && missing % ROW === 0;
  }
}

/** Finds the hex in a text, and passes over whatever else it has. */
export function findBlocks(text: string): Block[] {
  const blocks: Block[] = [];
  const spare = { bytes: MAX_REPEATED };
  let run: Run | undefined;
  let previous: HexLine | undefined;
  let label = '';
  text.split(/\r\n?|\n/).forEach((raw, index) => {
    // Terminals add colours, mail quotes what it forwards, and web pages put their own kinds of space.
    const line = stripVTControlCharacters(raw)
      .replace(/^(> ?)+/, '')
      .replace(/[\u00a0\u2000-\u200a\u202f]/g, ' ')
      .replace(/[\u200b\ufeff]/g, '')
      .trimEnd();
    if (run?.block.numbered) {
      if (line.trim() === '*') run.repeats = true;
      if (line.trim() === '*' || line === '' || (/^[\da-f]{6,8}$/i.test(line) && run.reaches(line))) return;
    }
    const dump = readHexLine(line, previous);
    if (!dump) {
      label = line.trim() || label;
      previous = undefined;
      if (!run?.block.numbered) run = undefined;
      return;
    }
    const { offset, bytes, margin } = dump;
    const numbered = offset !== undefined;
    const prefix = line.slice(0, margin).trim();
    const isAlike = run?.block.numbered === numbered;
    const continues = numbered ? isAlike && run?.reaches(offset) : isAlike && !prefix.endsWith('=');
    if (!run || !continues || (numbered && Math.abs(margin - run.block.margin) === FOLLOW_INDENT)) {
      if (numbered && isAlike && margin === run?.block.margin && run.skipsTo(offset)) run.block.hole = index + 1;
      const block = {
        line: index + 1,
        label: `${label} ${prefix}`.trim(),
        margin,
        numbered,
        inline: prefix !== '',
        rows: [],
      };
      blocks.push(block);
      run = new Run(block, offset ?? '0', spare);
      label = '';
    }
    run.add(bytes);
    previous = dump;
  });
  return blocks;
}
