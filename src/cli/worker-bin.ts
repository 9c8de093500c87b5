// A worker thread's entry point. It starts from the command's bytecode too.

import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { Launcher } from './launcher.js';

new Launcher().commands().serveTasks(parentPort as MessagePort, workerData);
