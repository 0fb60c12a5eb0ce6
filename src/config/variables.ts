/** `${NAME}` or `${NAME:-fallback}`. Only capitals make a name, which leaves most text with a `${` in it alone. */
const REFERENCE = /\$\{([A-Z_][A-Z\d_]*)(?::-([^{}\n'"]*))?\}/g;
const WHOLE_REFERENCE = new RegExp(`^${REFERENCE.source}$`);
/** Unicode noncharacters, which no file has a use for. */
const [OPEN, CLOSE] = ['\ufdd0', '\ufdd1'];

/** Between YAML's own braces, those of `{ address: ${HOST} }` would be syntax. Every offset stays as it is. */
export function hideBraces(text: string): string {
  return text.replace(REFERENCE, (reference) => `$${OPEN}${reference.slice(2, -1)}${CLOSE}`);
}

export function restoreBraces(text: string): string {
  return text.replaceAll(OPEN, '{').replaceAll(CLOSE, '}');
}

export function isReference(text: string): boolean {
  return WHOLE_REFERENCE.test(text);
}

/** One pass, so that a variable's value is never expanded in turn. An empty prefix would match all, so empty is unset. */
export function expand(text: string, complain: (message: string) => void): string {
  return text.replace(REFERENCE, (reference, name: string, fallback: string | undefined) => {
    const given = process.env[name];
    const value = given === '' ? fallback : (given ?? fallback);
    if (value === undefined) complain(`the variable ${name} is ${given === '' ? 'empty' : 'not set'}`);
    return value ?? reference;
  });
}
