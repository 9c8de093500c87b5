#!/usr/bin/env node
import { Launcher } from './launcher.js';

void new Launcher().commands().main(['exd', ...process.argv.slice(2)]);
