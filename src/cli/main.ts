#!/usr/bin/env node
// Without a listener, SIGUSR1 opens Node's debugger to every user of the machine, and log rotators send it. Static
// imports would all be loaded before this line runs.
process.on('SIGUSR1', () => undefined);

await import('./program.js');
