import { expect } from "chai";
import { concat, keccak256, MaxUint256, toBeHex, ZeroAddress } from "ethers";
import { exitContext, withdrawalContext, withdrawalTerms } from "../../../sdk/protocol/context";

const address = (byte) => `0x${byte.repeat(20)}`;
const pool = { chainId: 10, address: address("11") };
const hashOfWords = (...words) => BigInt(keccak256(concat(words.map((word) => toBeHex(word, 32))))) / 256n;

describe("context", () => {
  it("of a withdrawal hashes chain, pool, action 1 and each of the terms", () => {
    const terms = {
      recipient: address("22"),
      relayer: address("33"),
      fee: 4n,
      refund: 5n,
      deadline: 6n,
      requireCanonical: true,
    };
    expect(withdrawalContext(pool, terms)).to.equal(
      hashOfWords(10, pool.address, 1, address("22"), address("33"), 4, 5, 6, 1),
    );
  });

  it("of an exit hashes action 2 and terms that are all zero", () => {
    expect(exitContext(pool)).to.equal(hashOfWords(10, pool.address, 2, 0, 0, 0, 0, 0, 0));
  });

  it("has terms that are canonical only, free and never late unless told otherwise", () => {
    const recipient = address("22");
    const defaults = {
      recipient,
      relayer: ZeroAddress,
      fee: 0n,
      refund: 0n,
      deadline: MaxUint256,
      requireCanonical: true,
    };
    expect(withdrawalTerms({ recipient })).to.deep.equal(defaults);
    expect(withdrawalTerms({ recipient, fee: 1n, requireCanonical: false })).to.deep.equal({
      ...defaults,
      fee: 1n,
      requireCanonical: false,
    });
  });

  it("keeps the default of a term that is given as undefined", () => {
    const recipient = address("22");
    expect(withdrawalTerms({ recipient, deadline: undefined, requireCanonical: undefined })).to.deep.equal(
      withdrawalTerms({ recipient }),
    );
  });
});
