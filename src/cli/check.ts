import type { Command } from 'commander';
import { loadRuleSet } from '../rules/load.js';
import { withExamples } from './command.js';
import { addRunFlags, patternsOf, type RunFlags } from './run-flags.js';
import { runRules } from './run-rules.js';

export function addCheck(program: Command): void {
  const command = addRunFlags(program.command('check').description('test files against rules; never writes'))
    .option('--watch', 'run again whenever the rules or the files change')
    .action(async (rules: string, paths: string[], { watch, ...flags }: RunFlags & { watch?: boolean }) => {
      if (watch) await (await import('./watch.js')).watchAndCheck(rules, paths, flags);
      else
        process.exitCode = await runRules(
          'check',
          await loadRuleSet(rules, flags.set),
          patternsOf(paths, flags),
          flags,
        );
    });
  withExamples(command, [
    ['bytegate check rules.yaml', 'the files that the rule file names'],
    ['bytegate check gate.yaml build/ --set version=1.4.2 --report junit=gate.xml', 'a release gate in CI'],
    ['tshark -r in.pcap -w - | bytegate check rules.yaml -', 'packets from a pipe'],
  ]);
}
