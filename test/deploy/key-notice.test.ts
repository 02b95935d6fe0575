import { join } from "node:path";
import { expect } from "chai";
import { bindDatabase } from "../../keeper/indexing/bind";
import { HttpRpc } from "../../sdk/chain/rpc";
import { DEVELOPMENT_KEY_NOTICE } from "../../sdk/common/deployment";
import { openDatabase } from "../../service/database/open";
import { runCli, scratchDir } from "../support/cli";
import { useConsoles } from "../support/console";
import { openKeeper } from "../support/keeper";
import { deployStack } from "../support/stack";

describe("the notice of the development key", () => {
  const startConsole = useConsoles();

  it("is in `status` and on every page of the console, if the deployment file records that key", async () => {
    const stack = await deployStack();
    const DATABASE_URL = join(scratchDir(), "keeper.sqlite");
    const db = await openDatabase(DATABASE_URL);
    const client = await startConsole({ ...stack, db, reviewer: stack.accounts[0] });
    await (await openKeeper(stack, { db })).keeper.round();

    for (const developmentKey of [undefined, true]) {
      await bindDatabase(db, new HttpRpc(stack.rpcUrl), { ...stack.deployment, developmentKey });
      const texts = [(await runCli(["status"], { DATABASE_URL })).stdout];
      // A public page, the sign-in, and a failure.
      for (const path of ["epochs", "queue", "epochs?pool=bad"]) {
        texts.push((await client.get(`/${path}`)).text);
      }
      for (const text of texts) expect(text.includes(DEVELOPMENT_KEY_NOTICE)).to.equal(developmentKey === true);
    }
    await db.destroy();
  });
});
