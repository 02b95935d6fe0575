import { expect } from "chai";
import { stageOf } from "../../../../api/console/queries/review-stages";

describe("how far a review has got", () => {
  for (const [action, status, ourVote, isListed, stage] of [
    ["flag", "flagged", "include", true, "vote_due"],
    ["flag", "flagged", "none", false, "vote_due"],
    ["flag", "flagged", "flag", true, "needs_keepers"],
    ["flag", "flagged", "flag", false, "on_chain"],
    ["flag", "included", "flag", false, "overridden"],
    ["clear", "included", "flag", false, "vote_due"],
    ["clear", "included", "include", false, "needs_keepers"],
    ["clear", "included", "include", true, "on_chain"],
    ["clear", "waiting", "none", false, "waiting"],
    ["clear", "review", "include", true, "overridden"],
    ["clear", "flagged", "flag", false, "overridden"],
    ["clear", "exited", "none", false, "nothing_to_publish"],
  ]) {
    it(`is ${stage} for a ${action}, when ${status} with the vote ${ourVote} and ${isListed ? "" : "not "}listed`, () => {
      expect(stageOf(action, { status, ourVote, isListed })).to.equal(stage);
    });
  }
});
