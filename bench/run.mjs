// Times bytegate beside its peers. The table goes to standard output, progress to standard error.

import { deepStrictEqual, notDeepStrictEqual } from 'node:assert';
import { Argument, InvalidArgumentError, program } from 'commander';
import { race } from './measure.mjs';
import { ROWS } from './rows.mjs';
import { SCALING_ROWS } from './scaling-rows.mjs';
import { heading, tableRow } from './table.mjs';

const ALL_ROWS = [...ROWS, ...SCALING_ROWS];
const SMOKE_SCALE = 1 / 100;
/** The input with planted faults is only compared, never timed, so it can be smaller. */
const FAULTY_SCALE = 1 / 20;

function contendersOf(row, variant) {
  return row.contenders(row.input(variant), variant);
}

function agreedAnswer(row, variant) {
  const [ours, theirs] = contendersOf(row, variant).map(({ answer }) => answer());
  deepStrictEqual(ours, theirs);
  return ours;
}

function measure(row, runs, scale) {
  const sound = { scale, isFaulty: false };
  const contenders = contendersOf(row, sound);
  console.error(`${row.name}: ${contenders[0].command.join(' ')}`);
  if (contenders.every(({ answer }) => answer)) {
    const faulty = { scale: FAULTY_SCALE, isFaulty: true };
    notDeepStrictEqual(agreedAnswer(row, faulty), agreedAnswer(row, sound), 'the planted faults went unseen');
  }
  return race(contenders, runs * (row.repeats ?? 1));
}

function runCount(text) {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('Give a whole number from 1.');
  return Number(text);
}

program
  .name('npm run bench --')
  .description(
    'Needs tcpdump, tshark, tcprewrite, yara, xxd and GNU time. Workloads are kept in bench/work/, or in the folder ' +
      'that BYTEGATE_BENCH_DIR names: 7 GB, and 15 GB more with --scaling.',
  )
  .addArgument(new Argument('[ROW...]', 'run only these rows').choices(ALL_ROWS.map(({ name }) => name)))
  .option('--runs <N>', 'timed runs of each side', runCount, 5)
  .option('--scaling', 'add the rows on growth in time and memory')
  .option('--smoke', 'try the rows on a hundredth of the input; the figures mean nothing')
  .action((names, { runs, scaling, smoke }) => {
    const usual = scaling ? ALL_ROWS : ROWS;
    const rows = names.length > 0 ? ALL_ROWS.filter(({ name }) => names.includes(name)) : usual;
    const lines = rows.map((row) => tableRow(row, ...measure(row, runs, smoke ? SMOKE_SCALE : 1)));
    console.log([heading(runs), ...lines].join('\n'));
  })
  .parse();
