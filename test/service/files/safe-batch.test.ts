import { expect } from "chai";
import { safeBatchOf } from "../../../service/files/safe-batch";

describe("a Safe Transaction Builder batch", () => {
  it("has the app's format and checksum", () => {
    const to = "0x0000000000000000000000000000000000000001";
    expect(safeBatchOf(1, { name: "x" }, [{ to, data: "0x1234" }], 1_700_000_000_000)).to.deep.equal({
      version: "1.0",
      chainId: "1",
      createdAt: 1_700_000_000_000,
      meta: { name: "x", checksum: "0x52b5458ba0853702146a8c3bdf6080aa9027dcef8687d23a727f23e944b2648d" },
      transactions: [{ to, value: "0", data: "0x1234" }],
    });
  });
});
