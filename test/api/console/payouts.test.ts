import { expect } from "chai";
import { ethers } from "hardhat";
import { openDatabase } from "../../../service/database/open";
import { runCli } from "../../support/cli";
import { useConsoles } from "../../support/console";
import { newSqliteFile } from "../../support/databases";
import { editableList, openKeeper, WEEK } from "../../support/keeper";
import { deposit, proveExit, proveWithdrawal, RECIPIENT, withdraw } from "../../support/pool-actions";
import { deployStack, passTime } from "../../support/stack";

describe("exits and withdrawals, as reviewers and the public see them", () => {
  const serve = useConsoles();
  const explorerUrl = "https://explorer.example";
  let [world, client, file, exit, withdrawal] = [];
  const read = async (path) => (await client.get(path)).text.replace(/<[^>]*>/g, " ").replace(/\s+/g, " ");
  const brief = ({ hash }) => `${hash.slice(0, 8)}…${hash.slice(-6)}`;

  // Of three deposits of 1 ETH, the first is withdrawn, and the last is flagged and then taken back.
  before(async () => {
    const reviewer = (await ethers.getSigners())[5];
    const stack = await deployStack({ reviewers: [reviewer] });
    const { pool, accounts } = stack;
    file = newSqliteFile();
    const sources = [editableList("list", accounts[3].address)];
    const { keeper, db } = await openKeeper(stack, { sources, db: await openDatabase(file) });
    for (const account of accounts.slice(1, 4)) await deposit(pool, account);
    await passTime(WEEK);
    await keeper.once();
    withdrawal = await withdraw(pool, await proveWithdrawal(pool));
    exit = await pool.exit(await proveExit(pool));
    await keeper.once();
    world = { ...stack, db, reviewer };
  });
  after(() => world.db.destroy());
  beforeEach(async () => {
    client = await serve(world, { explorerUrl });
    await client.signIn(world.reviewer);
  });

  it("shows a flagged deposit's exit on its page, in its history, in lists and on the overview", async () => {
    const went = `1 ETH went back to the depositor in ${brief(exit)}`;
    expect(await read("/deposits/2")).to.match(RegExp(`Flagged Exited .* ${went} .* History .* Exited .* ${went}`));
    for (const path of ["/deposits?status=flagged", "/deposits?status=exited", `/search?q=${exit.hash}`])
      expect(await read(path), path).to.match(/#2 1 ETH \S+ Flagged Exited/);
    expect(await read(""))
      .to.include("Included 2 2 ETH")
      .and.include("Flagged 1 1 ETH 1 of them exited Exited 1 1 ETH 1 of them flagged")
      .and.match(
        /Deposited 3 ETH .* Withdrawn 1 ETH .* Taken back 1 ETH 1 exit, 1 ETH of it flagged In the pool 1 ETH/,
      );
  });

  it("tells the public of the exit, and no longer that it can be taken back", async () => {
    client.cookie = "";
    expect(await read("/lookup?q=2"))
      .to.include("took back 1 ETH")
      .and.include(`Exit transaction ${brief(exit)}`)
      .and.not.include("can take back");
  });

  it("finds a withdrawal by its hash and by its recipient", async () => {
    for (const path of ["/search", "/lookup"].flatMap((page) =>
      [withdrawal.hash, RECIPIENT].map((q) => `${page}?q=${q}`),
    )) {
      expect(await read(path), path)
        .to.match(
          RegExp(`1 withdrawal .* 1 ETH 0.003 ETH of it as a fee .* ${brief(withdrawal)} .* The inclusion list`),
        )
        .and.not.include("No deposit found");
    }
  });

  it("explains both on the command line", async () => {
    const explained = async (subject) => (await runCli(["explain", subject, "--database-url", file])).stdout;
    expect(await explained("2")).to.match(RegExp(`flagged.*Exited +with 10{18} base units.*in ${exit.hash}`, "s"));
    expect(await explained(withdrawal.hash))
      .to.include("proved against the inclusion list")
      .and.include(RECIPIENT);
  });

  it("links to the explorer with no referrer, and only if there is one", async () => {
    const outside = async () => (await client.get("/lookup?q=2")).text.match(/<a [^>]*href="http[^>]*>/g);
    const links = await outside();
    expect(links.join()).to.include(`${explorerUrl}/tx/${exit.hash}`).and.include(`${explorerUrl}/address/0x`);
    for (const link of links) expect(link).to.include('rel="noreferrer noopener"');
    client = await serve(world);
    expect(await outside()).to.equal(null);
  });
});
