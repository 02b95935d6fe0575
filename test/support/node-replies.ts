// What real nodes and providers answer, as `[HTTP status, JSON-RPC code, message]`.

export const TOO_WIDE = {
  "Infura, results": [200, -32005, "query returned more than 10000 results. Try with this block range [0x1, 0x7d0]."],
  "Infura, range": [200, -32602, "range 20000 exceeds limit of 10000"],
  "Infura, time": [200, -32005, "query timeout exceeded"],
  "Alchemy, size": [
    200,
    -32602,
    "Log response size exceeded. Based on your parameters, this block range should work: [0x1, 0x7d0]",
  ],
  "Alchemy, range": [
    200,
    -32600,
    "You can make eth_getLogs requests with up to a 500 block range. Based on your parameters, this block range should work: [0x1, 0x1f4]",
  ],
  "Alchemy, free": [
    400,
    -32600,
    "Under the Free tier plan, you can make eth_getLogs requests with up to a 10 block range.",
  ],
  QuickNode: [413, -32614, "eth_getLogs is limited to a 10,000 range"],
  "Ankr, wide": [200, -32600, "block range is too wide"],
  "Ankr, results": [200, -32600, "query exceeds max results"],
  "Ankr, large": [200, -32062, "Block range is too large"],
  PublicNode: [200, -32701, "exceed maximum block range: 50000"],
  Cloudflare: [200, -32047, "Max range: 800"],
  LlamaRPC: [200, -32602, "query exceeds max results 20000"],
  "1RPC": [200, -32000, "eth_getLogs is limited to a 1000 blocks range"],
  Chainstack: [200, -32602, "Block range limit exceeded."],
  Merkle: [200, -32000, "eth_getLogs range is too large, max is 1k blocks"],
  dRPC: [400, 35, "ranges over 10000 blocks are not supported on freetier"],
  "geth, range": [200, -32602, "exceed maximum block range 5000"],
  "geth, addresses": [200, -32000, "exceed max addresses or topics per search position"],
  "geth, time": [200, -32002, "request timed out"],
  "geth, size": [200, -32003, "response too large"],
  "reth, range": [200, -32602, "query exceeds max block range 100000"],
  "reth, results": [200, -32602, "query exceeds max results 20000, retry with the range 1-2000"],
  "Erigon, range": [200, -32602, "query block range exceeds server limit, narrow your filter: 1000"],
  "Erigon, results": [200, -32602, "query returns too many logs, narrow your filter: 20000"],
  Nethermind: [200, -32005, "Too many logs requested. Max logs per response is 20000."],
};

export const TOO_FAST = {
  "HTTP 429": [429],
  "HTTP 402": [402],
  "Infura, rate": [200, -32005, "project ID request rate exceeded"],
  "Infura, daily": [200, -32005, "daily request count exceeded"],
  "Alchemy, rate": [200, 429, "Your app has exceeded its compute units per second capacity."],
  "Alchemy, monthly": [200, -32000, "Monthly capacity limit exceeded."],
  "QuickNode, rate": [200, -32007, "15/second request limit reached - reduce calls per second"],
  "Ankr, seconds": [200, -32090, "Too many requests, reason: call rate limit exhausted, retry in 10s"],
  "Ankr, minutes": [200, -32090, "Too many requests, reason: call rate limit exhausted, retry in 10m0s"],
  "rate limit": [200, -32005, "rate limit exceeded"],
};

export const PAST_THE_HEAD = {
  "geth 1.16": [200, -32000, "invalid block range params"],
  "geth 1.17": [200, -32602, "block range extends beyond current head block"],
  reth: [200, -32602, "block range extends beyond current head block: requested 9, head 8"],
  "Nethermind 2023": [200, -32001, "9 could not be found"],
  "geth, state": [200, -32000, "header not found"],
};

export const PRUNED_LOGS = [200, 4444, "pruned history unavailable"];
export const PRUNED_STATE = [200, -32000, "missing trie node 5a1f (path ) state 0x5a1f is not available"];

export const NO_ARCHIVE = {
  "geth, hashes": PRUNED_STATE,
  "geth, paths": [200, -32000, "historical state 5a1f is not available"],
  reth: [200, -32603, "state at block #9 is pruned"],
  Nethermind: [200, -32002, "No state available for block 0x5a1f"],
  Chainstack: [403, -32002, "Archive, Debug and Trace requests are not available on your current plan"],
  PublicNode: [403, -32602, "Archive requests require a personal token"],
  "a bare 403": [403],
};

export const NO_FINALIZED_TAG = [
  [200, -32000, "finalized block not found"],
  [200, -32602, "finalized is not a supported block tag"],
  [200, -32602, "malformed blocknumber"],
];
