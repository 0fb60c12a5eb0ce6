// Loaded into each measured process: reports its CPU time, of all threads, and ends it when the benchmark is gone.
process.on('message', () => {
  const { user, system } = process.cpuUsage();
  process.send?.(user + system);
});
process.on('disconnect', () => process.exit());
