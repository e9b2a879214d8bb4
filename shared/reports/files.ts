/** The files of a run's report folder. The summary is written last, so its arrival means that the others are whole. */
export const REPORT_FILES = {
  page: 'report.html',
  errors: 'errors.csv',
  results: 'results.csv',
  summary: 'summary.json',
} as const;

export const RESULT_COLUMNS = [
  'line',
  'orderId',
  'actionTrackerId',
  'outcome',
  'code',
  'message',
  'submissionId',
  'commissionId',
] as const;
