/** The ledger's index of runs, newest first. */
export const RUNS_BY_TIME = 'runs-by-time';

/** Well past the longest workflow, and long enough for `cj-drop retry` after a holiday. */
export const WORK_FILE_DAYS = 30;
