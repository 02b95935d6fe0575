import { type Provider, parseUnits, ZeroAddress } from "ethers";
import { ListDaoError } from "../../sdk/common/errors";
import { hasCode } from "./chain";
import type { PoolConfig } from "./config";
import { DeployedContract, reasonOf, rethrowOutage } from "./contract";
import { Refusals } from "./refusals";

const MAX_VALUE = 2n ** 128n - 1n;

/** A pool's configuration, checked against the chain, with its amounts in the asset's smallest unit. */
export interface PoolTerms {
  asset: string;
  mode: PoolConfig["mode"];
  denomination: bigint;
  minimumDeposit: bigint;
  maximumDeposit: bigint;
  waitingPeriod: number;
  sanctionsOracle: string;
}

const invalid = (message: string) => new ListDaoError("INVALID_INPUT", message);

export async function poolTermsOf(provider: Provider, config: PoolConfig): Promise<PoolTerms> {
  const { asset, mode, waitingPeriod, sanctionsOracle = ZeroAddress } = config;
  const refusals = new Refusals();
  const isAsset = await refusals.check(() => checkAsset(provider, asset).then(() => true));
  await refusals.check(() => checkOracle(provider, sanctionsOracle));

  const amount = async (text: string | undefined) =>
    text === undefined || !isAsset ? undefined : refusals.check(() => amountOf(provider, asset, text));
  const denomination = (await amount(config.denomination)) ?? 0n;
  const minimumDeposit = (await amount(config.minimumDeposit)) ?? (denomination || 1n);
  const maximumDeposit = (await amount(config.maximumDeposit)) ?? (denomination || MAX_VALUE);
  if (minimumDeposit > maximumDeposit) {
    refusals.add(invalid(`The minimum deposit ${config.minimumDeposit} is above the maximum ${config.maximumDeposit}`));
  }
  refusals.throwIfAny();
  return { asset, mode, denomination, minimumDeposit, maximumDeposit, waitingPeriod, sanctionsOracle };
}

/** `text` has passed `amountSchema`. */
export async function amountOf(provider: Provider, asset: string, text: string): Promise<bigint> {
  const [number = "", unit] = text.split(" ");
  const decimals = unit === "wei" ? 0 : await decimalsOf(provider, asset);
  const fraction = number.split(".")[1] ?? "";
  if (/[^0]/.test(fraction.slice(decimals))) throw invalid(`${text} has more than the asset's ${decimals} decimals`);

  const amount = parseUnits(number, decimals);
  if (amount === 0n || amount > MAX_VALUE) throw invalid(`The amount ${text} must be above 0 and below 2^128 wei`);
  return amount;
}

/** An oracle that cannot answer would stop every deposit and withdrawal. */
export async function checkOracle(provider: Provider, oracle: string): Promise<void> {
  if (oracle !== ZeroAddress) await probe(provider, "sanctions oracle", oracle, "isSanctioned", "bool");
}

export async function checkAsset(provider: Provider, asset: string): Promise<void> {
  if (asset !== ZeroAddress) await probe(provider, "token", asset, "balanceOf", "uint256");
}

async function probe(provider: Provider, kind: string, address: string, view: string, type: string): Promise<void> {
  if (!(await hasCode(provider, address))) throw invalid(`The ${kind} ${address} is not a contract on this chain`);
  try {
    const abi = [`function ${view}(address) view returns (${type})`];
    await new DeployedContract(provider, address, abi).read(view, address);
  } catch (error) {
    rethrowOutage(error);
    throw invalid(`The ${kind} ${address} does not answer ${view}(): ${reasonOf(error)}`);
  }
}

async function decimalsOf(provider: Provider, asset: string): Promise<number> {
  if (asset === ZeroAddress) return 18;
  try {
    const token = new DeployedContract(provider, asset, ["function decimals() view returns (uint8)"]);
    return Number(await token.read<bigint>("decimals"));
  } catch (error) {
    rethrowOutage(error);
    throw invalid(`The token ${asset} does not answer decimals(): write its amounts as "500 wei"`);
  }
}
