import { readdirSync, readFileSync } from "node:fs";
import { expect } from "chai";
import ts from "typescript";
import { inCommandTerms } from "../../../cli/common/wording";
import { program } from "../../../cli/program";
import { ALL_PHRASES, say } from "../../../sdk/common/wording";
import { ListDaoError, plainMessage } from "../../../sdk/node";

const OF_THE_COMMAND = /(^|\W)--[a-z]|listdao [a-z]|\b[A-Z]+_[A-Z_]+\b/;
const OF_THE_SDK = /`\w*`|\b[a-z]+[A-Z]\w*|\bprepare (it|this)\b/;

/** These answer a wrong call. Neither the command nor a working page makes one. */
const FOR_PROGRAMMERS = /`(record|createWorker|keyManifest|provingFiles|)`/;

/** Every string and template of a folder's source that reads as words, with its values left out. */
function sentencesIn(folder) {
  const found = [];
  const files = readdirSync(folder, { recursive: true }).filter((name) =>
    /^(?!.*(generated|wording)).*\.ts$/.test(name),
  );
  for (const name of files) {
    const visit = (node) => {
      const parts = ts.isTemplateExpression(node) ? [node.head, ...node.templateSpans.map((s) => s.literal)] : [node];
      const text =
        ts.isTemplateExpression(node) || ts.isStringLiteralLike(node) ? parts.map((p) => p.text).join("") : "";
      const isAbi = /^(function |event |error |\(address )/.test(text);
      if (text.includes(" ") && !isAbi) found.push(`${name}: ${text}`);
      ts.forEachChild(node, visit);
    };
    visit(ts.createSourceFile(name, readFileSync(`${folder}/${name}`, "utf8"), ts.ScriptTarget.Latest));
  }
  return found;
}

describe("a message names only what its reader has", () => {
  it("so the SDK names options only through the shared phrases, and flags never", () => {
    const sentences = sentencesIn("sdk");
    expect(sentences).to.have.length.above(200);
    expect(sentences.filter((text) => OF_THE_COMMAND.test(text))).to.eql([]);
    expect(sentences.filter((text) => OF_THE_SDK.test(text) && !FOR_PROGRAMMERS.test(text))).to.eql([]);
  });

  it("so the wallet command names no option of the SDK", () => {
    const names = /\b(maxFee|maxWait|allowCheckpoint|customList|resolveName|(prepare|confirm|check)[A-Z]\w+)\b|`again`/;
    expect(sentencesIn("cli/wallet").filter((text) => names.test(text))).to.eql([]);
  });

  it("so each phrase has words for a program, for the command and for a page", () => {
    const commands = program.commands.find((command) => command.name() === "wallet").commands;
    const flags = commands.flatMap(({ options }) => options.map(({ long }) => long));
    for (const phrase of ALL_PHRASES) {
      const message = `It failed: ${say(phrase)}.`;
      expect(message).not.to.match(OF_THE_COMMAND);
      expect(inCommandTerms(message)).not.to.match(OF_THE_SDK).and.not.equal(message);
      expect(flags).to.include.members(inCommandTerms(message).match(/--[a-z-]+/g) ?? []);
      for (const problem of [new ListDaoError("INVALID_INPUT", message), { code: "HIGH_FEE", message }]) {
        expect(plainMessage(problem))
          .to.match(/^It failed: \w/)
          .and.not.match(OF_THE_SDK)
          .and.not.match(OF_THE_COMMAND);
      }
    }
  });
});
