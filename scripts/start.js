// One process from first to last, so that a signal sent to `npm start` reaches the local stack.
require("./ensure-built").ensureBuilt();
require("../deploy/local/run");
