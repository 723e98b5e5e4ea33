/** Settings for fast-check: quick and repeatable, until TREEPORT_RUNS multiplies the runs. */
export const seeded = (runs) => ({
  seed: Number(process.env.TREEPORT_SEED ?? 1),
  numRuns: runs * Number(process.env.TREEPORT_RUNS ?? 1),
});
