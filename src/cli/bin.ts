#!/usr/bin/env node
import { launch } from './launcher.js';

void launch<typeof import('./main.js')>('commands').exports.main(process.argv.slice(2));
