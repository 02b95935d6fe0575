import { execFileSync } from "node:child_process";
import { expect } from "chai";
import { Command } from "commander";
import { addCommand, settingsOf } from "../../cli/common/command";
import { LOG_SETTINGS } from "../../service/logging/settings";

describe("the commands' declarations", () => {
  it("load no library but commander, so that --help is quick", () => {
    const script = `const before = new Set(Object.keys(require.cache));
      require("./cli/program");
      console.log(Object.keys(require.cache).filter((file) => !before.has(file)).join("\\n"));`;
    const loaded = execFileSync(process.execPath, ["--require", "tsx/cjs", "-e", script], { encoding: "utf8" });
    const libraries = [...loaded.matchAll(/node_modules[\\/]([^\\/]+)/g)].map(([, name]) => name);
    expect([...new Set(libraries)]).to.eql(["commander"]);
  });

  it("may share a setting, but not declare it twice", () => {
    const program = new Command();
    const add = (name, settings) =>
      addCommand(program, { name, summary: "", example: "", settings }, async () => async () => {});
    add("first", LOG_SETTINGS);
    add("second", { ...LOG_SETTINGS });
    expect(settingsOf(program)).to.eql(LOG_SETTINGS);
    add("third", { LOG_LEVEL: { ...LOG_SETTINGS.LOG_LEVEL } });
    expect(() => settingsOf(program)).to.throw("LOG_LEVEL is declared twice");
  });
});
