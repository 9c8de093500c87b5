import { availableParallelism, cpus, totalmem, type } from 'node:os';

const HEADINGS = ['workload', 'peer', 'bytegate', 'peer', 'ratio', 'must', 'aim', 'memory', "peer's memory"];

const line = (cells) => `| ${cells.join(' | ')} |`;
const duration = (ms) => (ms < 1000 ? `${ms.toFixed(0)} ms` : `${(ms / 1000).toFixed(2)} s`);
const megabytes = (bytes) => `${(bytes / 1e6).toFixed(0)} MB`;
const verdict = (isMet) => (isMet ? 'met' : '**missed**');

export function heading(runs) {
  const hardware = `${cpus()[0].model}, ${availableParallelism()} processors, ${(totalmem() / 2 ** 30).toFixed(0)} GiB`;
  return [
    `${hardware}; ${type()}, Node ${process.version}.`,
    `Whole processes, median of at least ${runs}, warm cache, NODE_EXTRA_CA_CERTS unset. Memory is the peak resident size.`,
    '',
    line(HEADINGS),
    line(HEADINGS.map(() => '---')),
  ].join('\n');
}

export function tableRow({ workload, peer, goal, memoryLimit }, ours, theirs) {
  const ratio = goal.ratio(ours.time, theirs.time);
  const against = (bound) => (bound === undefined ? '' : `${bound}×, ${verdict(goal.meets(ratio, bound))}`);
  const limit = memoryLimit ? ` of ${megabytes(memoryLimit)}, ${verdict(ours.memory < memoryLimit)}` : '';
  return line([
    workload,
    peer,
    duration(ours.time),
    duration(theirs.time),
    `${ratio.toFixed(2)}× ${goal.unit}`,
    against(goal.must),
    against(goal.aim),
    megabytes(ours.memory) + limit,
    megabytes(theirs.memory),
  ]);
}
