import { spawnSync } from 'node:child_process';
import { WORK } from './workloads.mjs';

// Where NODE_EXTRA_CA_CERTS is set, every Node process reads those certificates before it starts.
const { NODE_EXTRA_CA_CERTS, ...env } = process.env;

export function outputOf(command, statuses = [0]) {
  return run(command, statuses).stdout;
}

/**
 * Gives each contender's median time in milliseconds and its peak memory in bytes. The run under GNU time
 * also warms the cache. The timed runs alternate, so that a change in the machine's load meets both sides.
 */
export function race(contenders, runs) {
  const results = contenders.map((contender) => ({ memory: peakMemory(contender), times: [] }));
  for (let round = 0; round < runs; round++)
    for (const [index, contender] of contenders.entries()) results[index].times.push(elapsed(contender));
  return results.map(({ memory, times }) => ({ memory, time: median(times) }));
}

function peakMemory({ command, status = 0, reset }) {
  reset?.();
  const { stderr } = run(['time', '--format', '%M', ...command], [status]);
  return Number(stderr.trimEnd().split('\n').at(-1)) * 1024;
}

function elapsed({ command, status = 0, reset }) {
  reset?.();
  const start = performance.now();
  run(command, [status]);
  return performance.now() - start;
}

function run([program, ...args], statuses) {
  const result = spawnSync(program, args, { cwd: WORK, env, encoding: 'utf8', maxBuffer: 1 << 30 });
  if (statuses.includes(result.status)) return result;
  const cause =
    result.error?.message ?? `exit ${result.status}\n${result.stdout.slice(-500)}${result.stderr.slice(-500)}`;
  throw new Error(`${program} ${args.join(' ')}: ${cause}`);
}

function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}
