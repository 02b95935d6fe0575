import { readFileSync } from "node:fs";
import { expect } from "chai";
import { settingsReference } from "../../scripts/settings-reference";

describe("the settings reference", () => {
  for (const [file, text] of Object.entries(settingsReference())) {
    it(`${file} is what \`npm run docs:settings\` writes`, () => expect(readFileSync(file, "utf8")).to.equal(text));
  }
});
