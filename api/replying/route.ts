import type { Request, Response } from "express";
import type { z } from "zod";
import type { Deployment } from "../../sdk/common/deployment";
import type { Scope } from "../access/scopes";
import type { Appeals } from "../appeals/appeals";
import type { Authenticator } from "../appeals/authenticator";
import { HttpError } from "../http/errors";
import { parse, refuseNearMisses, text, wholeNumber } from "../http/parameters";
import type { Checker } from "../reading/checker";
import type { Listing } from "../reading/listing";
import type { Reader } from "../reading/reader";
import type { ChosenList, Snapshot } from "../reading/snapshot";
import type { ListInput, ListSender } from "./list-sender";
import { etagOf, isNotModified, sendJson } from "./send";

const MOST_PER_PAGE = 10_000;

/** What a route answers with. */
export interface Services {
  reader: Reader;
  checker: Checker;
  lists: ListSender;
  authenticator: Authenticator;
  appeals: Appeals;
  /** The folder of recorded rewards, if the server has one. */
  rewardsRecord: string | undefined;
  deployment: Deployment | undefined;
}

/** All that both the router and the OpenAPI document know of a route. */
interface Declaration<Input extends z.ZodObject, Reply extends z.ZodType> {
  method?: "get" | "post";
  path: string;
  scope: Scope;
  summary: string;
  description: string;
  /** The query of a GET, or the JSON body of a POST. */
  input: Input;
  /** Without the wrapping that `metadata` asks for. */
  reply: Reply;
}

export interface Route extends Declaration<z.ZodObject, z.ZodType> {
  handle(request: Request, response: Response, services: Services, client: string): Promise<void>;
}

export interface Answer<Data> {
  data: Data;
  snapshot: Snapshot;
  /** Set if the answer depends on that list alone, and so never changes once the list is past and final. */
  list?: ChosenList;
  /** `snapshot.describe`, which is needed if the input has `metadata`. */
  description: Awaited<ReturnType<Snapshot["describe"]>> | undefined;
}

/** Declares a route whose reply is small, and made at once. */
export function route<Input extends z.ZodObject, Reply extends z.ZodType>(
  declaration: Declaration<Input, Reply>,
  answer: (input: z.output<Input>, services: Services) => Promise<Answer<z.output<Reply>>>,
): Route {
  return {
    ...declaration,
    async handle(request, response, services) {
      const input = inputOf(declaration.input, request);
      const { data, snapshot, list, description } = await answer(input, services);
      const records = { total_records: Array.isArray(data) ? data.length : 1, next_cursor: null };
      const body = JSON.stringify(input.metadata ? { data, metadata: { ...description, ...records } } : data);
      const pastList = input.metadata ? undefined : list;
      if (!isNotModified(request, response, etagOf(body), snapshot, pastList)) await sendJson(request, response, body);
    },
  };
}

const pageParameters = {
  limit: wholeNumber(1, MOST_PER_PAGE).optional().describe("Items in a page. Without it the list comes whole."),
  cursor: text
    .max(1_000, "is too long")
    .optional()
    .describe("From the previous page. The next page stays at that page's epoch."),
};

/** Declares a route whose reply is a listing, which comes streamed or in pages. */
export function listRoute<Input extends z.ZodObject>(
  declaration: Declaration<Input, z.ZodType>,
  listingFor: (input: z.output<Input>) => Listing<unknown>,
): Route {
  const schema = declaration.input.extend(pageParameters);
  return {
    ...declaration,
    input: schema,
    handle(request, response, { lists }, client) {
      const input = inputOf(schema, request) as z.output<Input> & ListInput;
      return lists.send({ request, response, client, input, listing: listingFor(input) });
    },
  };
}

/** A POST may have some of its parameters in the query. */
export function inputOf<Input extends z.ZodObject>(schema: Input, { method, query, body }: Request): z.output<Input> {
  let given: object = query;
  if (method === "POST") {
    if (typeof body !== "object" || body === null || Array.isArray(body))
      throw new HttpError(400, "The body must be a JSON object");
    const twice = Object.keys(schema.shape).find((name) => name in query && name in body);
    if (twice) throw new HttpError(400, `${twice} must be given once`);
    given = { ...query, ...body };
  }
  refuseNearMisses(schema.shape, given);
  return parse(schema, given);
}
