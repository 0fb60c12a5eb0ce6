/** Bytes that are not a valid encoding, or a value that its model does not allow. */
export class PerError extends Error {
  override readonly name = 'PerError';

  constructor(
    problem: string,
    /** From the model down to the field, as in `SetupUUIE.sourceAddress[0].dialedDigits`. */
    readonly path: string,
    /** How far reading or writing had come, counted from the start of the message. */
    readonly bitOffset: number,
  ) {
    super(`${path}: ${problem} at bit ${bitOffset}`);
  }
}

/** A `PerError` on its way up. It collects the path as it passes, so a good message pays nothing for one. */
export class Fault extends Error {
  path = '';

  constructor(
    problem: string,
    readonly bitOffset: number,
  ) {
    super(problem);
  }
}

/** Notes the field or list index that an error came out of. An empty name or a negative index is neither. */
export function within(error: unknown, step: string | number): unknown {
  if (!(error instanceof Fault)) return error;
  if (typeof step === 'string') error.path = (step && `.${step}`) + error.path;
  else if (step >= 0) error.path = `[${step}]${error.path}`;
  return error;
}

export function publish(error: unknown, model: string): unknown {
  return error instanceof Fault ? new PerError(error.message, model + error.path, error.bitOffset) : error;
}
