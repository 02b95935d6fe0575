import { expect } from "chai";
import { ZeroAddress } from "ethers";
import { maxNotesAt, upgradesRenouncedAt } from "../../../sdk/chain/contracts";
import { RpcError } from "../../../sdk/chain/rpc-error";

describe("Asking what a pool can do", () => {
  for (const failure of ["unreachable", "behind", "pruned", "refused"]) {
    it(`does not take a node that is ${failure} for a pool of 0.1.0`, async () => {
      const rpc = { request: () => Promise.reject(new RpcError(failure, "No answer")) };
      for (const ask of [maxNotesAt, upgradesRenouncedAt]) {
        await expect(ask(rpc, ZeroAddress)).to.be.rejectedWith(RpcError, "No answer");
      }
    });
  }
});
