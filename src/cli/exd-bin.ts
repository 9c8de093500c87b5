#!/usr/bin/env node
import { launch } from './launcher.js';

void launch<typeof import('./main.js')>('commands').exports.main(['exd', ...process.argv.slice(2)]);
