import { getAddress } from "ethers";
import { z } from "zod";
import { HttpClient, type HttpLimits } from "../../../service/http-client/client";
import type { LookupSource } from "../../screening/source";
import { isAmong, judgeIdentity } from "./categories";
import { readReply, routeOf } from "./http/replies";
import { combine, lookupSource, type VendorOptions } from "./vendor-source";

const replyShape = z.object({
  identifications: z.array(z.looseObject({ category: z.string().nullish(), name: z.string().nullish() })),
});

/** The free sanctions API. Only an empty list of identifications clears. */
export function sanctionsApiSource(options: VendorOptions, limits?: Partial<HttpLimits>): LookupSource {
  const { apiKey, baseUrl, requestsPerSecond, categories } = options;
  const http = new HttpClient({ requestsPerSecond, ...limits });

  return lookupSource("chainalysis-sanctions", options, async ({ address }, signal) => {
    // The service is said to mind letter case, and sanctions lists use both spellings.
    for (const spelling of new Set([getAddress(address), address])) {
      const url = routeOf(baseUrl, `/api/v1/address/${spelling}`);
      const { body } = await http.json({ url, headers: { "X-API-Key": apiKey }, signal });
      const { identifications } = readReply("The Chainalysis sanctions API", replyShape, body);
      const hits = identifications.flatMap(({ category: given, name }) => {
        const category = given || "no category";
        // Whatever this service lists is flagged, unless the rules say that its category is only uncertain.
        const flagged = isAmong(category, categories.uncertain) ? categories.flagged : [category];
        return judgeIdentity({ ...categories, flagged }, { category, name });
      });
      if (hits.length > 0) return combine(hits, { identifications });
    }
    return combine([], { identifications: [] });
  });
}
