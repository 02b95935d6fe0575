import { createServer } from "node:http";
import { expect } from "chai";
import { toBeHex, ZeroAddress } from "ethers";
import { createApp } from "../../api/app";
import { listen } from "../../cli/serve";
import { depositFrom, editableList, openKeeper, silentLog, WEEK } from "../support/keeper";
import { deployStack, passTime } from "../support/stack";

describe("the list routes", () => {
  let server, alice, bob, mallory, deposits, firstRoot, firstTime;

  const get = async (path) => {
    const response = await fetch(server.url + path);
    return response.ok ? response.json() : { status: response.status, ...(await response.json()) };
  };

  // Deposits 0 and 3 are Alice's, 1 is Bob's and 2 Mallory's. Bob was included under the first root, then removed.
  before(async () => {
    const stack = await deployStack();
    [, alice, bob, mallory] = stack.accounts.map((account) => account.address);
    const list = editableList("list", mallory);
    const { keeper, db } = await openKeeper(stack, { sources: [list] });
    await depositFrom(stack.pool, ...stack.accounts.slice(1, 4));
    await passTime(WEEK);
    await keeper.once();
    const [{ args }] = await stack.registry.queryFilter(stack.registry.filters.EpochPublished());
    [firstRoot, firstTime] = [toBeHex(args.root, 32), new Date(Number(args.timestamp) * 1000).toISOString()];

    list.addresses.push(bob);
    await depositFrom(stack.pool, stack.accounts[1]);
    await keeper.once();
    const events = await stack.pool.queryFilter(stack.pool.filters.Deposited());
    deposits = events.map((event) => ({
      txhash: event.transactionHash,
      commitment: toBeHex(event.args.commitment, 32),
    }));
    server = await listen(createServer(createApp({ db, log: silentLog })), "127.0.0.1", 0);
  });

  after(() => server.close());

  it("gives the current lists", async () => {
    expect(await get("/inclusion_list")).to.eql([alice]);
    expect(await get("/exclusion_list")).to.eql(deposits.slice(1));
  });

  it("answers for an earlier root as it stood then", async () => {
    expect(await get(`/inclusion_list?merkle_root=${firstRoot}`)).to.eql([alice, bob]);
    expect(await get(`/exclusion_list?merkle_root=${BigInt(firstRoot)}`)).to.eql([deposits[2]]);
    expect(await get(`/historical_association_by_merkle?merkle_root=${firstRoot}`)).to.eql({
      merkle_root: firstRoot,
      timestamp: firstTime,
      type: "inclusion",
      association_set: [deposits[0].commitment, deposits[1].commitment],
    });
    const excluded = await get(`/historical_association_by_merkle?merkle_root=${firstRoot}&type=exclusion`);
    expect(excluded.association_set).to.eql([deposits[2].commitment]);
  });

  it("checks an address, a commitment, or that one is the other's", async () => {
    const check = async (query) => (await get(`/check_address?${query}`)).is_included;
    expect(await check(`address=${alice.toUpperCase()}`)).to.equal(true);
    expect(await check(`address=${bob}`)).to.equal(false);
    expect(await check(`address=${bob}&merkle_root=${firstRoot}`)).to.equal(true);
    expect(await check(`commitment=${BigInt(deposits[0].commitment)}`)).to.equal(true);
    expect(await check(`commitment=${deposits[3].commitment}&address=${alice}`)).to.equal(false);
    expect(await check(`commitment=${deposits[0].commitment}&address=${bob}`)).to.equal(false);
    expect(await check(`address=${ZeroAddress}`)).to.equal(false);
  });

  it("checks many in order, addresses first", async () => {
    const query = `commitments[]=${deposits[0].commitment}&addresses[]=${mallory}&addresses[]=${alice}&commitments[]=7`;
    expect(await get(`/check_addresses?${query}`)).to.eql([false, true, true, false]);
  });

  for (const [path, status, message] of [
    ["/check_address", 400, /address or commitment/],
    ["/check_address?address=0x12", 400, /^address must be/],
    ["/check_addresses?commitments=1&commitments=x", 400, /^commitments\[1\] must be/],
    ["/historical_association_by_merkle", 400, /^merkle_root is required/],
    ["/exclusion_list?merkle_root=1", 404, /^merkle_root/],
    [`/inclusion_list?pool=${ZeroAddress}`, 404, /^pool/],
    ["/nothing", 404, /no such route/],
  ]) {
    it(`answers ${path} with ${status} in the error shape`, async () => {
      const reply = await get(path);
      expect(reply).to.have.all.keys("status", "error", "message").and.to.include({ status, error: true });
      expect(reply.message).to.match(message);
    });
  }
});
