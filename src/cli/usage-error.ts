/** Something that the user can fix. It is printed without a stack, and the command exits with 2. */
export class UsageError extends Error {}
