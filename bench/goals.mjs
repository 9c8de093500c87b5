export const ONE_FILE_MEMORY = 150e6;
export const MANY_FILES_MEMORY = 300e6;

/** bytegate is to be so many times faster than the peer. */
export const faster = (must, aim) => ({
  must,
  aim,
  unit: 'faster',
  ratio: (ours, theirs) => theirs / ours,
  meets: (ratio, bound) => ratio >= bound,
});

/** bytegate is to take at most so many times the peer's time. */
export const atMost = (must, aim) => ({
  must,
  aim,
  unit: 'its time',
  ratio: (ours, theirs) => ours / theirs,
  meets: (ratio, bound) => ratio <= bound,
});
