export const clusterSchema = {};
