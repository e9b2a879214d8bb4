/** The columns of results.csv. People script against them: add columns at the end, and never move one. */
export const RESULT_COLUMNS = [
  'line',
  'orderId',
  'actionTrackerId',
  'outcome',
  'code',
  'message',
  'submissionId',
  'commissionId',
  'before',
  'after',
  'currency',
  'takenOff',
] as const;
