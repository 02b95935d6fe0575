import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { getAddress, parseEther, Wallet } from "ethers";
import { ethers } from "hardhat";
import { imaginedDeposit } from "../../../keeper/tracing/standalone/imagined-deposit";
import { DEFAULT_RULES, ETH } from "../../../keeper/tracing/tracer/types";
import { HttpRpc } from "../../../sdk/chain/rpc";
import { InclusionList } from "../../../sdk/protocol/inclusion-list";
import { runCli, scratchDir } from "../../support/cli";
import { addressNamed, EXPLORER_KEY, useExplorers } from "../../support/explorer";
import {
  deposit,
  FEE,
  noteOf,
  proveExit,
  proveWithdrawal,
  RECIPIENT,
  VALUE,
  withdraw,
} from "../../support/pool-actions";
import { deployStack } from "../../support/stack";

const [THIEF, MULE, EXCHANGE, HOLDER] = ["thief", "mule", "exchange", "holder"].map(addressNamed);

function listOf(...addresses) {
  const file = join(scratchDir(), "thefts.txt");
  writeFileSync(file, addresses.join("\n"));
  return file;
}

describe("listdao trace", () => {
  const start = useExplorers();
  const settingsFor = ({ url }, more = {}) => ({
    EXPLORER_API_URL: url,
    EXPLORER_API_KEY: EXPLORER_KEY,
    EXPLORER_RATE: "1000",
    BLOCKLISTS: listOf(THIEF),
    ...more,
  });
  const jsonOf = async (address, settings, ...args) => {
    const { stdout, stderr } = await runCli(["trace", address, "--json", ...args], settings);
    expect(stderr).to.equal("");
    return JSON.parse(stdout);
  };

  describe("with no deployment", () => {
    let explorer;
    beforeEach(async () => {
      explorer = await start({ key: EXPLORER_KEY });
      explorer.add("txlist", { block: 1, from: EXCHANGE, to: HOLDER, value: parseEther("1") });
      explorer.add("txlist", { block: 2, from: THIEF, to: MULE, value: parseEther("3") });
      explorer.add("txlist", { block: 3, from: MULE, to: HOLDER, value: parseEther("3") });
    });

    it("prints the trace of an address's balance, and takes an amount and a block", async () => {
      const settings = settingsFor(explorer, { TRACE_HUBS: listOf(EXCHANGE) });
      const [{ stdout }, earlier] = await Promise.all([
        runCli(["trace", HOLDER], settings),
        jsonOf(HOLDER, settings, "--amount", "0.5", "--block", "2"),
      ]);
      expect(stdout)
        .to.include(`${getAddress(HOLDER)}: flagged`)
        .and.include("3 ETH listed (75%)");
      expect(stdout)
        .to.include(`${getAddress(THIEF)}  Blocklisted: thefts.txt`)
        .and.include(getAddress(MULE));
      expect(earlier.verdict).to.equal("clear");
      expect(earlier.traces[0].trace).to.include({ block: 2, clean: `${parseEther("0.5")}` });
    });

    it("fails with the cause, and no verdict, on bad input or an outage", async () => {
      const cases = [
        [["0x12"], {}, "must be an address"],
        [[HOLDER, "--amount", "0"], {}, "--amount is not valid: must be above 0"],
        [[HOLDER], { BLOCKLISTS: "" }, "There is no list"],
        [[HOLDER], { DEPLOYMENT: "missing.json" }, "no deployment file"],
        [[HOLDER], { EXPLORER_API_KEY: "another-key" }, "Invalid API Key"],
      ] as const;
      for (const [args, settings, cause] of cases) {
        const { code, stdout, stderr } = await runCli(["trace", ...args], settingsFor(explorer, settings));
        expect([code, stdout]).to.deep.equal([1, ""]);
        expect(stderr).to.include(cause).and.not.include("another-key");
      }
    });

    it("takes the largest payment of an emptied address, and an amount from when it was last held", () => {
      const transfers = [
        { hash: "in", block: 1, from: MULE, to: HOLDER, asset: ETH, amount: 10n },
        { hash: "small", block: 2, from: HOLDER, to: MULE, asset: ETH, amount: 2n },
        { hash: "large", block: 3, from: HOLDER, to: MULE, asset: ETH, amount: 7n },
      ];
      const imagine = (given) =>
        imaginedDeposit({ address: HOLDER, transfers, throughBlock: 9, isHub: false, calls: 2 }, given, DEFAULT_RULES);
      expect(imagine({ asset: ETH })).to.include({ hash: "large", block: 3, amount: 7n });
      expect(imagine({ asset: ETH, amount: 8n })).to.include({ block: 2, amount: 8n });
      expect(() => imagine({ asset: EXCHANGE })).to.throw("nothing to trace");
    });
  });

  it("traces an address's deposits, through the pools' exits and withdrawals, and to the oracle's addresses", async () => {
    const stack = await deployStack({ pools: [{ mode: "open" }] });
    const { pool, rpcUrl, deployment } = stack;
    const [, alice, thief] = stack.accounts;
    const mule = Wallet.createRandom(ethers.provider);
    const oracle = await ethers.deployContract("MockSanctionsOracle");
    await oracle.addToSanctionsList([thief]);
    await thief.sendTransaction({ to: mule, value: parseEther("1.1") });
    await deposit(pool, alice);
    await deposit(pool, mule);
    await pool.checkpoint();
    await withdraw(pool, await proveWithdrawal(pool, { list: new InclusionList([1n]) }));
    await pool.exit(await proveExit(pool, { note: noteOf(1) }));
    await deposit(pool, mule);

    const explorer = await start({ dialect: "blockscout", chain: { rpc: new HttpRpc(rpcUrl), deployment } });
    const chain = { RPC_URL: rpcUrl, DEPLOYMENT: stack.deploymentFile, SANCTIONS_ORACLE: oracle.target };
    const settings = settingsFor(explorer, chain);
    const [ofMule, ofRecipient] = await Promise.all([jsonOf(mule.address, settings), jsonOf(RECIPIENT, settings)]);
    expect(ofMule.traces.map(({ depositId, trace }) => [depositId, trace.verdict, trace.listed])).to.deep.equal([
      [1, "flagged", `${VALUE}`],
      [2, "flagged", `${VALUE}`],
    ]);
    expect(ofRecipient.traces[0].trace).to.include({ verdict: "flagged", listed: `${VALUE - FEE}` });

    explorer.head = (await ethers.provider.getBlockNumber()) - 1;
    const behind = await runCli(["trace", mule.address], settings);
    expect([behind.code, behind.stdout]).to.deep.equal([1, ""]);
    expect(behind.stderr).to.include("it is behind");
  });
});
