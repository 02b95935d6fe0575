// The story moves the clock and spends development accounts: it must never be pointed at another chain.
process.env.HARDHAT_NETWORK = "hardhat";
// Not by --require, which each of the prover's worker threads would inherit.
require("hardhat/register");
require("./main");
