import { expect } from "chai";
import { inCallSizedGroups } from "../../../deploy/admin/emergency";

describe("the deposits of an exclusion or a pardon", () => {
  it("are split where a call would pass the cap on words or on ids", () => {
    expect(inCallSizedGroups([0, 255, 256, 511, 512], 2, 9)).to.deep.equal([[0, 255, 256, 511], [512]]);
    expect(inCallSizedGroups([1, 2, 3, 4, 5], 9, 2)).to.deep.equal([[1, 2], [3, 4], [5]]);
  });
});
