import { existsSync, rmSync, statSync } from "node:fs";
import type { Provider } from "ethers";
import { isLocalChain } from "../../sdk/deployment";
import { ListDaoError } from "../../sdk/errors";
import { chainIdOf } from "./chain";
import { createJsonFile, setAside } from "./files";
import { type DeployContext, Journal, planOf } from "./journal";
import { type BaseRecord, isOnChain, type RecordKind } from "./record";
import { providerOf } from "./sender";

/** The node's chain, which must be the configured one if there is one. */
export async function checkedChainId(provider: Provider, configured?: number): Promise<number> {
  const chainId = await chainIdOf(provider);
  if (!configured || configured === chainId) return chainId;
  const message = `The configuration is for chain ${configured}, but the node is on chain ${chainId}`;
  throw new ListDaoError("INVALID_INPUT", message);
}

/** Runs or resumes `create` and writes its record, unless the file holds that already. No other file is overwritten. */
export async function deployOnce<R extends BaseRecord>(
  context: DeployContext,
  kind: RecordKind<R>,
  config: unknown,
  create: (journal: Journal, plan: string) => Promise<R>,
): Promise<R> {
  const { signer, file, log } = context;
  const provider = providerOf(signer);
  const chainId = await chainIdOf(provider);
  const plan = await planOf(context, config);
  // An empty file, as mktemp leaves, holds nothing to lose.
  if (existsSync(file) && statSync(file).isFile() && statSync(file).size === 0) rmSync(file);
  const existing = existsSync(file) ? await kind.read(file) : undefined;
  if (existing) {
    const isHere = await isOnChain(provider, kind, existing);
    if (isHere && existing.plan === plan) {
      await Journal.clear(file, plan);
      log(`Nothing to do: ${file} already holds this deployment`);
      return existing;
    }
    if (isHere || !isLocalChain(chainId) || !isLocalChain(existing.chainId)) {
      throw new ListDaoError(
        "INVALID_DEPLOYMENT",
        `${file} holds another deployment, on chain ${existing.chainId}: set ${kind.setting} to a new file`,
      );
    }
  }

  const journal = await Journal.open(context, plan);
  if (existing) log(`Moved the deployment file of another local chain to ${await setAside(file)}`);
  const record = await create(journal, plan);
  await createJsonFile(file, record);
  await journal.close();
  log(`Wrote ${file}`);
  return record;
}
