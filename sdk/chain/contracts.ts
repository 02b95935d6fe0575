import { Contract, type ContractRunner, toQuantity } from "ethers";
import type { IAssociationRegistry } from "../../typechain/contracts/interfaces/IAssociationRegistry";
import type { IPrivacyPool } from "../../typechain/contracts/interfaces/IPrivacyPool";
import { IAssociationRegistry__factory } from "../../typechain/factories/contracts/interfaces/IAssociationRegistry__factory";
import { IGoverned__factory } from "../../typechain/factories/contracts/interfaces/IGoverned__factory";
import { IPrivacyPool__factory } from "../../typechain/factories/contracts/interfaces/IPrivacyPool__factory";
import { ListDaoError } from "../common/errors";
import type { Rpc } from "./rpc";
import { isRevert } from "./rpc-error";

export const poolAbi = IPrivacyPool__factory.createInterface();
export const registryAbi = IAssociationRegistry__factory.createInterface();
export const governedAbi = IGoverned__factory.createInterface();

/** The registry's own limits on one vote or bar. */
export const MAX_WORDS_PER_CALL = 16;
export const MAX_IDS_PER_CALL = 1_024;
/** How many words to ask a view of the registry for at once. */
export const WORDS_PER_READ = 1_024;

const EVENT_COUNT = poolAbi.encodeFunctionData("eventCount");

type BlockTag = number | "latest";

const call = (rpc: Rpc, to: unknown, data: unknown, block: BlockTag) =>
  rpc.request<string>("eth_call", [{ to, data }, block === "latest" ? block : toQuantity(block)]);

/** Lets an ethers contract read through `rpc`, as of one block. */
export const readerAt = (rpc: Rpc, block: BlockTag = "latest"): ContractRunner => ({
  provider: null,
  call: ({ to, data }) => call(rpc, to, data, block),
});

// Not the factories' `connect`, which parses the whole ABI each time.
export const poolAt = (rpc: Rpc, address: string, block?: BlockTag) =>
  new Contract(address, poolAbi, readerAt(rpc, block)) as unknown as IPrivacyPool;

export const registryAt = (rpc: Rpc, address: string, block?: BlockTag) =>
  new Contract(address, registryAbi, readerAt(rpc, block)) as unknown as IAssociationRegistry;

/** How many notes one withdrawal from this pool can spend: 1 for a pool of release 0.1.0, which has no `withdrawMany`. */
export const maxNotesAt = async (rpc: Rpc, pool: string, block?: BlockTag): Promise<number> =>
  Number(await poolAt(rpc, pool, block).MAX_NOTES_PER_WITHDRAWAL().catch(ifViewIsMissing(1n)));

/** Whether this pool's code is final. That of a pool of 0.1.0 is not. */
export const upgradesRenouncedAt = (rpc: Rpc, pool: string, block?: BlockTag): Promise<boolean> =>
  poolAt(rpc, pool, block).upgradesRenounced().catch(ifViewIsMissing(false));

/** For views that cannot revert where they exist. A node's failure says nothing of the pool, and stays a failure. */
const ifViewIsMissing =
  <T>(answer: T) =>
  (error: unknown): T => {
    if (isRevert(error)) return answer;
    throw error;
  };

/** How many events a pool or registry had made by the end of a block: 0 before it was deployed. */
export async function eventCountAt(rpc: Rpc, address: string, block: BlockTag): Promise<number> {
  const result = await call(rpc, address, EVENT_COUNT, block);
  return result === "0x" ? 0 : Number(result);
}

/** The same for several contracts, by their addresses as given. */
export async function eventCountsAt(rpc: Rpc, contracts: readonly string[], block: number) {
  const count = async (contract: string) => [contract, await eventCountAt(rpc, contract, block)] as const;
  return Object.fromEntries(await Promise.all(contracts.map(count)));
}

/** Refuses a deployment whose contracts are not on the node's chain, as after a local chain's restart. */
export async function checkDeployed(rpc: Rpc, contracts: readonly string[], name = "The deployment"): Promise<void> {
  for (const address of contracts) {
    if ((await rpc.request<string>("eth_getCode", [address, "latest"])) === "0x") {
      const message = `${name} names ${address}, but this chain has no contract there: is it of another chain?`;
      throw new ListDaoError("INVALID_DEPLOYMENT", message);
    }
  }
}
