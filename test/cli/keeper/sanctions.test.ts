import { execFile } from "node:child_process";
import { expect } from "chai";
import { A, B, BITCOIN, C, useFiles } from "../../support/blocklist-files";
import { useHttpServers } from "../../support/http-server";

describe("listdao sanctions", () => {
  const save = useFiles();
  const serve = useHttpServers();

  const run = (...locations) =>
    new Promise((resolve) => {
      const env = { PATH: process.env.PATH, BLOCKLISTS: locations.join() };
      execFile(process.execPath, ["--import", "tsx", "cli/main.ts", "sanctions"], { env }, (error, stdout, stderr) =>
        resolve({ code: error?.code ?? 0, stdout, lines: stderr.trimEnd().split("\n") }),
      );
    });

  it("prints each address once, and counts and warnings apart from them", async () => {
    const path = save(`${B}\n${A.toUpperCase()}\n0x12\n${BITCOIN}\n`);
    const { url } = await serve((response) => response.end(JSON.stringify([A, C])));
    const { code, stdout, lines } = await run(path, `${url}/SECRET#ours`);
    expect({ code, stdout }).to.deep.equal({ code: 0, stdout: `${[A, B, C].sort().join("\n")}\n` });
    expect(lines).to.have.members([
      `warning: ${path}: line 3: skipped 0x12, which has 2 hex digits and not 40`,
      `${path}: 2 addresses, and 1 of other chains skipped`,
      `${url}#ours: 2 addresses`,
      "Distinct addresses: 3",
    ]);
  });

  it("exits with 1 when a list fails, and still prints the others", async () => {
    const empty = save("");
    const { code, stdout, lines } = await run(empty, save(A));
    expect({ code, stdout }).to.deep.equal({ code: 1, stdout: `${A}\n` });
    expect(lines).to.include.members([
      `error: The blocklist ${empty} is empty`,
      "Distinct addresses: 1, but 1 of 2 lists failed",
    ]);
  });
});
