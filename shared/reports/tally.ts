import { type Counts, OUTCOMES, type Outcome } from '../outcomes/outcomes.ts';
import type { ProblemCode } from '../outcomes/problem-codes.ts';
import type { Problem } from '../outcomes/problems.ts';
import type { Row } from '../reading/rows/row.ts';
import { MoneySums } from './money-sums.ts';

const PROBLEMS_PER_CODE = 100;
const SAMPLES_PER_CODE = 3;

export interface Sample {
  row: Row;
  problem: Problem;
}

export function needsPerson({ outcome, problems }: Row): boolean {
  return OUTCOMES[outcome].needsPerson || (outcome === 'submitted' && problems[0]?.code === 'never-checked');
}

/** A correction that CJ dropped because it never had the order. No commission is at stake. */
export function isOfUnknownOrder({ outcome, problems }: Row): boolean {
  return outcome === 'missing' && problems.some(({ code }) => code === 'unknown-order');
}

/** Counts every row and problem, and keeps the first few of each code, so its size does not grow with the file. */
export class Tally {
  rows = 0;
  /** Fewer than the rows where several make one order. */
  orders = 0;
  /** Rows that `isOfUnknownOrder`. */
  unknown = 0;
  /** Those that have a row that `needsPerson`. */
  needyOrders = 0;
  /** Orders that were skipped, by the code that says why. */
  readonly passedOver: Record<string, number> = {};
  readonly counts: Counts = {};
  readonly problemCounts: Record<string, number> = {};
  readonly #kept = new Map<ProblemCode, { problems: Problem[]; samples: Sample[] }>();
  /** The errors of unknown orders are listed only where no other row has their code, which they would bury. */
  readonly #ofUnknown: Sample[] = [];
  readonly #values = new Map<string, MoneySums<Outcome>>();
  #lastNeedy = '';

  addRow(row: Row): void {
    const { outcome, currency, cents } = row;
    this.rows += 1;
    this.#countOrder(row);
    if (isOfUnknownOrder(row)) this.unknown += 1;
    this.counts[outcome] = (this.counts[outcome] ?? 0) + 1;
    for (const problem of row.problems) this.addProblem(problem, row);
    if (currency === undefined || cents === undefined) return;
    let byOutcome = this.#values.get(currency);
    if (!byOutcome) {
      byOutcome = new MoneySums();
      this.#values.set(currency, byOutcome);
    }
    byOutcome.add(outcome, cents);
  }

  addProblem(problem: Problem, row?: Row): void {
    const { code } = problem;
    this.problemCounts[code] = (this.problemCounts[code] ?? 0) + 1;
    if (row && code === 'never-posted' && isOfUnknownOrder(row)) {
      if (this.#ofUnknown.length < SAMPLES_PER_CODE) this.#ofUnknown.push({ row, problem });
      return;
    }
    let kept = this.#kept.get(code);
    if (!kept) {
      kept = { problems: [], samples: [] };
      this.#kept.set(code, kept);
    }
    if (kept.problems.length < PROBLEMS_PER_CODE) kept.problems.push(problem);
    if (row && kept.samples.length < SAMPLES_PER_CODE) kept.samples.push({ row, problem });
  }

  get problems(): Problem[] {
    return [...this.#kept.values()]
      .flatMap(({ problems }) => problems)
      .concat(this.#standIns().map(({ problem }) => problem));
  }

  get samples(): Map<ProblemCode, Sample[]> {
    return new Map([
      ['never-posted', this.#standIns()],
      ...[...this.#kept].map(([code, { samples }]) => [code, samples] as const),
    ]);
  }

  totals(): Record<string, Partial<Record<Outcome, string>>> {
    return Object.fromEntries([...this.#values].map(([currency, byOutcome]) => [currency, byOutcome.totals() ?? {}]));
  }

  #countOrder(row: Row): void {
    const { continues, outcome, orderId, problems } = row;
    if (!continues) this.orders += 1;
    if (outcome === 'skipped') {
      const code = continues ? undefined : problems[0]?.code;
      if (code) this.passedOver[code] = (this.passedOver[code] ?? 0) + 1;
    } else if (needsPerson(row)) {
      // The row at fault need not be the one that stands for its order.
      if (!continues || orderId !== this.#lastNeedy) this.needyOrders += 1;
      this.#lastNeedy = orderId;
    }
  }

  #standIns(): Sample[] {
    return this.#kept.has('never-posted') ? [] : this.#ofUnknown;
  }
}
