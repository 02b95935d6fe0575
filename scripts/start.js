// One process from first to last, so that a signal sent to `npm start` reaches the local stack.
require("./ensure-built").ensureBuilt();

// The story moves the clock and spends development accounts: it must never be pointed at another chain.
process.env.HARDHAT_NETWORK = "hardhat";
require("hardhat/register");
require("../deploy/local/main");
