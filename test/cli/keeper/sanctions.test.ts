import { execFile } from "node:child_process";
import { basename } from "node:path";
import { expect } from "chai";
import { A, B, BITCOIN, C, useFiles } from "../../support/blocklist-files";
import { useHttpServers } from "../../support/http-server";

describe("listdao sanctions", () => {
  const save = useFiles();
  const serve = useHttpServers();

  const run = (...locations) => runWith({ BLOCKLISTS: locations.join() });
  const runWith = (settings, ...flags) =>
    new Promise((resolve) => {
      const env = { PATH: process.env.PATH, ...settings };
      execFile(
        process.execPath,
        ["--import", "tsx", "cli/main.ts", "sanctions", ...flags],
        { env },
        (error, stdout, stderr) => resolve({ code: error?.code ?? 0, stdout, lines: stderr.trimEnd().split("\n") }),
      );
    });

  it("prints each address once, and counts and warnings apart from them", async () => {
    const path = save(`${B}\n${A.toUpperCase()}\n0x12\n${BITCOIN}\n`);
    const { url } = await serve((response) => response.end(JSON.stringify([A, C])));
    const { code, stdout, lines } = await run(path, `${url}/SECRET#ours`);
    expect({ code, stdout }).to.deep.equal({ code: 0, stdout: `${[A, B, C].sort().join("\n")}\n` });
    expect(lines).to.have.members([
      `warning: ${basename(path)}: line 3: skipped 0x12, which has 2 hex digits and not 40`,
      `${basename(path)}: 2 addresses, and 1 of other chains skipped`,
      `${url}#ours: 2 addresses`,
      "Distinct addresses: 3",
    ]);
  });

  it("keeps watchlists apart from sanctions, and counts what it did not list", async () => {
    const both = `${save(A)}#name=ofac`;
    const settings = { BLOCKLISTS: both, WATCHLISTS: `${save(`address,victim\n${B},${C}\n`)}#name=scams,${both}` };
    const { stdout, lines } = await runWith(settings);
    expect(stdout).to.equal(`${A}\n`);
    expect(lines).to.include.members([
      "warning: ofac: is in both BLOCKLISTS and WATCHLISTS, and counts as sanctions",
      "scams (watchlist): 1 address; not listed: 1 in victim",
      "On watchlists, which --watched prints: 1",
    ]);
    expect((await runWith(settings, "--watched")).stdout).to.equal(`${B}\n`);
  });

  it("reads twenty lists with no word from Node", async () => {
    const { url } = await serve((response) => setTimeout(() => response.end(A), 100));
    const { lines } = await run(...Array.from({ length: 20 }, (_, i) => [save(B), `${url}/${i}`]).flat());
    expect(lines.filter((line) => !line.endsWith(": 1 address"))).to.eql(["Distinct addresses: 2"]);
  });

  it("exits with 1 when a list fails, and still prints the others", async () => {
    const empty = save("");
    const { code, stdout, lines } = await run(empty, save(A));
    expect({ code, stdout }).to.deep.equal({ code: 1, stdout: `${A}\n` });
    expect(lines).to.include.members([
      `error: The blocklist ${basename(empty)} is empty`,
      "Distinct addresses: 1, but 1 of 2 lists failed",
    ]);
  });
});
