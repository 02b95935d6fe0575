import { expect } from "chai";
import { choosePeriod, describePeriod, parseTime } from "../../../rewards/formula/period";

const at = (time) => Date.parse(time) / 1000;
const defaultAt = (time) => describePeriod(choosePeriod({}, at(time)));

describe("reward periods", () => {
  it("defaults to the last two weeks that ended over a day ago", () => {
    expect(defaultAt("2026-04-22T00:00:00Z")).to.equal("2026-03-24T00:00:00Z to 2026-04-07T00:00:00Z");
    expect(defaultAt("2026-04-22T00:00:01Z")).to.equal("2026-04-07T00:00:00Z to 2026-04-21T00:00:00Z");
  });

  it("stays on its grid in the week between", () => {
    expect(defaultAt("2026-04-30T00:00:00Z")).to.equal("2026-04-07T00:00:00Z to 2026-04-21T00:00:00Z");
  });

  it("runs from Tuesday to Tuesday, before the grid's origin too", () => {
    const { start, end } = choosePeriod({}, at("2021-01-01T09:00:00Z"));
    expect([start, end].map((time) => new Date(time * 1000).getUTCDay())).to.deep.equal([2, 2]);
    expect(end).to.be.within(at("2020-12-17"), at("2020-12-31"));
  });

  it("puts a missing bound two weeks away, and refuses an empty period", () => {
    expect(choosePeriod({ start: 0 }, 9)).to.deep.equal({ start: 0, end: 1_209_600 });
    expect(choosePeriod({ end: 2_000_000 }, 9)).to.deep.equal({ start: 790_400, end: 2_000_000 });
    expect(() => choosePeriod({ start: 60, end: 60 }, 9)).to.throw("must end after it starts");
  });

  it("reads seconds, dates and times with a zone", () => {
    const spellings = [" 1775520000", "2026-04-07", "2026-04-07t00:00z", "2026-04-07T00:00:00.000Z"];
    for (const text of [...spellings, "2026-04-07 02:00 +02:00", "2026-04-06T19:00-0500", "2026-04-07 00:00 UTC"]) {
      expect(parseTime(text, "It"), text).to.equal(1_775_520_000);
    }
  });

  for (const [text, reason] of Object.entries({
    "04/07/2026": "the day or the month first",
    "7.4.26": "the day or the month first",
    20260407: "a date or Unix seconds",
    1775520000000: "milliseconds",
    "2026-04-07T00:00": "no time zone",
    "2026-02-30": "not a real date",
    "2026-13-01": "not a real date",
    "1969-12-31": "from 1970 on",
    "-5": "must be Unix seconds",
    "": "must be Unix seconds",
  })) {
    it(`refuses "${text}"`, () => {
      expect(() => parseTime(text, "It")).to.throw(reason);
    });
  }
});
