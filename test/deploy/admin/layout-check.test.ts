import { cpSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect } from "chai";
import { checkLayouts } from "../../../deploy/admin/layout-check";
import { LAYOUT_DIR, readLayouts } from "../../../deploy/core/layouts";
import { deployContext, newDeploymentFile } from "../../support/stack";

describe("the storage layout check", () => {
  let build;
  let dir;

  beforeEach(async () => {
    build = structuredClone((await deployContext()).build);
    dir = dirname(newDeploymentFile());
    cpSync(LAYOUT_DIR, dir, { recursive: true });
  });

  const membersOf = (contract, struct) =>
    Object.values(build.layouts[contract].types).find(({ label }) => label === `struct ${struct}`).members;
  const newField = (members) => ({
    label: "added",
    type: "t_uint256",
    offset: 0,
    slot: `${Number(members.at(-1).slot) + 1}`,
  });

  it("passes the compiled contracts", () => checkLayouts(build));

  for (const [change, alter] of [
    [
      "a field dropped from a namespace",
      () => Object.values(build.layouts.PrivacyPool.namespaces).forEach((fields) => void fields.shift()),
    ],
    ["fields swapped in a struct in a mapping", () => membersOf("PrivacyPool", "PrivacyPool.Deposit").reverse()],
    ["fields swapped two structs deep", () => membersOf("AssociationRegistry", "AssociationRegistry.Votes").reverse()],
    [
      "a narrower field",
      () => Object.assign(membersOf("AssociationRegistry", "AssociationRegistry.List")[3], { type: "t_uint32" }),
    ],
  ]) {
    it(`refuses ${change}, and will not record it`, async () => {
      alter();
      await expect(checkLayouts(build, { dir, write: true })).to.be.rejectedWith(
        /^[^\n]* would corrupt its state[^\n]*$/,
      );
      for (const file of ["PrivacyPool.json", "AssociationRegistry.json"]) {
        expect(readFileSync(join(dir, file))).to.deep.equal(readFileSync(join(LAYOUT_DIR, file)));
      }
    });
  }

  it("wants an appended field recorded, and then refuses to go back", async () => {
    const recorded = (await readLayouts("AssociationRegistry", dir)).length;
    const members = membersOf("AssociationRegistry", "AssociationRegistry.List");
    members.push(newField(members));
    await expect(checkLayouts(build, { dir })).to.be.rejectedWith("is not on record");

    await checkLayouts(build, { dir, write: true });
    expect(await readLayouts("AssociationRegistry", dir)).to.have.length(recorded + 1);

    members.pop();
    await expect(checkLayouts(build, { dir })).to.be.rejectedWith("would corrupt its state");
  });
});
