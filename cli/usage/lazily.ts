import { bundledNode, handOver, isNodeTooOld, nodeTooOld } from '../newer-node.ts';

type Load<Args extends unknown[]> = () => Promise<{ default: (...args: Args) => Promise<number> | number }>;

/** Loads a command only when it is called: `check` should not wait for the AWS SDK. */
export function lazily<Args extends unknown[]>(load: Load<Args>): (...args: Args) => Promise<void> {
  return async (...args) => {
    process.exitCode = await (await load()).default(...args);
  };
}

/** The same, on the Node that came with this package if the system's is too old for the command. */
export function onNewerNode<Args extends unknown[]>(
  load: Load<Args>,
  { required = false } = {},
): (...args: Args) => Promise<void> {
  return async (...args) => {
    const node = isNodeTooOld() ? bundledNode() : undefined;
    if (node) process.exitCode = await handOver(node);
    else if (required && isNodeTooOld()) throw nodeTooOld();
    else await lazily(load)(...args);
  };
}
