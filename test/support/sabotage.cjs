// Preloaded into the command, to make something go wrong at a chosen call to the file system:
// SABOTAGE='{"call": "renameSync", "nth": 2, "act": "SIGKILL"}'. Calls are counted in each thread.

const fs = require('node:fs');
const { isMainThread } = require('node:worker_threads');

const { call, nth, act, path, inWorker = false } = JSON.parse(process.env.SABOTAGE);

const ACTS = {
  append: () => fs.appendFileSync(path, '!'),
  stall: () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 600),
  die: () => process.exit(9),
  ENOSPC: () => {
    throw Object.assign(new Error('ENOSPC'), { code: 'ENOSPC' });
  },
};

let calls = 0;
for (const name of isMainThread === inWorker ? [] : [call].flat()) {
  const real = fs[name];
  fs[name] = (...args) => {
    if (++calls === nth) (ACTS[act] ?? (() => process.kill(process.pid, act)))();
    return real(...args);
  };
}
