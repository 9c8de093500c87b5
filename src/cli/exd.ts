import type { Command } from 'commander';

export function addExd(_program: Command): void {}
