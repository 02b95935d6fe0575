import { readFileSync } from "node:fs";
import { expect } from "chai";
import { artifacts } from "hardhat";
import { idsIn } from "../../../sdk/protocol/bitmap";
import { exitContext, withdrawalContext, withdrawManyContext } from "../../../sdk/protocol/context";
import { FIELD, toHex32 } from "../../../sdk/protocol/field";
import { InclusionList } from "../../../sdk/protocol/inclusion-list";
import { commitmentOf, nullifierOf, ownerOf, precommitmentOf } from "../../../sdk/protocol/note";
import { NoteTree } from "../../../sdk/protocol/note-tree";

describe("docs/reference/protocol.md", () => {
  const page = readFileSync("docs/reference/protocol.md", "utf8");
  const vectors = JSON.parse(page.match(/```json(.*?)```/s)[1]);
  const rootAfterEach = (Tree, items) => items.map((_, i) => toHex32(new Tree(items.slice(0, i + 1).map(BigInt)).root));

  it("gives the field's order", () => {
    expect(page).to.include(`p = ${FIELD}`);
  });

  it("gives a note's hashes", () => {
    const { spendKey, secret, value, depositId, ...hashes } = vectors.note;
    const note = { owner: ownerOf(BigInt(spendKey)), secret: BigInt(secret), value: BigInt(value), depositId };
    expect(hashes).to.deep.equal({
      owner: toHex32(note.owner),
      precommitment: toHex32(precommitmentOf(note)),
      commitment: toHex32(commitmentOf(note)),
      nullifier: toHex32(nullifierOf(note)),
    });
  });

  it("gives the note tree's roots and a path", () => {
    const { leaves, rootAfterEach: roots, pathOfLast } = vectors.noteTree;
    const { index, siblings } = new NoteTree(leaves.map(BigInt)).pathOf(BigInt(leaves.at(-1)));
    expect(roots).to.deep.equal(rootAfterEach(NoteTree, leaves));
    expect(pathOfLast).to.deep.equal({ index, siblings: siblings.map(toHex32) });
  });

  it("gives a list's words and roots", () => {
    const { included, words, rootAfterEach: roots } = vectors.list;
    expect(included).to.deep.equal(words.flatMap((word, index) => idsIn(index, BigInt(word))));
    expect(roots).to.deep.equal(rootAfterEach(InclusionList, words));
  });

  it("gives the contexts", () => {
    const { chainId, pool: address, withdrawal, ofWithdrawal, ofExit, notes, ofWithdrawMany } = vectors.context;
    expect(ofWithdrawal).to.equal(toHex32(withdrawalContext({ chainId, address }, withdrawal)));
    expect(ofExit).to.equal(toHex32(exitContext({ chainId, address })));
    const spends = notes.nullifiers.map((nullifier, i) => ({ nullifier, amount: notes.amounts[i] }));
    expect(ofWithdrawMany).to.equal(
      toHex32(withdrawManyContext({ chainId, address }, withdrawal, { ...notes, spends })),
    );
  });

  it("lists every counted event with its fields", async () => {
    for (const name of ["IPrivacyPool", "IAssociationRegistry", "IGoverned"]) {
      for (const event of (await artifacts.readArtifact(name)).abi.filter(({ type }) => type === "event")) {
        const [sequence, timestamp, ...fields] = event.inputs.map((input) => input.name + (input.indexed ? "*" : ""));
        expect([sequence, timestamp]).to.deep.equal(["sequence", "timestamp"]);
        expect(page).to.include(`| \`${event.name}\` | ${fields.length > 0 ? `\`${fields.join(", ")}\`` : "none"} |`);
      }
    }
  });
});
