// Stand-ins for Chainalysis's sanctions API and Address Screening, as handlers for `useHttpServers`.

export const API_KEY = "stand-in-key-7f3a";

const CATEGORIES = {
  sanctioned: ["sanctions", "sanctioned entity"],
  flagged: ["scam", "stolen funds"],
  uncertain: ["mixing"],
};

export const vendorOptions = (baseUrl: string) => ({
  apiKey: API_KEY,
  baseUrl,
  requestsPerSecond: 10_000,
  categories: CATEGORIES,
});

/** A string is sent as it is. */
export function reply(response, status: number, body: unknown, headers = {}) {
  response.writeHead(status, { "content-type": "application/json", ...headers });
  response.end(typeof body === "string" ? body : JSON.stringify(body));
}

/** `listed` holds identifications by address. Like the real service is said to, it minds letter case. */
export const sanctionsApi =
  (listed: Record<string, unknown[]>) =>
  (response, { url, headers }) => {
    const address = /^\/api\/v1\/address\/(\w+)$/.exec(url)?.[1];
    if (headers["x-api-key"] !== API_KEY)
      reply(response, 403, "<html>Forbidden</html>", { "content-type": "text/html" });
    else if (headers.accept !== "application/json") reply(response, 406, { message: "Not Acceptable" });
    else if (!address) reply(response, 404, { message: "Not Found" });
    else reply(response, 200, { identifications: listed[address] ?? [] });
  };

export const entity = (address: string, overrides = {}) => ({
  address,
  risk: "Low",
  riskReason: null,
  cluster: null,
  addressType: "PRIVATE_WALLET",
  addressIdentifications: [],
  exposures: [{ category: "exchange", value: 1520.5 }],
  triggers: [],
  status: "COMPLETE",
  ...overrides,
});

/** `known` holds what differs from a harmless entity, by address in lower case. An address must be registered first. */
export function addressScreening(known: Record<string, object>) {
  const registered = new Set();
  return (response, { url, method, headers, body }) => {
    const refuse = (status, error) =>
      reply(response, status, { timestamp: 0, path: url, status, error, requestId: "r-1", message: error });
    const address = /^\/api\/risk\/v2\/entities\/(\w+)$/.exec(url)?.[1];
    if (headers.token !== API_KEY) refuse(401, "Unauthorized");
    else if (method === "POST" && url === "/api/risk/v2/entities") {
      registered.add(JSON.parse(body).address);
      reply(response, 201, body);
    } else if (!registered.has(address)) refuse(404, "Not Found");
    else reply(response, 200, entity(address, known[address]));
  };
}
