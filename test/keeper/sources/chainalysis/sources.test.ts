import { expect } from "chai";
import { getAddress } from "ethers";
import { addressScreeningSource } from "../../../../keeper/sources/chainalysis/address-screening";
import { fundingSource } from "../../../../keeper/sources/chainalysis/funding";
import { sanctionsApiSource } from "../../../../keeper/sources/chainalysis/sanctions-api";
import { addressScreening, entity, reply, sanctionsApi, vendorOptions } from "../../../support/chainalysis";
import { attribute, dataSolutions, quickPace } from "../../../support/data-solutions";
import { useHttpServers } from "../../../support/http-server";

const ADDRESS = `0x${"ab".repeat(20)}`;
const DEPOSITED_AT = 1_700_000_000;
const QUICK = { backoffMs: 1 };

const ask = (source) => source.screen({ address: ADDRESS, lastDepositAt: DEPOSITED_AT }, new AbortController().signal);
const outcome = ({ verdict, isSanctions }) => (isSanctions ? `${verdict}, sanctions` : verdict);
const always = (status, body) => (response) => reply(response, status, body);

describe("Chainalysis", () => {
  const serve = useHttpServers();

  describe("the sanctions API", () => {
    const screen = async (handler, overrides = {}) =>
      ask(sanctionsApiSource({ ...vendorOptions((await serve(handler)).url), ...overrides }, QUICK));
    const hit = (category, name = null) => ({ category, name, description: null, url: null });

    it("clears an address with no identifications", async () => {
      expect(outcome(await screen(sanctionsApi({})))).to.equal("clear");
    });

    it("finds an address under either spelling", async () => {
      for (const spelling of [ADDRESS, getAddress(ADDRESS)]) {
        const identifications = [hit("sanctions", "OFAC SDN Lazarus")];
        expect(await screen(sanctionsApi({ [spelling]: identifications }))).to.eql({
          verdict: "flagged",
          isSanctions: true,
          summary: "sanctions (OFAC SDN Lazarus)",
          evidence: { identifications },
        });
      }
    });

    for (const [category, expected] of [
      ["Sanctioned Entity", "flagged, sanctions"],
      ["a new category", "flagged"],
      [null, "flagged"],
      ["mixing", "uncertain"],
    ]) {
      it(`takes the category ${category} as ${expected}`, async () => {
        expect(outcome(await screen(sanctionsApi({ [ADDRESS]: [hit(category)] })))).to.equal(expected);
      });
    }

    it("keeps its summary whatever the order of entries, and changes it for a new one, however long", async () => {
      const hits = Array.from({ length: 40 }, (_, i) => hit("sanctions", `List\n${i}`));
      const summaryOf = async (entries) => (await screen(sanctionsApi({ [ADDRESS]: entries }))).summary;
      const summary = await summaryOf(hits);
      expect(summary).to.match(/^.{400,430}$/);
      expect(await summaryOf([...hits.toReversed(), hits[0]])).to.equal(summary);
      expect(await summaryOf([...hits, hit("sanctions", "Z")])).not.to.equal(summary);
    });

    it("gives no verdict on an error, a 404 or a malformed reply", async () => {
      for (const status of [400, 403, 404, 406, 429, 500, 503, 504]) {
        await expect(screen(always(status, { identifications: [] }))).to.be.rejectedWith(`answered ${status}`);
      }
      for (const body of ["", {}, [], { identifications: null }, { identifications: ["x"] }]) {
        await expect(screen(always(200, body))).to.be.rejectedWith("malformed reply");
      }
      await expect(screen(sanctionsApi({}), { apiKey: "wrong" })).to.be.rejectedWith(/answered 403 Forbidden$/);
    });
  });

  describe("Address Screening", () => {
    const riskVerdicts = { low: "clear", medium: "uncertain", high: "flagged", severe: "flagged" };
    const sourceAt = (url, overrides = {}) =>
      addressScreeningSource({ ...vendorOptions(url), riskVerdicts, ...overrides }, QUICK);
    const screen = async (handler, overrides = {}) => ask(sourceAt((await serve(handler)).url, overrides));
    const screenAs = (fields, overrides = {}) => screen(addressScreening({ [ADDRESS]: fields }), overrides);

    it("registers an address only when the service does not know it", async () => {
      const { url, requests } = await serve(addressScreening({}));
      expect((await ask(sourceAt(url))).evidence).to.eql(entity(ADDRESS));
      await ask(sourceAt(url));
      expect(requests.map(({ method }) => method)).to.eql(["GET", "POST", "GET", "GET"]);
    });

    for (const [fields, expected] of [
      [{ risk: "Low", cluster: undefined }, "clear"],
      [{ risk: "Medium" }, "uncertain"],
      [{ risk: "High" }, "flagged"],
      [{ risk: "Severe" }, "flagged"],
      [{ risk: "Minimal" }, "uncertain"],
      [{ risk: "constructor" }, "uncertain"],
      [{ risk: "" }, "uncertain"],
      [{ cluster: { name: "Kraken", category: "exchange" } }, "clear"],
      [{ cluster: { name: "Blender", category: "mixing" } }, "uncertain"],
      [{ cluster: { name: "Thief", category: "Stolen_Funds" } }, "flagged"],
      [{ risk: "Medium", addressIdentifications: [{ category: "sanctions" }] }, "flagged, sanctions"],
    ]) {
      it(`takes ${JSON.stringify(fields)} as ${expected}`, async () => {
        expect(outcome(await screenAs(fields))).to.equal(expected);
      });
    }

    it("follows the operator's mapping", async () => {
      const lenient = { riskVerdicts: { medium: "clear" } };
      expect(outcome(await screenAs({ risk: "Medium" }, lenient))).to.equal("clear");
      expect((await screenAs({ risk: "Low" }, lenient)).summary).to.equal('Unknown risk level "Low"');
    });

    it("keeps its summary while sums drift, and changes it with their size, the category or the level", async () => {
      const summaryOf = async (risk, category, value, percentage) => {
        const riskReason = `${percentage}% exposure`;
        const fields = { risk, riskReason, exposures: [{ category, value }], triggers: [{ category, percentage }] };
        return (await screenAs(fields)).summary;
      };
      const summary = "Risk high: … exposure, exposure to scam of $1,000 or more";
      expect(await summaryOf("High", "scam", 1_200, 12.5)).to.equal(summary);
      expect(await summaryOf("High", "scam", 1_300, 11)).to.equal(summary);
      expect(await summaryOf("High", "scam", 13_000, 11)).not.to.equal(summary);
      expect(await summaryOf("High", "ransomware", 1_200, 11)).not.to.equal(summary);
      expect(await summaryOf("Severe", "scam", 1_200, 11)).not.to.equal(summary);
    });

    it("gives no verdict on an incomplete or malformed result, an error, or a lasting 404", async () => {
      for (const [fields, message] of [
        [{ status: "PENDING" }, "its status is PENDING"],
        [{ status: undefined }, "its status is missing"],
        [{ risk: null }, "its risk is missing"],
        [{ addressIdentifications: undefined }, "its addressIdentifications is missing"],
        [{ cluster: "scam" }, "its cluster is missing or wrong"],
        [{ address: `0x${"cd".repeat(20)}` }, "about another address"],
      ]) {
        await expect(screenAs(fields)).to.be.rejectedWith(message);
      }
      for (const status of [403, 429, 500]) {
        await expect(screen(always(status, entity(ADDRESS)))).to.be.rejectedWith(`answered ${status}`);
      }
      await expect(screenAs({}, { apiKey: "wrong" })).to.be.rejectedWith("answered 401");
      const neverFound = (response, { method }) => reply(response, method === "POST" ? 201 : 404, entity(ADDRESS));
      await expect(screen(neverFound)).to.be.rejectedWith("answered 404");
    });
  });

  describe("Data Solutions", () => {
    const BEFORE = DEPOSITED_AT - 1;
    const rules = {
      chain: "ethereum",
      deadlineMs: 120_000,
      illicitCategories: ["scam", "stolen funds"],
      reviewCents: 100_00n,
      flagCents: 1_000_00n,
      flagPercent: 10,
      unpriced: "uncertain",
    };
    const from = (category, usd, at = BEFORE) => [category, usd, at];
    const wage = from("exchange", 9_000);

    async function screen(facts, overrides = {}, handler = dataSolutions({ pageSize: 2, waits: ["pending"] })) {
      await attribute(ADDRESS, facts);
      return ask(fundingSource({ ...vendorOptions((await serve(handler)).url), ...rules, ...overrides }, quickPace()));
    }

    for (const [what, facts, expected, overrides] of [
      ["clean money", { received: [wage, from(null, 5)] }, "clear"],
      ["a sanctioned cluster", { category: "sanctioned entity", received: [wage] }, "flagged, sanctions"],
      ["a mixer's cluster", { category: "mixing", name: "Blender", received: [wage] }, "uncertain"],
      ["illicit dust", { received: [wage, from("scam", 99.99)] }, "clear"],
      ["$100 from two categories", { received: [wage, from("scam", 60), from("stolen funds", 40)] }, "uncertain"],
      ["a cent less than the sum for a flag", { received: [from("scam", 999.99)] }, "uncertain"],
      ["$1,000 that is 10%", { received: [wage, from("scam", 1_000)] }, "flagged"],
      ["$1,000 that is just under 10%", { received: [wage, from(null, 0.01), from("scam", 1_000)] }, "uncertain"],
      ["illicit money in the deposit's block", { received: [wage, from("scam", 5_000, DEPOSITED_AT)] }, "flagged"],
      ["illicit money after the deposit", { received: [wage, from("scam", 5_000, DEPOSITED_AT + 1)] }, "clear"],
      ["an illicit transfer with no price", { received: [wage, from("scam", null)] }, "uncertain"],
      ["the same, where that is allowed", { received: [wage, from("scam", null)] }, "clear", { unpriced: "clear" }],
      ["no record of any money", { received: [] }, "uncertain"],
    ]) {
      it(`takes ${what} as ${expected}`, async () => {
        expect(outcome(await screen(facts, overrides))).to.equal(expected);
      });
    }

    it("keeps its summary through new prices and clean money, and changes it for a new illicit transfer", async () => {
      const first = await screen({ received: [from("scam", 200)] });
      expect(first.summary).to.equal("Transfers received: 1 from scam");
      expect(first.evidence.received).to.eql([{ category: "scam", transfers: 1, priced: 1, usd: 200 }]);
      expect((await screen({ received: [from("scam", 201), wage] })).summary).to.equal(first.summary);
      expect((await screen({ received: [from("scam", 200), from("scam", 1)] })).summary).not.to.equal(first.summary);
    });

    it("gives no verdict on a truncated or malformed result, an unknown chain or an error", async () => {
      const clean = { received: [wage] };
      const truncated = dataSolutions({ edit: (rest) => ({ ...rest, stats: { truncated: "true" } }) });
      await expect(screen(clean, {}, truncated)).to.be.rejectedWith("cut the result short");
      await expect(screen({ received: [wage, from("scam", "'NaN'")] })).to.be.rejectedWith("usd is missing or wrong");
      await expect(screen(clean, { chain: "etherium" })).to.be.rejectedWith("There is no table etherium.clusters");
      await expect(screen(clean, {}, always(404, ""))).to.be.rejectedWith("answered 404");
    });
  });
});
