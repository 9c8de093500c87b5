import type { Command } from 'commander';

/** Adds a command to the program. Its action sets `process.exitCode`, or throws. */
export type Registration = (program: Command) => void;

/** Ends a command's help with examples, each a command line and what it is for. */
export function withExamples(command: Command, examples: [commandLine: string, purpose: string][]): Command {
  const lines = examples.map(([commandLine, purpose]) => `  # ${purpose}\n  ${commandLine}`);
  return command.addHelpText('after', `\nExamples:\n${lines.join('\n\n')}`);
}

/** Gathers the values of a flag that may be given several times. */
export function repeatable(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}
