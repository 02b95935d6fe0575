import { writeFileSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import { expect } from "chai";
import { buildSync } from "esbuild";
import ts from "typescript";
import { chainalysisTypes } from "../../../cli/screening/chainalysis-types";
import { API_KEY } from "../../support/chainalysis";
import { runCli, scratchDir } from "../../support/cli";
import { dataSolutions } from "../../support/data-solutions";
import { useHttpServers } from "../../support/http-server";

const ROOT = resolve(__dirname, "../../..");
const ENTRY = join(ROOT, "keeper/sources/chainalysis/index.ts");

/** Each line that ends in "wrong" must be an error, and no other. */
const ANALYSIS = `import { analytical, param, transactional } from "listdao/chainalysis";
import type { Analytical, Transactional } from "./tables";

const db = analytical<Analytical>({ apiKey: "" });
const clusters = db.selectFrom("ethereum.clusters").select(["address", "entity_name"]);
const [cluster] = (await db.run(clusters.where("address", "=", param("address")), { pollIntervalMs: 6000 })).rows;
const address: string = cluster.address;
const name: string = cluster.entity_name; // wrong
clusters.select("adress"); // wrong
clusters.where("address", "=", 1); // wrong
db.selectFrom("cross_chain.clusters"); // wrong
db.run(clusters, { options: { timeout: 60 } }); // wrong

const transfers = transactional<Transactional>({ apiKey: "" }).selectFrom("ethereum.token_transfers").selectAll();
const [transfer] = await transfers.where("quantity", ">", 2n ** 200n).execute();
const isConfirmed: boolean | null = transfer.__confirmed;
const quantity: number | null = transfer.quantity; // wrong

analytical({ apiKey: "" }).selectFrom("any.table").select("anything").where("other", "=", 1);
`;

describe("listdao chainalysis-types", () => {
  const serve = useHttpServers();
  const standIn = async () => ({
    CHAINALYSIS_DATA_KEY: API_KEY,
    CHAINALYSIS_DATA_URL: (await serve(dataSolutions())).url,
  });

  it("prints types that compile, and that type a query", async () => {
    const { stdout, stderr, code } = await runCli(["chainalysis-types", "ethereum"], await standIn());
    expect([code, stderr]).to.eql([0, ""]);

    const dir = scratchDir();
    const files = Object.entries({ "tables.ts": stdout, "analysis.ts": ANALYSIS }).map(([name, text]) => {
      writeFileSync(join(dir, name), text);
      return join(dir, name);
    });
    const program = ts.createProgram(files, {
      strict: true,
      target: ts.ScriptTarget.ES2022,
      module: ts.ModuleKind.Preserve,
      lib: ["lib.es2023.d.ts"],
      types: [],
      paths: { "listdao/chainalysis": [ENTRY] },
    });
    const faultyLines = files.map((name) => {
      const file = program.getSourceFile(name);
      const faults = [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)];
      return faults.map(({ start }) => file.text.split("\n")[file.getLineAndCharacterOfPosition(start).line]);
    });
    expect(faultyLines).to.eql([[], ANALYSIS.split("\n").filter((line) => line.endsWith("wrong"))]);
  });

  it("names an unknown chain, an unknown service and a missing key", async () => {
    const settings = await standIn();
    const run = (changes) => chainalysisTypes({ settings, options: {}, args: [], ...changes });
    await expect(run({ args: ["etherium"] })).to.be.rejectedWith("no chain named etherium");
    await expect(run({ args: ["cross_chain"], options: { only: "transactional" } })).to.be.rejectedWith("cross_chain");
    await expect(run({ options: { only: "both" } })).to.be.rejectedWith("--only must be");
    await expect(run({ settings: { ...settings, CHAINALYSIS_DATA_KEY: undefined } })).to.be.rejectedWith("is not set");
  });
});

describe("listdao/chainalysis", () => {
  it("is exported, and loads no store, server or chain code", () => {
    const built = `./dist/${relative(ROOT, ENTRY).replaceAll("\\", "/").replace(/\.ts$/, "")}`;
    expect(require("../../../package.json").exports["./chainalysis"]).to.eql({
      types: `${built}.d.ts`,
      default: `${built}.js`,
    });

    const options = { bundle: true, packages: "external", platform: "node", write: false, metafile: true };
    const { inputs } = buildSync({ ...options, entryPoints: [ENTRY], absWorkingDir: ROOT }).metafile;
    const imported = new Set(Object.values(inputs).flatMap(({ imports }) => imports.map(({ path }) => path)));
    expect(
      [...imported].filter(
        (path) => !/^(node:|(keeper\/sources\/chainalysis|service\/http-client|sdk\/node\/proxy)\/|\.)/.test(path),
      ),
    ).to.have.members([
      "sdk/common/abort.ts",
      "sdk/common/errors.ts",
      "sdk/common/proxy-error.ts",
      "sdk/common/sleep.ts",
      "sdk/common/text.ts",
      "kysely",
      "lossless-json",
      "socks",
      "zod",
    ]);
  });
});
