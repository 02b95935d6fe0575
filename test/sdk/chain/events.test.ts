import { expect } from "chai";
import { dataSlice, getAddress, Interface, id } from "ethers";
import { artifacts } from "hardhat";
import { decodeLogs } from "../../../sdk/chain/events";
import { seeded } from "../../support/faults";

const CONTRACT = dataSlice(id("contract"), 12);
const PLACE = { address: getAddress(CONTRACT), blockNumber: "0x10", logIndex: "0x2", transactionHash: id("tx") };

const abis = ["PrivacyPool", "AssociationRegistry"].map((name) => new Interface(artifacts.readArtifactSync(name).abi));
const allEvents = new Map(
  abis.flatMap(({ fragments }) => fragments.filter(({ type }) => type === "event").map((e) => [e.name, e])),
);
const abi = new Interface([...allEvents.values(), "event Later(uint256 sequence, uint256 timestamp)"]);
const logOf = (name, ...values) => ({ ...PLACE, ...abi.encodeEventLog(name, values) });

/** Fields that are read as numbers. All others take all 256 bits. */
const SMALL = /^(sequence|timestamp|epoch|waitingPeriod|minimumQuorum)$|Ids?$|Index(es)?$|Count$/;

function sampleOf({ name, type }, random) {
  const hash = id(`${random.below(2 ** 32)}`);
  if (type.endsWith("[]"))
    return Array.from({ length: random.below(4) }, () => sampleOf({ name, type: "uint256" }, random));
  if (type === "bool") return random.below(2) === 1;
  if (type === "address") return dataSlice(hash, 12);
  if (type === "bytes32") return hash;
  return SMALL.test(name) ? random.below(2 ** 32) : BigInt(hash) % 2n ** BigInt(type.slice(4));
}

const asText = (value) => (Array.isArray(value) ? [...value].map(asText) : `${value}`.toLowerCase());

describe("decodeLogs", () => {
  for (const { name, inputs } of allEvents.values()) {
    if (!inputs.some((input) => input.name === "sequence")) {
      it(`passes over ${name}, which has no number`, () => {
        const log = logOf(name, ...inputs.map((input) => sampleOf(input, seeded(name))));
        expect(decodeLogs([log], {})).to.eql({ events: [], counts: {} });
      });
      continue;
    }
    it(`reads every field of ${name} as ethers does`, () => {
      const random = seeded(name);
      for (let run = 0; run < 8; run++) {
        const log = logOf(name, ...inputs.map((input) => sampleOf(input, random)));
        const { args } = abi.parseLog(log);
        const { events, counts } = decodeLogs([log], { [CONTRACT]: Number(args.sequence) });

        expect(counts).to.eql({ [CONTRACT]: Number(args.sequence) + 1 });
        expect(events[0]).to.include({ name, contract: CONTRACT, block: 16, logIndex: 2, txHash: id("tx") });
        for (const { name: field } of inputs) expect(asText(events[0][field]), field).to.eql(asText(args[field]));
      }
    });
  }

  const numbered = (...sequences) => sequences.map((sequence) => logOf("PauseSet", sequence, 1, true));

  it("gives no event of an answer with a missing, repeated or misplaced number", () => {
    for (const sequences of [[1], [0, 2], [0, 0], [1, 0]]) {
      expect(decodeLogs(numbered(...sequences), {})).to.eql({ gapIn: CONTRACT });
    }
  });

  it("counts an event that an upgrade added", () => {
    const { events, counts } = decodeLogs([...numbered(0), logOf("Later", 1, 1), ...numbered(2)], {});
    expect([events.map(({ sequence }) => sequence), counts]).to.eql([[0, 2], { [CONTRACT]: 3 }]);
  });
});
