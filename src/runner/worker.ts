// A worker thread's entry point. It is sent batches of tasks, and answers each with their outcomes.

import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { type Outcome, TaskRunner } from './task-runner.js';
import type { Task } from './tasks.js';

const port = parentPort as MessagePort;
const stopping = new AbortController();
const runner = new TaskRunner(workerData, { signal: stopping.signal });
let previous: Promise<void> = Promise.resolve();

async function runBatch(tasks: Task[]): Promise<void> {
  const outcomes: Outcome[] = [];
  for (const task of tasks) {
    stopping.signal.throwIfAborted();
    outcomes.push(await runner.run(task));
  }
  port.postMessage(outcomes);
}

port.on('message', (message: Task[] | 'stop') => {
  if (message !== 'stop') previous = previous.then(() => runBatch(message));
  else {
    // Ending by itself lets it end its tshark and remove its temporary file.
    stopping.abort();
    previous.catch(() => {}).finally(() => port.close());
  }
});

// An empty answer says that it is ready.
port.postMessage([]);
