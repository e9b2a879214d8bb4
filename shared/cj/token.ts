import { GetSecretValueCommand, type SecretsManagerClient } from '@aws-sdk/client-secrets-manager';

export type ReadToken = () => Promise<string>;

/** Never cached, so a replaced token is used by the very next step. */
export function tokenReader(secrets: SecretsManagerClient, secretId: string): ReadToken {
  return async () => {
    const { SecretString = '' } = await secrets.send(new GetSecretValueCommand({ SecretId: secretId }));
    return SecretString.trim();
  };
}
