import type { Command } from 'commander';

export function addRawshark(_program: Command): void {}
