import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { openDatabase } from "../../../service/database/open";
import { addressOf, serveApi, writeHistory } from "../../support/api";
import { useBrowser } from "../../support/browser";

describe("The API's documentation", () => {
  const openPage = useBrowser();
  let db, api;

  before(async () => {
    db = await openDatabase(":memory:");
    const history = await writeHistory(db);
    await history.deposit([addressOf(0)]);
    await history.publish([0]);
    api = await serveApi(db);
  });
  after(() => api.close().then(() => db.destroy()));

  it("is valid OpenAPI 3.1, and the same as the file that `npm run docs:openapi` writes", async () => {
    const served = await (await fetch(`${api.url}/openapi.json`)).json();
    expect(served).to.eql(JSON.parse(readFileSync(join(__dirname, "../../../docs/openapi.json"), "utf8")));
    const validator = new (require("@seriousme/openapi-schema-validator").Validator)();
    expect(await validator.validate(served)).to.eql({ valid: true });
    expect(validator.version).to.equal("3.1");
  });

  it("has a page that loads nothing else, and on which a route can be tried", async () => {
    const { page, problems } = await openPage();
    const loaded = [];
    page.on("request", (request) => loaded.push(request.url()));
    await page.goto(`${api.url}/docs`);
    expect(loaded).to.eql([`${api.url}/docs`]);

    const section = page.locator("#get-check_address");
    await section.getByLabel("address", { exact: true }).fill(addressOf(0));
    await section.getByRole("button", { name: "Send" }).click();
    await section.getByText('"is_included": true').waitFor();
    expect(problems).to.eql([]);
  });
});
