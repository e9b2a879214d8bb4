export const STYLES = `
  :root { --ink: #1c2430; --quiet: #5a6575; --line: #dde2e9; --good: #1d7f4e; --warn: #b06a00; --bad: #c0352b; }
  * { box-sizing: border-box; }
  body { margin: 0; background: #f4f6f8; color: var(--ink); font: 16px/1.5 system-ui, sans-serif; }
  main { max-width: 54rem; margin: 0 auto; padding: 1.25rem 1rem 2rem; overflow-wrap: anywhere; }
  h1 { margin: .1rem 0 .4rem; font-size: 1.6rem; line-height: 1.25; }
  h2 { margin: 1.75rem 0 .6rem; font-size: 1.1rem; }
  h3 { display: flex; justify-content: space-between; align-items: start; gap: 1rem; margin: 0; font-size: 1rem; }
  p { margin: .3rem 0; }
  header, article, .facts, .scrolls { background: #fff; border: 1px solid var(--line); border-radius: .5rem; }
  header, article { padding: 1rem 1.15rem; border-left: .35rem solid var(--tone); }
  article { margin-bottom: .75rem; }
  .success { --tone: var(--good); }
  .partial-failure, .warning { --tone: var(--warn); --wash: #fff1cf; }
  .failure, .error { --tone: var(--bad); --wash: #fde1de; }
  .file, .quiet, dt, footer { color: var(--quiet); }
  .file, .code, .sample dd { font-family: ui-monospace, Menlo, Consolas, monospace; font-size: .85rem; }
  .code { white-space: nowrap; }
  .banner { margin-top: .75rem; padding: .75rem 1.15rem; border-radius: .5rem; background: #1f4f9e; color: #fff; }
  .bar { display: flex; gap: 2px; height: 1.6rem; border-radius: .4rem; overflow: hidden; }
  .bar span { flex-basis: 0; min-width: 6px; }
  .legend { display: grid; grid-template-columns: max-content 1fr; gap: .1rem 1rem; margin: .6rem 0 0; padding: 0; }
  .legend li { display: contents; }
  .swatch { display: inline-block; width: .75rem; height: .75rem; margin-right: .5rem; border-radius: .2rem; }
  .confirmed { background: var(--good); }
  .submitted { background: #3b76d6; }
  .skipped { background: #a3acb9; }
  .invalid { background: var(--bad); }
  .rejected { background: #7d1d17; }
  .not-sent { background: #e58a1f; }
  .mismatch { background: #d0559b; }
  .missing { background: #6b3fa8; }
  .scrolls { overflow-x: auto; }
  .values { width: 100%; border-collapse: collapse; white-space: nowrap; font-variant-numeric: tabular-nums; }
  .values th, .values td { padding: .45rem 1.15rem; text-align: right; }
  .values th:first-child { text-align: left; }
  .values tbody th { font-weight: 400; }
  .values tbody tr { border-top: 1px solid var(--line); }
  .count { flex: none; padding: 0 .6rem; border-radius: 1rem; background: var(--wash); }
  .sample { margin-top: .7rem; padding-top: .7rem; border-top: 1px solid var(--line); }
  .sample dl { display: flex; flex-wrap: wrap; gap: .25rem 1.5rem; margin: 0; }
  .sample dt { font-size: .75rem; }
  dd { margin: 0; }
  mark { padding: .1rem .3rem; border-radius: .2rem; background: var(--wash); outline: 1px solid var(--tone); }
  .sample .message { margin-top: .5rem; color: var(--quiet); }
  .message, footer { font-size: .9rem; }
  .facts { display: grid; grid-template-columns: max-content 1fr; gap: .25rem 1rem; margin: 0; padding: .8rem 1.15rem; }
  footer { margin-top: 1.75rem; }
  @media (max-width: 30rem) {
    h1 { font-size: 1.3rem; }
    .legend, .facts, .values { font-size: .9rem; }
    .facts { grid-template-columns: 2fr 3fr; }
    .values th, .values td { padding: .45rem .7rem; }
  }
  @media print { * { print-color-adjust: exact; } article { break-inside: avoid; } }
`;
