import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { readConfig } from "../../../deploy/core/config";
import { readRewardsConfig } from "../../../deploy/rewards/config";
import { readDeployment } from "../../../sdk/node/deployment-file";
import { scratchDir } from "../../support/cli";

describe("a JSON file that a person wrote", () => {
  for (const [text, message] of [
    ['{\n"pools": [],\n"pools": []\n}', 'repeats the key "pools" on line 3, after line 2'],
    ['{"a": [{"b": 1}, {"b": 1,\r\n"\\u0062": 2}]}', 'repeats the key "b" on line 2'],
    ['{\n"pools": [],\n}', "not valid JSON on line 2: remove the comma"],
    ['{\n"a": 1\n"b": 2}', "not valid JSON on line 3: a comma is missing"],
    ["{\n// note\n}", "not valid JSON on line 2: JSON has no comments"],
    ["{\n“a”: 1}", "not valid JSON on line 2: names and text need straight"],
    ["", "not valid JSON on line 1"],
    ['{"version": "1"}', "version: must be the number 1"],
    ['{"version": 2}', "version: is of a later release"],
    ['{"chainId": "1"}', "chainId: Invalid input: expected number"],
  ]) {
    it(`is refused with "${message}"`, async () => {
      const path = join(scratchDir(), "file.json");
      writeFileSync(path, text);
      for (const read of [readConfig, readRewardsConfig, readDeployment]) {
        await expect(read(path)).to.be.rejectedWith(message);
      }
    });
  }
});
