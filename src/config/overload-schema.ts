export const overloadSchema = {};
