/** A Log that keeps its lines. */
export class MemoryLog {
  lines = [];

  constructor() {
    for (const level of ['debug', 'info', 'warn', 'error']) {
      this[level] = (fields, msg) => this.lines.push({ level, msg, ...fields });
    }
  }

  find(msg) {
    return this.lines.filter((line) => line.msg === msg);
  }
}
