const EXIT_CODES = { SIGHUP: 129, SIGINT: 130, SIGTERM: 143 } as const;

/** The run was told to stop. Its exit code is the one that a shell gives for the signal. */
export class Interrupted extends Error {
  constructor(readonly exitCode: number) {
    super('interrupted');
  }
}

/** Runs `work`, which a signal stops in good order: its tshark ends and its temporary files go. A second signal kills. */
export async function interruptibly<T>(work: (stopping: AbortController) => Promise<T>): Promise<T> {
  const stopping = new AbortController();
  const signals = Object.keys(EXIT_CODES) as (keyof typeof EXIT_CODES)[];
  const release = (): void => {
    for (const signal of signals) process.off(signal, stop);
  };
  const stop = (signal: keyof typeof EXIT_CODES): void => {
    // Not at once: execa's own listener would find itself alone, and kill the process before it has cleaned up.
    setImmediate(release);
    stopping.abort(new Interrupted(EXIT_CODES[signal]));
  };
  for (const signal of signals) process.on(signal, stop);
  try {
    return await work(stopping);
  } finally {
    release();
  }
}
