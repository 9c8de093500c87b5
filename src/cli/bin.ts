#!/usr/bin/env node
import { Launcher } from './launcher.js';

void new Launcher().commands().main(process.argv.slice(2));
