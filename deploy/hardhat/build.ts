import { readValidations } from "@openzeppelin/hardhat-upgrades/dist/utils/validations";
import {
  assertUpgradeSafe,
  getStorageLayout,
  getVersion,
  type StorageLayout,
  withValidationDefaults,
} from "@openzeppelin/upgrades-core";
import type { HardhatRuntimeEnvironment } from "hardhat/types";
import { SHIPPED_KEY_DIR } from "../../sdk/node/proving-files";
import { type Build, UPGRADEABLE } from "../core/build";

/** Anyone can mint it. It stands in for the reward token where no money is at stake. */
export const TEST_TOKEN = "MockERC20";

/** What Hardhat last compiled. */
export async function readBuild(hre: HardhatRuntimeEnvironment): Promise<Build> {
  const artifacts = {
    AssociationRegistry: await hre.artifacts.readArtifact("AssociationRegistry"),
    PrivacyPool: await hre.artifacts.readArtifact("PrivacyPool"),
    KeeperStaking: await hre.artifacts.readArtifact("KeeperStaking"),
    KeeperRewards: await hre.artifacts.readArtifact("KeeperRewards"),
    WithdrawalVerifier: await hre.artifacts.readArtifact("WithdrawalVerifier"),
    ERC1967Proxy: await hre.artifacts.readArtifact("ERC1967Proxy"),
    TimelockController: await hre.artifacts.readArtifact("TimelockController"),
  };
  const validations = await readValidations(hre);
  const layoutOf = (bytecode: string) => stabilised(getStorageLayout(validations, getVersion(bytecode)));
  const layouts = {
    AssociationRegistry: layoutOf(artifacts.AssociationRegistry.bytecode),
    PrivacyPool: layoutOf(artifacts.PrivacyPool.bytecode),
    KeeperStaking: layoutOf(artifacts.KeeperStaking.bytecode),
    KeeperRewards: layoutOf(artifacts.KeeperRewards.bytecode),
  };
  return { artifacts, layouts, keyDir: SHIPPED_KEY_DIR };
}

/** OpenZeppelin's checks of an implementation's code: that it can be upgraded again, has no delegatecall, and so on. */
export async function requireUpgradeSafeCode(hre: HardhatRuntimeEnvironment, build: Build): Promise<void> {
  const validations = await readValidations(hre);
  for (const name of UPGRADEABLE) {
    assertUpgradeSafe(
      validations,
      getVersion(build.artifacts[name].bytecode),
      withValidationDefaults({ kind: "uups" }),
    );
  }
}

// Line numbers and the compiler's node ids move with any edit. Without them a layout changes only when storage does.
function stabilised({ storage, namespaces, types }: StorageLayout): StorageLayout {
  const nodeIds: string[] = [];
  const text = JSON.stringify({ storage, namespaces, types }, (key, value) =>
    key === "src" ? value.replace(/:\d+$/, "") : value,
  ).replace(/(t_(?:struct|enum|contract|userDefinedValueType)\(\w+\))(\d+)/g, (_, type: string, nodeId: string) => {
    if (!nodeIds.includes(nodeId)) nodeIds.push(nodeId);
    return `${type}${nodeIds.indexOf(nodeId)}`;
  });
  const layout: StorageLayout = JSON.parse(text);
  return { ...layout, types: Object.fromEntries(Object.entries(layout.types).sort(([a], [b]) => (a < b ? -1 : 1))) };
}
