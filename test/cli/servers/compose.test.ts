import { readFileSync } from "node:fs";
import { expect } from "chai";
import { RELAYER_SETTINGS } from "../../../relayer/settings";

describe("compose.yaml", () => {
  const text = readFileSync("compose.yaml", "utf8");
  /** The lines under a heading, up to the next empty one. */
  const blockOf = (heading) => text.slice(text.indexOf(`\n${heading}`) + 1).split("\n\n")[0];
  const relayer = blockOf("  relayer:");
  const passed = Object.fromEntries(
    [...`${blockOf("x-chain:")}\n${relayer}`.matchAll(/^ +([A-Z_]+): (.*)$/gm)].map(([, name, value]) => [name, value]),
  );

  it("passes the relayer each of its settings from .env", () => {
    // The container's address and files are fixed, and no keystore is mounted.
    const fixed = ["DEPLOYMENT", "HOST", "RELAYER_PORT", "RELAYER_KEYSTORE", "RELAYER_KEYSTORE_PASSWORD"];
    expect(relayer).to.include("<<: *chain");
    for (const name of Object.keys(RELAYER_SETTINGS).filter((setting) => !fixed.includes(setting))) {
      expect(passed[name], name).to.match(new RegExp(`^\\$\\{${name}:[-?]`));
    }
  });

  it("passes it nothing of the keeper's", () => {
    expect(relayer).not.to.match(/env_file|\*settings|KEEPER_|POSTGRES/);
  });
});
