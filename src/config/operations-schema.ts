export const operationsSchema = {};
