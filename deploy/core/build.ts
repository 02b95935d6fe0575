import type { StorageLayout } from "@openzeppelin/upgrades-core";
import type { InterfaceAbi } from "ethers";

export const UPGRADEABLE = ["AssociationRegistry", "PrivacyPool", "KeeperStaking", "KeeperRewards"] as const;

export type UpgradeableName = (typeof UPGRADEABLE)[number];
export type ContractName = UpgradeableName | "WithdrawalVerifier" | "ERC1967Proxy" | "TimelockController";

export interface Artifact {
  contractName: string;
  abi: InterfaceAbi;
  bytecode: string;
  deployedBytecode?: string;
}

/** The compiled contracts and their key, wherever they come from. */
export interface Build {
  artifacts: Record<ContractName, Artifact>;
  layouts: Record<UpgradeableName, StorageLayout>;
  /** The folder of the key that the verifier was made from. */
  keyDir: string;
}
