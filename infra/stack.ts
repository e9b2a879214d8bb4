import { Stack, type StackProps } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import { CjDrop, type CjDropProps } from './cj-drop.ts';

export interface CjDropStackProps extends StackProps, CjDropProps {}

export class CjDropStack extends Stack {
  readonly pipeline: CjDrop;

  constructor(scope: Construct, id: string, { config, ...props }: CjDropStackProps = {}) {
    super(scope, id, { description: 'cj-drop: CSV files in, CJ orders and reports out', ...props });
    // "Default" keeps the construct out of logical ids, so the outputs have plain names.
    this.pipeline = new CjDrop(this, 'Default', { config });
  }
}
