import { PassThrough } from "node:stream";
import { expect } from "chai";
import { askDepositors, askPhrase, askSecret, requireConsent } from "../../../cli/wallet/prompt";
import { typedRecipient } from "../../../cli/wallet/recipient";
import { eventually } from "../../support/cli";

function terminalTyping(keys) {
  const modes = [];
  const input = Object.assign(new PassThrough(), { isTTY: true, setRawMode: (isRaw) => modes.push(isRaw) });
  const output = new PassThrough({ encoding: "utf8" });
  input.write(keys);
  return { input, output, modes };
}

describe("the wallet's prompts", () => {
  it("hides a secret, lets it be corrected, and gives the terminal its echo back", async () => {
    const terminal = terminalTyping(" pässx\u007f word\r");
    expect(await askSecret("WALLET_PASSWORD", "Password", terminal)).to.equal(" päss word");
    expect(terminal.output.read()).to.equal("Password: \n");
    expect(terminal.modes).to.eql([true, false]);
  });

  it("gives up at Ctrl-C, Ctrl-D or an empty line", async () => {
    const ask = (keys) => askSecret("WALLET_PASSWORD", "Password", terminalTyping(keys));
    await expect(ask("abc\u0003")).to.be.rejectedWith("Cancelled");
    await expect(ask("\u0004")).to.be.rejectedWith("Cancelled");
    await expect(ask("\r")).to.be.rejectedWith("Nothing was typed");
  });

  it("asks for depositors until they are addresses or none, and never asks a script", async () => {
    const [first, second] = ["1", "2"].map((digit) => `0x${digit.repeat(40)}`);
    const terminal = terminalTyping("0x12\r");
    terminal.output.on("data", (text) => {
      if (text.startsWith("The depositor")) setImmediate(() => terminal.input.write(`${first}, ${second}\r`));
    });
    expect(await askDepositors(terminal)).to.eql([first, second]);
    expect(await askDepositors(terminalTyping("\r"))).to.eql([]);
    expect(await askDepositors({ input: new PassThrough(), output: new PassThrough() })).to.eql([]);
  });

  it("takes all lines of a pasted phrase, unseen, and waits where more may follow", async () => {
    const ask = (terminal) => askPhrase("WALLET_PHRASE", terminal);
    const half = "word ".repeat(12);
    expect(await ask(terminalTyping(`${half}\r`))).to.equal(half);
    expect(await ask(terminalTyping(`${half}\r\r${half}\r`))).to.equal(`${half}\n\n${half}`);

    const terminal = terminalTyping("1. word\r\n2. word\r\n");
    const answer = ask(terminal);
    expect(terminal.output.read()).to.equal("The phrase: ");
    expect(await eventually(() => terminal.output.read())).to.equal(
      "\nWords so far: 2. Go on, or press Enter to end: ",
    );
    terminal.input.write("3. word\r\r");
    expect(await answer).to.equal("1. word\n2. word\n3. word\n");
    await expect(ask(terminalTyping("word\r\u0003"))).to.be.rejectedWith("Cancelled");
  });

  it("asks before a name is resolved", async () => {
    const terminal = terminalTyping("n\r");
    await expect(typedRecipient({ to: "shop.eth" }, terminal)).to.be.rejectedWith("Cancelled");
    expect(terminal.output.read()).to.include("Resolving shop.eth tells the node");
    await typedRecipient({ to: "shop.eth" }, terminalTyping("y\r"));
  });

  it("takes only a yes for consent", async () => {
    for (const keys of ["y\r", "YES\r"]) await requireConsent("Go?", terminalTyping(keys));
    for (const keys of ["\r", "n\r", "yesterday\r", "\u0003"]) {
      await expect(requireConsent("Go?", terminalTyping(keys))).to.be.rejectedWith("Cancelled");
    }
  });
});
