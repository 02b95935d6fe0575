import { relative } from "node:path";
import { TASK_TEST_GET_TEST_FILES } from "hardhat/builtin-tasks/task-names";
import { subtask, task } from "hardhat/config";
import type { HardhatRuntimeEnvironment } from "hardhat/types";
import type { AdminContext } from "../admin/base-session";
import type { DeployArgs } from "./actions";

// Loaded only when a task runs, to keep every other Hardhat command quick.
type Actions = typeof import("./actions");

const POOL = "The pool's address, or its position in the deployment file. Needed if there are several";

function defineTask<Args>(
  name: string,
  description: string,
  action: (actions: Actions, args: Args, hre: HardhatRuntimeEnvironment) => Promise<unknown>,
) {
  return task(name, description)
    .addFlag("noCompile", "Use the contracts as they were last compiled")
    .setAction(async ({ noCompile, ...args }, hre) => {
      try {
        if (!noCompile) await hre.run("compile", { quiet: true });
        return await action(await import("./actions"), args, hre);
      } catch (error) {
        if (commandLineTask() !== name || hre.hardhatArguments.showStackTraces) throw error;
        const { reasonOf } = await import("../core/contract");
        console.error(`Error: ${reasonOf(error)}`);
        process.exitCode = 1;
      }
    });
}

// A person gets one line. A script that runs the task gets the exception.
const commandLineTask = () =>
  process.argv
    .slice(2)
    .find((word, i, words) => !word.startsWith("-") && !/^--(network|config)$/.test(words[i - 1] ?? ""));

/** With no `--network`, Hardhat starts an empty chain, and a guardian in a hurry would be told to deploy again. */
function requireNetwork(name: string, hre: HardhatRuntimeEnvironment): void {
  if (commandLineTask() === name && hre.network.name === "hardhat") {
    throw new Error("Name the chain: add --network live, or --network localhost");
  }
}

const adminTasksOn =
  <Session extends { context: AdminContext }>(
    opener: (actions: Actions) => (hre: HardhatRuntimeEnvironment, safe?: string) => Promise<Session>,
  ) =>
  <Args>(
    name: string,
    description: string,
    pick: (actions: Actions) => (session: Session, args: Args) => Promise<unknown>,
  ) =>
    defineTask<{ safe?: string }>(name, description, async (actions, { safe, ...args }, hre) => {
      requireNetwork(name, hre);
      const session = await opener(actions)(hre, safe);
      if (name.startsWith("upgrade")) await actions.requireUpgradeSafeCode(hre, session.context.build);
      return pick(actions)(session, args as Args);
    }).addOptionalParam("safe", "Write a batch for this Safe, which holds the role itself");

const defineAdminTask = adminTasksOn((actions) => actions.openSession);
const defineRewardsTask = adminTasksOn((actions) => actions.openRewardsSession);

defineTask<DeployArgs>("deploy", "Deploys the registry and the pools, or resumes doing so", (actions, args, hre) =>
  actions.deployWith(hre, args),
)
  .addOptionalParam("configFile", "A JSON file like deploy/config.example.json. A local chain needs none")
  .addFlag("testnet", "On a test network: allow the development key, and make the configuration optional");

defineTask<{ rewards?: boolean; out?: string }>(
  "verification-files",
  "Writes what Etherscan and Sourcify need to verify each contract",
  (actions, args, hre) => actions.verificationFiles(hre, args),
)
  .addFlag("rewards", "Write the files for the staking and reward contracts")
  .addOptionalParam("out", "The folder to write to (default: beside the deployment file)");

defineTask<{ write: boolean }>(
  "layouts",
  "Checks the storage layouts against the committed ones",
  (actions, args, hre) => actions.checkCompiledLayouts(hre, args.write),
).addFlag("write", "Record new layouts, if they are compatible with the earlier ones");

defineTask<{ duration: string }>(
  "skip-time",
  "Moves a local chain's clock, and mines enough blocks to make the past final",
  (actions, args, hre) => {
    requireNetwork("skip-time", hre);
    return actions.skipTime(hre, args.duration);
  },
).addPositionalParam("duration", "Such as 7d or 1h");

defineTask("refresh", "Updates the deployment file after a batch was executed", async (actions, _, hre) => {
  requireNetwork("refresh", hre);
  return actions.refresh(await actions.openSession(hre));
});

defineAdminTask("add-pool", "Deploys and registers another pool", (actions) => actions.addPool)
  .addOptionalParam("asset", "A token's address (default: ETH)")
  .addOptionalParam("mode", "enforced (the default) or open")
  .addOptionalParam("denomination", "The one amount that it takes, in the asset's units (default: any amounts)")
  .addOptionalParam("minimumDeposit", "In the asset's units")
  .addOptionalParam("maximumDeposit", "In the asset's units")
  .addOptionalParam("waitingPeriod", "Such as 36h (default: 7d, or 10m after deploy --testnet)")
  .addOptionalParam("sanctionsOracle", "An oracle's address (default: none)");

const ROLE = "admin, upgrader, guardian, keeper or reviewer";

defineAdminTask("grant-role", "Grants a role on every contract that has it", (actions) => actions.grantRole)
  .addPositionalParam("role", ROLE)
  .addPositionalParam("account", "Its holder's address. Several keepers go with commas between")
  .addFlag("keepQuorum", "For a keeper that replaces another: do not raise the minimum quorum to the new majority")
  .addFlag("restoreVotes", "For a former keeper: accept that its old votes count again, even against today's lists");

defineAdminTask("revoke-role", "Revokes a role on every contract that has it", (actions) => actions.revokeRole)
  .addPositionalParam("role", ROLE)
  .addPositionalParam("account", "Its holder's address");

defineAdminTask(
  "revoke-keeper",
  "Revokes a keeper at once, as a guardian",
  (actions) => actions.revokeKeeper,
).addPositionalParam("keeper", "Its address");

defineAdminTask(
  "set-quorum",
  "Sets the minimum number of votes that a deposit needs",
  (actions) => actions.setQuorum,
).addPositionalParam("quorum", "Up to 16. A majority of the keepers is needed in any case");

defineAdminTask("set-waiting-period", "Sets how long a pool's deposits wait", (actions) => actions.setWaitingPeriod)
  .addPositionalParam("period", "Such as 7d or 36h")
  .addOptionalParam("pool", POOL);

defineAdminTask("set-limits", "Sets a pool's smallest and largest deposit", (actions) => actions.setLimits)
  .addPositionalParam("minimum", "In the asset's units")
  .addPositionalParam("maximum", "In the asset's units")
  .addOptionalParam("pool", POOL);

defineAdminTask("set-oracle", "Sets or removes a pool's sanctions oracle", (actions) => actions.setOracle)
  .addPositionalParam("oracle", 'An address, or "none"')
  .addOptionalParam("pool", POOL);

defineAdminTask("pause", "Stops deposits and withdrawals, as a guardian", (actions) => actions.pause).addOptionalParam(
  "pool",
  "The pool's address, or its position in the deployment file (default: every pool)",
);

defineAdminTask("unpause", "Resumes deposits and withdrawals", (actions) => actions.unpause).addOptionalParam(
  "pool",
  POOL,
);

for (const [name, description] of [
  ["exclude", "Bars deposits from the list at once, as a guardian"],
  ["pardon", "Undoes an exclusion, so that the deposits can join the list again"],
] as const) {
  defineAdminTask(name, description, (actions) => actions[name])
    .addVariadicPositionalParam("depositIds", "The deposits' ids")
    .addOptionalParam("pool", POOL);
}

const NEW_HASHERS = "Use this release's Poseidon hashers, after checking that they give the same results";

defineAdminTask(
  "upgrade-registry",
  "Upgrades the registry to the compiled code",
  (actions) => actions.upgradeRegistry,
).addFlag("newHashers", NEW_HASHERS);

defineAdminTask("upgrade-pool", "Upgrades a pool to the compiled code", (actions) => actions.upgradePool)
  .addOptionalParam("pool", POOL)
  .addOptionalParam("mode", "enforced or open (default: as it is)")
  .addOptionalParam("registry", "Another registry's address (default: as it is)")
  .addFlag("newVerifier", "Deploy and use the compiled verifier, as after a ceremony")
  .addFlag("newHashers", NEW_HASHERS);

defineAdminTask(
  "renounce-upgrades",
  "Makes a pool's code final, for ever. Without --confirm it only explains what is given up",
  (actions) => actions.renounceUpgrades,
)
  .addOptionalParam("pool", POOL)
  .addOptionalParam("confirm", "The pool's address, to go ahead");

defineTask<DeployArgs>(
  "deploy-rewards",
  "Deploys the optional staking and reward contracts, or resumes doing so",
  (actions, args, hre) => actions.deployRewardsWith(hre, args),
)
  .addOptionalParam("configFile", "A JSON file like deploy/rewards/config.example.json. A local chain needs none")
  .addFlag("testnet", "On a test network: make the configuration optional, and deploy a test token");

for (const [name, description, action] of [
  ["register-keeper", "Lets keepers be staked on and earn rewards", "registerKeepers"],
  ["deregister-keeper", "Stops new stake on keepers, and their rewards", "deregisterKeepers"],
] as const) {
  defineRewardsTask(name, description, ({ rewards }) => rewards[action]).addVariadicPositionalParam(
    "keepers",
    "The addresses with which they vote",
  );
}

for (const [name, description, action] of [
  ["grant-rewards-role", "Grants a role on the staking and reward contracts", "grantRole"],
  ["revoke-rewards-role", "Revokes a role on the staking and reward contracts", "revokeRole"],
] as const) {
  defineRewardsTask(name, description, ({ rewards }) => rewards[action])
    .addPositionalParam("role", "admin, upgrader, oracle or distributor")
    .addPositionalParam("account", "Its holder's address");
}

defineRewardsTask(
  "set-withdrawal-delay",
  "Sets how long withdrawals of stake wait",
  ({ rewards }) => rewards.setWithdrawalDelay,
).addPositionalParam("delay", "Such as 2d or 36h, up to 7d");

defineRewardsTask(
  "set-rewards-sanctions",
  "Sets or removes the sanctions oracle of rewards",
  ({ rewards }) => rewards.setSanctionsOracle,
).addPositionalParam("oracle", 'An address, or "none"');

defineRewardsTask(
  "set-nft-registry",
  "Sets or removes the ERC-721 that batch transfers require",
  ({ rewards }) => rewards.setNftRegistry,
).addPositionalParam("registry", 'An address, or "none"');

defineRewardsTask(
  "correct-rewards-root",
  "Replaces a wrong Merkle root, and may lower its total",
  ({ rewards }) => rewards.correctRoot,
)
  .addPositionalParam("root", "The right root")
  .addPositionalParam("total", "The right lifetime total, in the token's units");

defineRewardsTask(
  "upgrade-staking",
  "Upgrades the staking contract to the compiled code",
  ({ rewards }) => rewards.upgradeStaking,
);

defineRewardsTask(
  "upgrade-rewards",
  "Upgrades the reward contract to the compiled code",
  ({ rewards }) => rewards.upgradeRewards,
);

// Hardhat would also load the programs in test/support, and the tests of the packages in test/amsterdam.
subtask(TASK_TEST_GET_TEST_FILES, async (args: { testFiles: string[] }, { config }, runSuper) => {
  const files: string[] = await runSuper(args);
  const suffix = process.env.SLOW_TESTS ? ".slow.ts" : ".test.ts";
  const isOurs = (file: string) =>
    file.endsWith(suffix) && !relative(config.paths.tests, file).includes("node_modules");
  return args.testFiles.length > 0 ? files : files.filter(isOurs).sort();
});
