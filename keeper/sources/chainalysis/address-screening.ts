import { z } from "zod";
import { ListDaoError } from "../../../sdk/common/errors";
import { oneLine } from "../../../sdk/common/text";
import { HttpClient, type HttpLimits } from "../../../service/http-client/client";
import type { Finding } from "../../../service/lists/source";
import type { LookupSource } from "../../screening/source";
import { judgeIdentity, plainName } from "./categories";
import { readReply, routeOf } from "./http/replies";
import { combine, lookupSource, type VendorOptions } from "./vendor-source";

export interface AddressScreeningOptions extends VendorOptions {
  /** By risk level. A level that is not here is uncertain. */
  riskVerdicts: Readonly<Record<string, Finding["verdict"]>>;
}

const SERVICE = "Chainalysis Address Screening";
const ROUTE = "/api/risk/v2/entities";

const identityShape = z.object({ category: z.string().nullish(), name: z.string().nullish() });
const statusShape = z.object({ status: z.string() });
const entityShape = z.object({
  address: z.string(),
  risk: z.string(),
  riskReason: z.string().nullish(),
  cluster: identityShape.nullish(),
  addressIdentifications: z.array(identityShape),
  exposures: z.array(z.object({ category: z.string(), value: z.number() })).nullish(),
  triggers: z.array(z.object({ category: z.string().nullish() })).nullish(),
});

type Entity = z.output<typeof entityShape>;

/** Address Screening. The verdict is the worst of the risk level's and of the address's own categories'. */
export function addressScreeningSource(options: AddressScreeningOptions, limits?: Partial<HttpLimits>): LookupSource {
  const { apiKey, baseUrl, requestsPerSecond, categories } = options;
  const http = new HttpClient({ requestsPerSecond, ...limits });
  const verdicts = new Map(Object.entries(options.riskVerdicts).map(([level, verdict]) => [plainName(level), verdict]));

  async function retrieve(address: string, signal: AbortSignal): Promise<unknown> {
    const common = { headers: { Token: apiKey }, signal };
    const url = routeOf(baseUrl, `${ROUTE}/${address}`);
    const reply = await http.json({ ...common, url, expect: [404] });
    if (reply.status !== 404) return reply.body;
    await http.json({ ...common, url: routeOf(baseUrl, ROUTE), body: { address } });
    return (await http.json({ ...common, url })).body;
  }

  return lookupSource("chainalysis-screening", options, async ({ address }, signal) => {
    const body = await retrieve(address, signal);
    const { status } = readReply(SERVICE, statusShape, body);
    if (status !== "COMPLETE") throw failed(`has no complete result: its status is ${oneLine(status).slice(0, 40)}`);
    const entity = readReply(SERVICE, entityShape, body);
    if (entity.address.toLowerCase() !== address) throw failed("answered about another address");

    const verdict = verdicts.get(plainName(entity.risk));
    const level = verdict ? `Risk ${plainName(entity.risk)}` : `Unknown risk level "${entity.risk}"`;
    const identities = [entity.cluster ?? {}, ...entity.addressIdentifications];
    return combine(
      [
        { verdict: verdict ?? "uncertain", summary: level + groundsOf(entity) },
        ...identities.flatMap((identity) => judgeIdentity(categories, identity)),
      ],
      body,
    );
  });
}

/** Why the level is what it is. Shares and sums drift with every transfer, so only a sum's order of magnitude counts. */
function groundsOf({ riskReason, triggers, exposures }: Entity): string {
  const triggered = new Set((triggers ?? []).flatMap(({ category }) => (category ? plainName(category) : [])));
  const exposed = [...triggered].sort().map((category) => {
    const usd = (exposures ?? []).reduce((sum, e) => sum + (plainName(e.category) === category ? e.value : 0), 0);
    if (usd < 1) return `exposure to ${category}`;
    return `exposure to ${category} of $${(10 ** Math.floor(Math.log10(usd))).toLocaleString("en-US")} or more`;
  });
  const reason = riskReason?.replace(/\$\d[\d,.]*|\d[\d,.]{0,30}\s?%/g, "…");
  const grounds = [...(reason ? [reason] : []), ...exposed];
  return grounds.length > 0 ? `: ${grounds.join(", ")}` : "";
}

const failed = (what: string) => new ListDaoError("SOURCE_FAILED", `${SERVICE} ${what}`);
