import { expect } from "chai";
import { KEEPER_SETTINGS } from "../../../../keeper/settings";
import { createSources } from "../../../../keeper/sources";
import { chainalysisSources } from "../../../../keeper/sources/chainalysis/create";
import { CHAINALYSIS_SETTINGS } from "../../../../keeper/sources/chainalysis/settings";
import { loadSettings } from "../../../../service/settings/load";
import { API_KEY, addressScreening, reply, sanctionsApi } from "../../../support/chainalysis";
import { attribute, dataSolutions } from "../../../support/data-solutions";
import { useHttpServers } from "../../../support/http-server";
import { DAY, depositFrom, listedIds, openKeeper, silentLog, WEEK } from "../../../support/keeper";
import { deployStack, passTime } from "../../../support/stack";

const sourcesFor = async (environment, log = silentLog) =>
  chainalysisSources(await loadSettings(CHAINALYSIS_SETTINGS, {}, environment, "no-such.env"), log);

const settingsFor = (service, { url }) => ({
  [`CHAINALYSIS_${service}_KEY`]: API_KEY,
  [`CHAINALYSIS_${service}_URL`]: url,
  [`CHAINALYSIS_${service}_RATE`]: "1000",
});

describe("the Chainalysis settings", () => {
  const serve = useHttpServers();

  it("turn on only the sources that have a key", async () => {
    expect(await sourcesFor({})).to.eql([]);
    const sources = await sourcesFor({
      ...settingsFor("SCREENING", await serve(addressScreening({}))),
      CHAINALYSIS_SCREENING_INTERVAL: "3600",
      CHAINALYSIS_SCREENING_DAILY_BUDGET: "7",
    });
    expect(sources.map(({ name, interval, dailyBudget }) => [name, interval, dailyBudget])).to.eql([
      ["chainalysis-screening", 3_600, 7],
    ]);
  });

  it("warn of a category that the vendor is not known to have, and of none of the defaults", async () => {
    const warned = [];
    const environment = {
      CHAINALYSIS_DATA_ILLICIT_CATEGORIES: "Stolen Funds, ransomeware",
      CHAINALYSIS_UNCERTAIN_CATEGORIES: "none",
    };
    const log = { warn: ({ category }) => warned.push(category) };
    await sourcesFor({}, log);
    await sourcesFor(environment, log);
    expect(warned).to.eql(["ransomeware"]);
  });

  for (const [name, value, message] of [
    ["CHAINALYSIS_SCREENING_RISK_VERDICTS", "low:fine", "must be a list of level:verdict"],
    ["CHAINALYSIS_SCREENING_RISK_VERDICTS", "low", "must be a list of level:verdict"],
    ["CHAINALYSIS_SCREENING_RISK_VERDICTS", "high:flagged,High:clear", "names a level twice"],
    ["CHAINALYSIS_DATA_CHAIN", "ethereum.clusters", "must be a chain's name"],
    ["CHAINALYSIS_DATA_FLAG_PERCENT", "101", "must be a whole number from 0 to 100"],
    ["CHAINALYSIS_SANCTIONS_RATE", "0", "must be a number of requests a second"],
  ]) {
    it(`refuse ${name}=${value}`, async () => {
      await expect(sourcesFor({ [name]: value })).to.be.rejectedWith(`${name} ${message}`);
    });
  }

  it("let a keeper admit only whom all three sources clear, and remove on a later hit", async () => {
    const stack = await deployStack();
    const depositors = stack.accounts.slice(1, 7);
    const [clean, sanctioned, risky, tainted, , unanswered] = depositors.map(({ address }) => address.toLowerCase());
    await depositFrom(stack.pool, depositors[0], ...depositors);
    for (const { address } of depositors)
      await attribute(address.toLowerCase(), { received: [["exchange", 5_000, 1]] });
    await attribute(tainted, { received: [["ransomware", 5_000, 1]] });

    const listed = { [sanctioned]: [{ category: "sanctions", name: "OFAC SDN" }] };
    const screening = addressScreening({ [risky]: { risk: "Medium" } });
    const data = await serve(dataSolutions());
    const environment = {
      ...settingsFor("SANCTIONS", await serve(sanctionsApi(listed))),
      ...settingsFor("DATA", data),
      ...settingsFor(
        "SCREENING",
        await serve((response, request) =>
          request.url.includes(unanswered) ? reply(response, 404, {}) : screening(response, request),
        ),
      ),
    };
    const settings = await loadSettings(KEEPER_SETTINGS, {}, environment, "no-such.env");
    const sources = await createSources(settings, silentLog, new AbortController().signal);
    const { keeper, statuses, db } = await openKeeper(stack, { sources });
    await passTime(WEEK);
    await keeper.once();

    expect((await statuses()).slice(2, 5)).to.eql(["flagged:sanctions", "review:uncertain", "flagged:risk"]);
    expect((await statuses())[6]).to.match(/^waiting:/);
    expect(await listedIds(stack)).to.eql([0, 1, 5]);
    expect(data.requests.filter(({ body }) => body.includes(clean))).to.have.length(1);

    listed[clean] = [{ category: "sanctioned entity", name: null }];
    await passTime(DAY + 1);
    await keeper.once();
    expect(await listedIds(stack)).to.eql([5]);
    await db.destroy();
  });
});
